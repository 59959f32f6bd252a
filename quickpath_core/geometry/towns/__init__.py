"""The maps of built-up ground, which both solvers draw from their look-ups."""
