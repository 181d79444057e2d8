"""What building a node and building a link have in common."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import ROUND_DOWN, Decimal
from typing import Any, TypeVar

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.raw_graph import RawLink, RawNode, fault
from app.model.errors import InvalidInput
from app.model.quantity import LARGEST_QUANTITY, from_thousandths
from app.model.substrate import Link, Node
from app.model.validation import validate

E = TypeVar("E", Node, Link)


def stated(element: RawNode | RawLink, names: Iterable[str]) -> str | None:
    """The first of these attributes that `element` has a value for."""
    for name in names:
        value = element.attributes.get(name)
        if value is not None and not (isinstance(value, str) and not value.strip()):
            return name
    return None


@contextmanager
def reading(element: RawNode | RawLink, name: str) -> Iterator[None]:
    """Give a `ValueError` about an attribute its place in the file."""
    try:
        yield
    except ValueError as error:
        raise fault(element.where, f"in {quoted(name)}, {error}") from None


def as_quantity(amount: Decimal, owner: str, notes: Notes) -> float:
    """Keep three decimals. Rounding is down, so that no capacity is made up."""
    if not 0 <= amount <= LARGEST_QUANTITY:
        raise ValueError(f"{amount.normalize():g} is not between 0 and {LARGEST_QUANTITY:,}")
    thousandths = round(amount * 1000, 6)  # sheds binary float noise
    whole = int(thousandths.to_integral_value(ROUND_DOWN))
    if whole != thousandths:
        notes.add("dropped", "decimals after the third", owner)
    return from_thousandths(whole)


def built(element: type[E], fields: dict[str, Any], where: str) -> E:
    try:
        return validate(element, fields)
    except InvalidInput as invalid:
        first = invalid.faults[0]
        field = (first.pointer or "")[1:80].replace("/", ".")
        raise fault(where, f"{quoted(field)} {first.detail}") from None
