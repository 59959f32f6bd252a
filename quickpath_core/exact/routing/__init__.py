"""Searches on the graph, from and to any point of the plane."""
