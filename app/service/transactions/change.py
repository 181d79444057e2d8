"""What a use case decides: slices to add or update, states to set, perhaps a new topology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import Connection

from app.embedding import cancel
from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.access import Actor
from app.model.events import EventType
from app.model.options import Admission
from app.model.slices import Cause, Slice
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element, Usage
from app.store.actors import current_actor
from app.store.substrates import Revision

A = TypeVar("A")


class SliceUpdate(NamedTuple):
    before: Slice | None  # None for a new booking
    after: Slice
    cause: Cause | None  # None for a release, which makes no new plan
    event: EventType
    admission: Admission = "partial"  # what the plan was asked to be


class NewTopology(NamedTuple):
    document: Substrate
    residual: Residual  # with the states, and with the usage of the slices that are not updated
    usage: Usage  # of those slices


@dataclass(frozen=True)
class Change(Generic[A]):
    answer: A
    updates: Sequence[SliceUpdate] = ()
    states: Mapping[Element, ElementState] = field(default_factory=dict)
    topology: NewTopology | None = None
    # By slice id, where several requests share a commit. Otherwise the actor is the current one.
    actors: Mapping[str, Actor] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not (self.updates or self.states or self.topology)

    @property
    def conflicts_with_any_commit(self) -> bool:
        """A slice booked since this was decided might use a node or link that it takes away."""
        return bool(self.states or self.topology)

    def usage_given_back(self) -> Usage:
        return total_usage([update.before for update in self.updates if update.before])

    def usage_taken(self) -> Usage:
        return total_usage([update.after for update in self.updates if update.cause])

    def applied_to(self, residual: Residual) -> Residual:
        """The residual after the change. Raises InvalidPlan unless every new plan verifies."""
        if self.topology:
            residual = self.topology.residual
        else:
            residual = residual.with_states(self.states).releasing(self.usage_given_back())
        for before, after, cause, _, admission in self.updates:
            if cause:
                verify(
                    residual, after.booking, before.booking if before else None, cause, admission
                )
                residual = residual.taking(after.booking.usage())
        return residual


# Extra writes for the change's own transaction. An exception rolls back all of it.
OnCommit = Callable[[Connection, A], None]


@dataclass
class Proposal:
    """A verified change that waits to be committed."""

    change: Change[Any]
    seen: Revision
    residual: Residual  # at `seen`, with the change applied
    on_commit: OnCommit[Any] | None
    must_commit_alone: bool = False
    # Kept here, since another request's thread may be the one that commits it.
    actor: Actor = field(default_factory=current_actor.get)
    cancellation: cancel.Cancellation = field(default_factory=cancel.current)

    @property
    def can_join_group(self) -> bool:
        """Only new bookings share a transaction, since no two of them touch the same slice."""
        change = self.change
        is_booking = bool(change.updates) and all(
            update.before is None for update in change.updates
        )
        return is_booking and not (change.conflicts_with_any_commit or self.must_commit_alone)


def total_usage(booked: Sequence[Slice]) -> Usage:
    usage = Usage()
    for each in booked:
        usage.update(each.booking.usage())
    return usage
