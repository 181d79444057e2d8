"""What one worker remembers of the slices that wait for room, so that it seldom tries in vain.

Nothing here is needed for correctness: a worker that starts afresh tries them all.
"""

import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from math import inf
from time import monotonic, thread_time

import numpy as np

from app.embedding.repair.room import Room, Wants
from app.embedding.residual import Residual
from app.model.slices import Slice
from app.model.window import ALREADY, Window
from app.schedule.calendar import Calendar
from app.store.substrates import Revision

_FEW = 4  # so few slices are always tried at once
# Tries that gain nothing are paid for in seconds of CPU. Each release earns some, for the slices
# near what it freed, and so does the passing of time, for all others.
_EARNED_BY_A_RELEASE, _EARNED_BY_A_SECOND, _MOST_SAVED = 0.001, 0.01, 0.1
_REREAD_SECONDS = 30


@dataclass
class _Entry:
    version: int
    priority: int
    window: Window
    wants: Wants
    is_due: bool = True  # room has come since it was last tried
    is_near: bool = False  # and it came where the slice is or wants to be

    @property
    def is_running(self) -> bool:
        return self.window.start == ALREADY

    @property
    def rank(self) -> tuple[bool, int, bool]:
        return not self.is_running, -self.priority, not self.is_near


class WaitingList:
    """For one substrate. Hold `lock` to use it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.cut_short: set[str] = set()  # their search had more to try; any thread may add to it
        self.idle_at: Revision | None = None  # a round that began there left nothing to do
        self._entries: dict[str, _Entry] = {}
        self._room: Room | None = None
        self._seen: Calendar | None = None
        self._read_at = self._paid_at = monotonic()
        self._for_near = self._for_far = _MOST_SAVED

    def is_outdated(self, residual: Residual, *, is_background: bool) -> bool:
        """Slices start to wait when states or the topology change, and rarely otherwise."""
        is_old = self._is_old() and (is_background or bool(self._entries))
        return is_old or not self._has_states_of(residual)

    def is_idle_at(self, revision: Revision) -> bool:
        """Any thread may call it."""
        return revision == self.idle_at and not (self.cut_short or self._is_old())

    def has_any_due(self) -> bool:
        """Also those that must wait until a try can be paid for."""
        with_room = self._with_room(self._seen.running) if self._seen else []
        return any(self._entries[slice_id].is_due for slice_id in with_room)

    def outdate(self) -> None:
        """Any thread may call it."""
        self._read_at = -inf

    def to_read(self, residual: Residual, versions: Mapping[str, int]) -> list[str]:
        """Forget those that no longer wait, and return those that are new or have changed."""
        known = self._entries if self._has_states_of(residual) else {}
        self._entries = {id_: e for id_, e in known.items() if versions.get(id_) == e.version}
        self._read_at, self._room = monotonic(), None
        return [slice_id for slice_id in versions if slice_id not in self._entries]

    def note(
        self, residual: Residual, ids: Iterable[str], live: Iterable[Slice], *, is_due: bool
    ) -> None:
        """Replace the entries of these ids by those of the slices that still wait."""
        old = {slice_id: self._entries.pop(slice_id, None) for slice_id in ids}
        for each in live:
            before = old[each.id]
            wants = (
                before.wants
                if before and before.version == each.version
                else Wants.of(residual, each.booking)
            )
            if wants:
                self._entries[each.id] = _Entry(
                    each.version, each.request.priority, each.window, wants, is_due
                )
        if any(
            not e or id_ not in self._entries or self._entries[id_].wants is not e.wants
            for id_, e in old.items()
        ):
            self._room = None

    def observe(self, calendar: Calendar) -> None:
        """Mark as due those that could use what has come free since the last look."""
        last, self._seen = self._seen, calendar
        if not (
            self._entries and last and last is not calendar and last.network is calendar.network
        ):
            return
        seen, residual = last.running, calendar.running
        if last.ahead is not calendar.ahead:  # a promise may have gone
            for entry in self._entries.values():
                entry.is_due = entry.is_due or last.has_promises or not entry.is_running
        nodes = np.flatnonzero((residual.node_free > seen.node_free).any(axis=1))
        if len(nodes) or (residual.link_free > seen.link_free).any():
            self._for_near = min(self._for_near + _EARNED_BY_A_RELEASE, _MOST_SAVED)
            freed = set(nodes.tolist())
            for slice_id in self._with_room(residual):
                entry = self._entries[slice_id]
                entry.is_due = True
                entry.is_near = entry.is_near or not freed.isdisjoint(entry.wants.near)

    def due(self, calendar: Calendar, most: int, *, far_too: bool) -> list[str]:
        """Those to try now: running ones first, and higher priority first."""
        now = monotonic()
        self._for_far = min(
            self._for_far + (now - self._paid_at) * _EARNED_BY_A_SECOND, _MOST_SAVED
        )
        self._paid_at = now
        entries = self._entries
        due = [s for s in self._with_room(calendar.running) if entries[s].is_due]
        if len(entries) > _FEW:
            may_try_far = far_too and self._for_far > 0
            due = [s for s in due if may_try_far or (entries[s].is_near and self._for_near > 0)]
        due.sort(key=lambda s: entries[s].rank)
        return list(islice((s for s in due if self._has_room_in_time(calendar, s)), most))

    def pay(self, ids: Collection[str], seconds: float) -> None:
        """For a try that gained nothing."""
        if self._for_near > 0 and any(self._entries[slice_id].is_near for slice_id in ids):
            self._for_near -= seconds
        else:
            self._for_far -= seconds

    def postpone(self, ids: Iterable[str]) -> None:
        """After a try that failed: they stay due, behind all others."""
        for slice_id in ids:
            self._entries[slice_id] = replace(self._entries.pop(slice_id), is_near=False)
        self._room = None

    def _has_room_in_time(self, calendar: Calendar, slice_id: str) -> bool:
        """One that has none is no longer due."""
        entry, cpu_before = self._entries[slice_id], thread_time()
        if entry.is_running and not calendar.has_promises:
            return True
        if Room({slice_id: entry.wants}).for_whom(calendar.over(entry.window)):
            return True
        self.pay([slice_id], thread_time() - cpu_before)
        entry.is_due = entry.is_near = False
        return False

    def _is_old(self) -> bool:
        return monotonic() - self._read_at > _REREAD_SECONDS

    def _has_states_of(self, residual: Residual) -> bool:
        seen = self._seen.running if self._seen else None
        return (
            seen is not None and seen.states is residual.states and seen.network is residual.network
        )

    def _with_room(self, residual: Residual) -> list[str]:
        if not self._entries:
            return []
        self._room = self._room or Room({id_: entry.wants for id_, entry in self._entries.items()})
        now = self._room.for_whom(residual)
        if all(entry.is_running for entry in self._entries.values()):
            return now
        # What is used now says nothing of a later window.
        ever = self._room.for_whom(residual.with_nothing_booked())
        running = set(now)
        return [s for s in ever if s in running or not self._entries[s].is_running]
