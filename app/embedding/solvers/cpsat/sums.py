"""Weighted sums that stay exact in CP-SAT, whose 64 bits a few amounts of 10^15 would overflow."""

from collections.abc import Sequence
from math import gcd

from ortools.sat.python.cp_model import CpModel, LinearExpr
from ortools.sat.python.cp_model_helper import Literal

Terms = Sequence[tuple[Literal, int]]  # no weight is negative

# Two digits in this base hold any amount, and any sum of digits is exact even as a float.
_BASE = 2**25


def add_at_most(model: CpModel, terms: Terms, limit: int) -> None:
    limit = max(limit, 0)
    if sum(weight for _, weight in terms) <= limit:
        return
    terms, unit = _in_lowest_terms(terms)
    limit //= unit
    if _is_small(terms):
        model.add(_sum(terms) <= limit)
        return
    high, low = _split(terms)
    borrowed = model.new_int_var(0, len(terms), "")
    model.add(low <= limit % _BASE + _BASE * borrowed)
    model.add(high + borrowed <= limit // _BASE)


def digits(model: CpModel, terms: Terms) -> list[LinearExpr]:
    """Expressions that, minimised one after the other, minimise the sum."""
    terms, _ = _in_lowest_terms(terms)
    if _is_small(terms):
        return [_sum(terms)]
    high, low = _split(terms)
    carried, rest = model.new_int_var(0, len(terms), ""), model.new_int_var(0, _BASE - 1, "")
    model.add(low == _BASE * carried + rest)
    return [high + carried, rest]


def _in_lowest_terms(terms: Terms) -> tuple[Terms, int]:
    unit = gcd(*(weight for _, weight in terms)) or 1
    return [(literal, weight // unit) for literal, weight in terms if weight], unit


def _is_small(terms: Terms) -> bool:
    return all(weight < _BASE for _, weight in terms)


def _split(terms: Terms) -> tuple[LinearExpr, LinearExpr]:
    high = [(literal, weight // _BASE) for literal, weight in terms]
    low = [(literal, weight % _BASE) for literal, weight in terms]
    return _sum(high), _sum(low)


def _sum(terms: Terms) -> LinearExpr:
    return LinearExpr.weighted_sum([term[0] for term in terms], [term[1] for term in terms])
