"""The terrain solver: the ground as a lattice of cells, and the roads and obstacles as the vectors that they are."""
