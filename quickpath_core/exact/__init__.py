"""The exact solver, for ground of one speed: its graph, searches, maps and index."""
