"""What requests count for against a quota. Plans play no part, so moving a slice costs nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple, Self

from pydantic import BaseModel, Field

from app.model.access import Consumption, Quota
from app.model.plan import Reason
from app.model.quantity import from_thousandths, to_thousandths
from app.model.request import SliceRequest
from app.model.window import ALWAYS, Instant, Window


class Charge(BaseModel, frozen=True):
    """Amounts are in thousandths."""

    resources: dict[str, int] = Field(default_factory=dict)
    bandwidth: int = 0
    slices: int = 0

    @classmethod
    def of(cls, request: SliceRequest) -> Self:
        resources: Counter[str] = Counter()
        for vnf in request.vnfs:
            resources.update({name: to_thousandths(amount) for name, amount in vnf.demand.items()})
        bandwidth = sum(to_thousandths(link.bandwidth) for link in request.links)
        return cls(resources=+resources, bandwidth=bandwidth, slices=1)

    def __add__(self, other: "Charge") -> "Charge":
        return self._combined(other, 1)

    def __sub__(self, other: "Charge") -> "Charge":
        return self._combined(other, -1)

    def __mul__(self, copies: int) -> "Charge":
        return self if copies == 1 else Charge()._combined(self, copies)

    def _combined(self, other: "Charge", sign: int) -> "Charge":
        resources = Counter(self.resources)
        resources.update({name: sign * amount for name, amount in other.resources.items()})
        return Charge(
            resources={name: amount for name, amount in resources.items() if amount},
            bandwidth=self.bandwidth + sign * other.bandwidth,
            slices=self.slices + sign * other.slices,
        )

    def consumption(self) -> Consumption:
        resources = {name: from_thousandths(amount) for name, amount in self.resources.items()}
        bandwidth = from_thousandths(self.bandwidth)
        return Consumption(resources=resources, bandwidth=bandwidth, slices=self.slices)


class TimedCharge(NamedTuple):
    window: Window
    charge: Charge

    @classmethod
    def of(cls, request: SliceRequest) -> Self:
        return cls(Window.of(request), Charge.of(request))

    @property
    def has_times(self) -> bool:
        return self.window != ALWAYS

    def negated(self) -> "TimedCharge":
        return TimedCharge(self.window, self.charge * -1)


def total(charges: Iterable[TimedCharge]) -> Charge:
    return sum((each.charge for each in charges), Charge())


def peak(charges: Sequence[TimedCharge], within: Window) -> Charge:
    """The most of each amount at any one time."""
    names = list({name for each in charges for name in each.charge.resources})
    spans = _levels(names, within, ((0, 1, each) for each in charges))
    *resources, bandwidth, slices = map(max, zip(*(held for _, held, _ in spans), strict=True))
    used = {name: amount for name, amount in zip(names, resources, strict=True) if amount}
    return Charge(resources=dict(sorted(used.items())), bandwidth=bandwidth, slices=slices // 1000)


def is_within(quota: Quota, charge: Charge) -> bool:
    amounts = amounts_of(list(quota.resources), charge)
    pairs = zip(amounts, _limits(quota), strict=True)
    return all(limit is None or amount <= to_thousandths(limit) for amount, limit in pairs)


def excesses(
    quota: Quota,
    within: Window,
    held: Iterable[TimedCharge],
    added: Iterable[TimedCharge],
    removed: Iterable[TimedCharge] = (),
) -> Iterator[tuple[Window, list[Reason]]]:
    """Each span in which a change goes past the quota, with the reasons at its start.

    Only growth does, so a tenant over quota can shrink. `held` includes what is removed.
    """
    names, limits = [*quota.resources, "bandwidth", "slices"], _limits(quota)
    bounds = [(at, to_thousandths(n)) for at, n in enumerate(limits) if n is not None]

    def over(span: tuple[Window, list[int], list[int]]) -> list[tuple[int, int]]:
        _, used, more = span
        left = ((at, max(0, limit - used[at])) for at, limit in bounds)
        return [(at, amount) for at, amount in left if more[at] > amount]

    terms = [(0, 1, each) for each in held] + [(1, 1, each) for each in added]
    terms += [(1, -1, each) for each in removed]
    for is_over, run in groupby(_levels(names[:-2], within, terms), lambda s: bool(over(s))):
        if is_over:
            first, *rest = run
            reasons = [_reason(names[at], limits[at], first[2][at], n) for at, n in over(first)]
            yield Window(first[0].start, (rest or [first])[-1][0].end), reasons


def _levels(
    resources: list[str], within: Window, terms: Iterable[tuple[int, int, TimedCharge]]
) -> Iterator[tuple[Window, list[int], list[int]]]:
    """Two sums over time. Each term has the sum that it is part of, and its sign."""
    steps: defaultdict[Instant, list[tuple[int, int, list[int]]]] = defaultdict(list)
    for which, sign, (window, charge) in terms:
        if window.overlaps(within):
            amounts = amounts_of(resources, charge)
            steps[max(window.start, within.start)].append((which, sign, amounts))
            steps[min(window.end, within.end)].append((which, -sign, amounts))
    sums = [[0] * (len(resources) + 2)] * 2
    for start, end in pairwise(sorted({*steps, *within})):
        for which, sign, amounts in steps[start]:
            sums[which] = [n + sign * more for n, more in zip(sums[which], amounts, strict=True)]
        yield Window(start, end), sums[0], sums[1]


def amounts_of(resources: list[str], charge: Charge) -> list[int]:
    """In thousandths: of these resources, of bandwidth and of slices."""
    of_resources = (charge.resources.get(name, 0) for name in resources)
    return [*of_resources, charge.bandwidth, charge.slices * 1000]


def _limits(quota: Quota) -> list[float | None]:
    return [*quota.resources.values(), quota.bandwidth, quota.slices]


def _reason(name: str, limit: float | None, growth: int, left: int) -> Reason:
    needed, available = from_thousandths(growth), from_thousandths(left)
    detail = f"the quota for {name} is {limit}, with {available} left; this needs {needed}"
    return Reason(reason="quota", resource=name, needed=needed, available=available, detail=detail)
