"""What a use case decides: slices to add or update, states to set, perhaps a new topology."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import Connection

from app.embedding import cancel
from app.embedding.verify import verify
from app.model.access import Actor
from app.model.errors import InvalidPlan
from app.model.events import EventType
from app.model.holding import Holding, Postings
from app.model.options import Admission
from app.model.slices import Cause, Slice
from app.model.substrate import ElementState, Substrate
from app.model.usage import Element, Usage
from app.schedule.calendar import Calendar
from app.store.actors import current_actor
from app.store.substrates import Revision

A = TypeVar("A")

_NO_NEW_PLAN = ("confirmation", "start", "preemption")


class Conflict(Exception):
    """Something that the change was decided on has changed since. Decide again."""


class SliceUpdate(NamedTuple):
    before: Slice | None  # None for a new booking
    after: Slice
    cause: Cause | None  # None for a release, which makes no new plan
    event: EventType
    admission: Admission = "partial"  # what the plan was asked to be


class NewTopology(NamedTuple):
    document: Substrate
    calendar: Calendar  # with the states, and with the slices that are not updated
    used: Usage  # by those of them that run; it has a 0 for any other pool that they will use
    carried_over: Mapping[str, Holding]  # by id: what the updated ones held on it before repair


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

    @cached_property
    def postings(self) -> Postings:
        given_back = (update.before.holding for update in self.updates if update.before)
        return Postings.of((update.after.holding for update in self.updates), given_back)

    def applied_to(self, calendar: Calendar) -> Calendar:
        """The calendar after the change.

        Raises InvalidPlan unless every new plan verifies, and all that is booked fits at all times.
        """
        if self.topology:
            calendar = self.topology.calendar
            postings = Postings.of(update.after.holding for update in self.updates)
        else:
            calendar, postings = calendar.with_states(self.states), self.postings
        calendar = calendar.posting(postings)
        for before, after, cause, _, admission in self.updates:
            if cause and cause not in _NO_NEW_PLAN:
                vacant = calendar.running.with_nothing_booked()
                verify(vacant, after.booking, before.booking if before else None, cause, admission)
        for pool, spans in calendar.overbooked().items():
            raise InvalidPlan(f"The change would overbook the {pool}, {spans[0]}")
        return calendar


# Extra writes for the change's own transaction. An exception rolls back all of it.
OnCommit = Callable[[Connection, A], None]


@dataclass
class Proposal:
    """A verified change that waits to be committed."""

    change: Change[Any]
    seen: Revision
    calendar: Calendar  # at `seen`, with the change applied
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


def used_now(booked: Iterable[Slice]) -> Usage:
    """By those that run, with a 0 for any other pool that the rest will use."""
    used = Usage()
    for each in booked:
        usage = each.holding.usage
        used.update(usage if each.is_running else dict.fromkeys(usage, 0))
    return used
