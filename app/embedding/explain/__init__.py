"""Says why a slice was refused, or a VNF left out, in terms that an operator can act on."""

from app.embedding.explain.attempt import quick_plan
from app.embedding.explain.results import explain_refusal, explain_solution, explain_unplaced

__all__ = ["explain_refusal", "explain_solution", "explain_unplaced", "quick_plan"]
