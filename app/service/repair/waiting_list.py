"""What one worker remembers of the slices that wait for room, so that it seldom tries in vain.

Nothing here is needed for correctness: a worker that starts afresh tries them all.
"""

import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from app.embedding.repair.room import Room, Wants
from app.embedding.residual import Residual
from app.model.slices import Slice

_FEW = 4  # so few slices are always tried at once
# Tries that gain nothing are paid for in seconds of CPU. Each release earns some, for the slices
# near what it freed, and so does the passing of time, for all others.
_EARNED_BY_A_RELEASE, _EARNED_BY_A_SECOND, _MOST_SAVED = 0.001, 0.01, 0.1
_REREAD_SECONDS = 30


@dataclass
class _Entry:
    version: int
    priority: int
    wants: Wants
    is_due: bool = True  # room has come since it was last tried
    is_near: bool = False  # and it came where the slice is or wants to be


class WaitingList:
    """For one substrate. Hold `lock` to use it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.cut_short: set[str] = set()  # their search had more to try; any thread may add to it
        self._entries: dict[str, _Entry] = {}
        self._room: Room | None = None
        self._seen: Residual | None = None
        self._read_at = self._paid_at = monotonic()
        self._for_near = self._for_far = _MOST_SAVED

    def is_outdated(self, residual: Residual) -> bool:
        """Slices start to wait only when states or the topology change, and rarely by a resize."""
        is_old = bool(self._entries) and monotonic() - self._read_at > _REREAD_SECONDS
        return is_old or not self._has_states_of(residual)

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
                self._entries[each.id] = _Entry(each.version, each.request.priority, wants, is_due)
        if any(
            not e or id_ not in self._entries or self._entries[id_].wants is not e.wants
            for id_, e in old.items()
        ):
            self._room = None

    def observe(self, residual: Residual) -> None:
        """Mark as due those that could use what has come free since the last look."""
        seen, self._seen = self._seen, residual
        if (
            not self._entries
            or seen is None
            or seen is residual
            or seen.network is not residual.network
        ):
            return
        nodes = np.flatnonzero((residual.node_free > seen.node_free).any(axis=1))
        if len(nodes) or (residual.link_free > seen.link_free).any():
            self._for_near = min(self._for_near + _EARNED_BY_A_RELEASE, _MOST_SAVED)
            freed = set(nodes.tolist())
            for slice_id in self._with_room(residual):
                entry = self._entries[slice_id]
                entry.is_due = True
                entry.is_near = entry.is_near or not freed.isdisjoint(entry.wants.near)

    def due(self, residual: Residual, *, far_too: bool) -> list[str]:
        """Those to try now, higher priority first."""
        now = monotonic()
        self._for_far = min(
            self._for_far + (now - self._paid_at) * _EARNED_BY_A_SECOND, _MOST_SAVED
        )
        self._paid_at = now
        entries = self._entries
        due = [slice_id for slice_id in self._with_room(residual) if entries[slice_id].is_due]
        if len(entries) > _FEW:
            may_try_far = far_too and self._for_far > 0
            due = [s for s in due if may_try_far or (entries[s].is_near and self._for_near > 0)]
        return sorted(due, key=lambda s: (-entries[s].priority, not entries[s].is_near))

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

    def _has_states_of(self, residual: Residual) -> bool:
        seen = self._seen
        return (
            seen is not None and seen.states is residual.states and seen.network is residual.network
        )

    def _with_room(self, residual: Residual) -> list[str]:
        if not self._entries:
            return []
        self._room = self._room or Room({id_: entry.wants for id_, entry in self._entries.items()})
        return self._room.for_whom(residual)
