"""What bookings hold over time, in the ledger's terms."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from app.model.usage import Pool, Usage
from app.model.window import ALREADY, NEVER, Instant, Window


class Holding(NamedTuple):
    window: Window
    usage: Usage


@dataclass(frozen=True)
class Postings:
    """Changes to the ledger: to what running slices use, and to the steps that lie ahead.

    A pool's usage at any time is what running slices use, plus its steps up to that time.
    """

    used: Usage = field(default_factory=Usage)
    steps: Counter[tuple[Pool, Instant]] = field(default_factory=Counter)

    @classmethod
    def of(cls, taken: Iterable[Holding] = (), given_back: Iterable[Holding] = ()) -> Self:
        postings = cls()
        for holding in taken:
            postings.add(holding)
        for holding in given_back:
            postings.add(holding, -1)
        return postings

    def add(self, holding: Holding, sign: int = 1) -> None:
        (start, end), usage = holding
        if start == ALREADY:
            (self.used.update if sign > 0 else self.used.subtract)(usage)
        for at, direction in ((start, sign), (end, -sign)):
            if at not in (ALREADY, NEVER):
                self.steps.update({(pool, at): direction * n for pool, n in usage.items()})
