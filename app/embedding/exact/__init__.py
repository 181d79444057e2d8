"""The exact solver. Importing this package loads OR-Tools, which takes a while."""

from app.embedding.exact.optimiser import Budget
from app.embedding.exact.solve import Homes, exact, fewest_moves, most_vnfs

__all__ = ["Budget", "Homes", "exact", "fewest_moves", "most_vnfs"]
