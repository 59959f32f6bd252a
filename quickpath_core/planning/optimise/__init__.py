"""The optimisation behind allocation and siting: sparse matrices in, choices out. Nothing here knows of maps."""
