"""What each single failure would do to the booked slices, by the repair that a real one gets."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from app.embedding.core.network import Network
from app.embedding.planning.recoverer import Recoverer
from app.model.options import Effort
from app.model.plan import Plan
from app.model.planning import FailureKind, Risk
from app.model.slices import Slice
from app.model.substrate import ElementState
from app.model.usage import Element
from app.model.window import Window
from app.schedule.calendar import Calendar
from app.schedule.repairing import MOST_AHEAD, Repair


class Failure(NamedTuple):
    kind: FailureKind
    id: str
    elements: list[Element]
    hit: list[str]  # the ids of the slices that depend on them, oldest first


class WhatIf:
    """Threads may share one. `booked` has all the slices that hold capacity, oldest first."""

    def __init__(
        self, calendar: Calendar, booked: Sequence[Slice], former: Mapping[str, Plan]
    ) -> None:
        self._calendar, self._former = calendar, former
        self._slices = {each.id: each for each in booked}
        self._ages = {each.id: age for age, each in enumerate(booked)}
        self._all_run = all(each.is_running for each in booked)
        self._recoverer = Recoverer(calendar.network, [each.booking for each in booked])
        self._users: defaultdict[Element, set[str]] = defaultdict(set)
        for each in booked:
            for element in each.booking.elements():
                self._users[element].add(each.id)

    def failures(self) -> list[Failure]:
        """Those that hit any slice: of nodes, of links and of risk groups, in document order."""
        found = (
            Failure(kind, name, elements, self._touching(elements))
            for kind, name, elements in _all_failures(self._calendar.network)
        )
        return [each for each in found if each.hit]

    def risk_of(self, failure: Failure) -> Risk:
        down: dict[Element, ElementState] = dict.fromkeys(failure.elements, "down")
        calendar, hit = self._calendar.with_states(down), [self._slices[id_] for id_ in failure.hit]
        urgent = _most_urgent(hit)
        degraded = self._of_running(calendar, hit) if self._all_run else self._of(calendar, urgent)
        return Risk(
            kind=failure.kind,
            id=failure.id,
            hit=len(hit),
            degraded=[each.id for each in degraded],
            degraded_names=[each.name for each in degraded],
            cut_short=len(urgent) < len(hit),
        )

    def _of_running(self, calendar: Calendar, hit: list[Slice]) -> list[Slice]:
        """With nothing promised, a `Repair` is one recovery, which can stop at its verdicts."""
        bookings, former = [e.booking for e in hit], [self._former.get(e.id) for e in hit]
        verdicts = self._recoverer.degraded(calendar.running, bookings, Effort(), former)
        return [each for each, is_degraded in zip(hit, verdicts, strict=True) if is_degraded]

    def _of(self, calendar: Calendar, hit: list[Slice]) -> list[Slice]:
        recover = self._recoverer.without_reasons
        repair = Repair(calendar, hit, Effort(), self._former, self._promises, recover_with=recover)
        changed = [e for e in repair.slices.values() if repair.plans[e.id] is not e.plan]
        return [e for e in changed if not e.booking.owed.issubset(repair.plans[e.id].placements)]

    def _promises(self, elements: Collection[Element], during: Window) -> list[Slice]:
        touching = (self._slices[id_] for id_ in self._touching(elements))
        return [each for each in touching if each.window.overlaps(during)]

    def _touching(self, elements: Collection[Element]) -> list[str]:
        ids = {id_ for element in elements for id_ in self._users.get(element, ())}
        return sorted(ids, key=self._ages.__getitem__)


def _all_failures(network: Network) -> list[tuple[FailureKind, str, list[Element]]]:
    failures: list[tuple[FailureKind, str, list[Element]]] = []
    failures += [("node", name, [("node", name)]) for name in network.node_ids]
    failures += [("link", name, [("link", name)]) for name in network.link_ids]
    for name, links in network.links_by_risk.items():
        failures.append(("risk", name, [("link", network.link_ids[link]) for link in links]))
    return failures


def _most_urgent(hit: list[Slice]) -> list[Slice]:
    """Those that a change of state re-plans at once, oldest first."""
    ahead = sorted((e for e in hit if not e.is_running), key=lambda each: each.window.start)
    later = {each.id for each in ahead[MOST_AHEAD:]}
    return [each for each in hit if each.id not in later]
