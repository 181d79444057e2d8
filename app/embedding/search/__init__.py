"""The anytime search. Importing it imports Numba."""

from app.embedding.search.solving import load_kernels, search

__all__ = ["load_kernels", "search"]
