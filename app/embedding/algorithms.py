"""The algorithms by name. Each is imported on first use, as Numba and OR-Tools load slowly."""

from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name

from app.embedding.problem import Problem, Solution
from app.model.options import Algorithm, Options

Solver = Callable[[Problem, Options], Solution]

_REGISTRY: dict[Algorithm, tuple[str, str]] = {
    "auto": (
        "app.embedding.auto:auto",
        "The search, then the exact solver where a small request would otherwise be refused.",
    ),
    "rba": (
        "app.embedding.paper:rba",
        "Resource-based: largest demand first, onto the node with the largest residual.",
    ),
    "cba": (
        "app.embedding.paper:cba",
        "Connectivity-based: highest degree first, onto the node with the largest residual.",
    ),
    "gcba": (
        "app.embedding.paper:gcba",
        "Group-connectivity-based: clusters by degree, largest first, onto the best fit of mass.",
    ),
    "gba": (
        "app.embedding.paper:gba",
        "Group-based: clusters by neighbourhood mass, onto the best fit of mass.",
    ),
    "search": (
        "app.embedding.search:search",
        "Anytime search: as many VNFs as it can within the time limit, then the least bandwidth.",
    ),
    "exact": (
        "app.embedding.exact:exact",
        "Integer program on CP-SAT: proves optimality or infeasibility of small problems.",
    ),
}

COMPILED = ("auto", "search", "exact")  # these use the search
DESCRIPTIONS: dict[Algorithm, str] = {name: words for name, (_, words) in _REGISTRY.items()}


@cache
def solver(algorithm: Algorithm) -> Solver:
    found: Solver = resolve_name(_REGISTRY[algorithm][0])
    return found
