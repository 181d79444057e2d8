"""The exact solver. Importing this package loads OR-Tools, which takes a while."""

from app.embedding.exact.optimiser import Budget
from app.embedding.exact.solve import exact, fewest_moves, most_vnfs

__all__ = ["Budget", "exact", "fewest_moves", "most_vnfs"]
