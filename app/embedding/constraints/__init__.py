"""The rules of embedding, one to a file: its filter, its explanation and its CP-SAT encoding."""

from collections.abc import Sequence

from app.embedding.constraints.apart import Apart
from app.embedding.constraints.capacity import Capacity
from app.embedding.constraints.chains import Chains
from app.embedding.constraints.hosts import AllowedHosts
from app.embedding.constraints.path_limits import PathLimits
from app.embedding.constraints.protection import Protection
from app.embedding.constraints.radio import WholePercents
from app.embedding.constraints.spread import Spread
from app.embedding.constraints.together import Together
from app.embedding.constraints.transit import Transit
from app.embedding.core.problem import Problem
from app.embedding.residual import Residual
from app.model.request import SliceRequest

# Explanations name the first rule that is in the way. Protection is last, as backups copy needs.
RULES = (
    AllowedHosts,
    Together,
    Capacity,
    WholePercents,
    Apart,
    Spread,
    PathLimits,
    Transit,
    Chains,
    Protection,
)


def problem_of(residual: Residual, requests: Sequence[SliceRequest]) -> Problem:
    return Problem(residual, requests, RULES)
