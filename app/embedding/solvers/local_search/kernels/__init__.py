"""The search's inner loops: Python that Numba can compile, and that allocates nothing."""
