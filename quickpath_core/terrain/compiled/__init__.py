"""The inner loops that numba compiles where it is installed, and the code that loads them."""
