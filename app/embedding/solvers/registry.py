"""The algorithms by name. Each is imported on first use, as OR-Tools loads slowly."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from app.embedding.core.problem import Problem
from app.embedding.core.solution import Solution
from app.model.errors import UnsupportedByAlgorithm
from app.model.options import Algorithm, Options


class _Entry(NamedTuple):
    function: str  # under this package
    description: str
    declines: tuple[str, ...] = ()  # the names of the rules that it does not honour


def _of_the_paper(name: str, description: str) -> _Entry:
    return _Entry(f"paper.heuristics:{name}", description, declines=("protected",))


_REGISTRY: dict[Algorithm, _Entry] = {
    "auto": _Entry(
        "auto:auto",
        "The search, then the exact solver where a small request would otherwise be refused.",
    ),
    "rba": _of_the_paper(
        "rba", "Resource-based: largest demand first, onto the node with the largest residual."
    ),
    "cba": _of_the_paper(
        "cba", "Connectivity-based: highest degree first, onto the node with the largest residual."
    ),
    "gcba": _of_the_paper(
        "gcba",
        "Group-connectivity-based: clusters by degree, largest first, onto the best fit of mass.",
    ),
    "gba": _of_the_paper(
        "gba", "Group-based: clusters by neighbourhood mass, onto the best fit of mass."
    ),
    "search": _Entry(
        "local_search.search:search",
        "Anytime search: as many VNFs as it can within the time limit, then the shortest paths.",
    ),
    "exact": _Entry(
        "cpsat.solve:exact",
        "Integer program on CP-SAT: proves optimality or infeasibility of small problems.",
    ),
}

COMPILED = ("auto", "search", "exact")  # these use the search
DESCRIPTIONS: dict[Algorithm, str] = {name: entry.description for name, entry in _REGISTRY.items()}


def solver(algorithm: Algorithm) -> Callable[[Problem, Options], Solution]:
    found: Callable[[Problem, Options], Solution]
    found = resolve_name(f"{__package__}.{_REGISTRY[algorithm].function}")
    return found


def require_supported(algorithm: Algorithm, problem: Problem) -> None:
    declined = [rule.name for rule in problem.rules if rule.name in _REGISTRY[algorithm].declines]
    if declined:
        rules = " and ".join(f"`{name}`" for name in declined)
        raise UnsupportedByAlgorithm(
            f"The algorithm '{algorithm}' does not honour {rules}. Use auto, search or exact."
        )
