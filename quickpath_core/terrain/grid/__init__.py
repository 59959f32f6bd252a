"""The lattice of cells, the shapes of its moves, the slope curves, and the trees that a search writes."""
