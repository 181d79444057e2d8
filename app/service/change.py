"""What a use case decides: plans to swap, states to set, perhaps a new topology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.events import EventType
from app.model.slices import Cause, Slice
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element, Usage

A = TypeVar("A")


class Swap(NamedTuple):
    before: Slice | None  # None for a new booking
    after: Slice
    cause: Cause | None  # None for a release, which makes no new plan
    event: EventType


class NewTopology(NamedTuple):
    document: Substrate
    residual: Residual  # with the states, and with the usage of the slices that are not swapped
    usage: Usage  # of those slices


@dataclass(frozen=True)
class Change(Generic[A]):
    answer: A
    swaps: Sequence[Swap] = ()
    states: Mapping[Element, ElementState] = field(default_factory=dict)
    topology: NewTopology | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.swaps or self.states or self.topology)

    @property
    def needs_every_slice_seen(self) -> bool:
        """Whether a booking made since it was decided could end up on something that is gone."""
        return bool(self.states or self.topology)

    def usage_given_back(self) -> Usage:
        return total_usage([swap.before for swap in self.swaps if swap.before])

    def usage_taken(self) -> Usage:
        return total_usage([swap.after for swap in self.swaps if swap.cause])

    def applied_to(self, residual: Residual) -> Residual:
        """The residual after the change. Raises InvalidPlan unless every new plan verifies."""
        if self.topology:
            residual = self.topology.residual
        else:
            residual = residual.with_states(self.states).releasing(self.usage_given_back())
        for before, after, cause, _ in self.swaps:
            if cause:
                verify(residual, after.booking, before.booking if before else None)
                residual = residual.taking(after.booking.usage())
        return residual


def total_usage(booked: Sequence[Slice]) -> Usage:
    usage = Usage()
    for each in booked:
        usage.update(each.booking.usage())
    return usage
