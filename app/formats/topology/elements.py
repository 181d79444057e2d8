"""What building a node and building a link have in common."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_DOWN, Decimal
from functools import lru_cache
from typing import Any, TypeVar

from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.attributes import Attributes
from app.formats.topology.names import squash
from app.formats.topology.numbers import is_blank
from app.formats.topology.raw_graph import RawLink, RawNode, fault
from app.formats.topology.vocabulary import BOOLEANS, STATES, STATUS
from app.model.errors import InvalidInput
from app.model.quantity import LARGEST_QUANTITY, from_thousandths
from app.model.substrate import ElementState, Link, Node
from app.model.validation import validate

E = TypeVar("E", Node, Link)
T = TypeVar("T")

_WORST_FIRST: tuple[ElementState, ...] = ("down", "draining", "up")
_STATE_OF_A_FLAG: dict[str, ElementState] = {
    word: "up" if is_so else "down" for word, is_so in BOOLEANS.items()
}
_squash_short = lru_cache(maxsize=256)(squash)


def stated(element: RawNode | RawLink, names: Iterable[str]) -> str | None:
    """The first of these attributes that `element` has a value for."""
    for name in names:
        if not is_blank(element.attributes.get(name)):
            return name
    return None


def as_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def word_in(words: Mapping[str, T], value: Any) -> T | None:
    return words.get(_squash_short(str(value)[:40]))


def as_quantity(amount: Decimal, owner: str, where: str, notes: Notes) -> float:
    """Keep three decimals. Rounding is down, so that no capacity is made up."""
    if not 0 <= amount <= LARGEST_QUANTITY:
        raise fault(where, f"{amount.normalize():g} is not between 0 and {LARGEST_QUANTITY:,}")
    if amount == (exact := int(amount)):
        return exact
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


def worst(states: Iterable[ElementState | None]) -> ElementState | None:
    return min(filter(None, states), key=_WORST_FIRST.index, default=None)


class Status:
    """Reads whether a node or link is in service."""

    def __init__(self, attributes: Attributes) -> None:
        self._attributes = attributes
        choice = attributes.other(f"{attributes.kind}_status")
        self.names = attributes.holding(STATUS, choice, self._holds_states)
        self._words = {name: self._words_of(name) for name in self.names}
        for name in self.names:
            attributes.report(STATUS.field, name)

    def of(self, element: RawNode | RawLink) -> ElementState | None:
        if not self.names:
            return element.state
        states = [element.state]
        for name, words in self._words.items():
            if not is_blank(value := element.attributes.get(name)):
                states.append(word_in(words, value))
                if states[-1] is None:
                    detail = "states that are not understood, which take nothing out of service"
                    self._attributes.notes.add("dropped", detail, f"{element.where}: {value}")
        return worst(states)

    def _holds_states(self, name: str) -> bool:
        """A `State` may also be a province."""
        words = self._words_of(name)
        values = self._attributes.values(name)
        return "status" in squash(name) or any(word_in(words, value) for value in values)

    @staticmethod
    def _words_of(name: str) -> Mapping[str, ElementState]:
        """Yes and no answer `Enabled`. As a `Status`, 1 and 0 are codes of unknown meaning."""
        return STATES if "stat" in squash(name) else STATES | _STATE_OF_A_FLAG
