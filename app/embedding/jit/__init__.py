"""Compiles the kernels with Numba, and keeps the compiled code."""
