"""What requests count for against a quota. Plans play no part, so moving a slice costs nothing."""

from collections import Counter
from collections.abc import Iterator
from typing import Self

from pydantic import BaseModel, Field

from app.model.access import Consumption, Quota
from app.model.plan import Reason
from app.model.quantity import from_thousandths, to_thousandths
from app.model.request import SliceRequest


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


def excesses(quota: Quota, used: Charge, more: Charge) -> Iterator[Reason]:
    """Where `more` goes past the quota. Only growth does, so a tenant over quota can shrink."""
    dimensions: list[tuple[str, float | None, int, int]] = [
        (name, limit, used.resources.get(name, 0), more.resources.get(name, 0))
        for name, limit in quota.resources.items()
    ]
    dimensions.append(("bandwidth", quota.bandwidth, used.bandwidth, more.bandwidth))
    dimensions.append(("slices", quota.slices, used.slices * 1000, more.slices * 1000))
    for name, limit, held, growth in dimensions:
        if limit is not None and growth > (left := max(0, to_thousandths(limit) - held)):
            needed, available = from_thousandths(growth), from_thousandths(left)
            detail = f"the quota for {name} is {limit}, with {available} left; this needs {needed}"
            yield Reason(
                reason="quota", resource=name, needed=needed, available=available, detail=detail
            )
