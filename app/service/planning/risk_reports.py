"""The risk reports that one worker has made or begun, so that turning a page costs nothing."""

import threading
from collections.abc import Callable, Sequence

from app.embedding import cancel
from app.model.base import now
from app.model.interchange import Progress
from app.model.planning import Risk
from app.model.window import Instant, to_instant
from app.schedule.failures import WhatIf
from app.store.substrates import Revision

_KEPT = 2  # for each substrate: the newest, and one whose pages may still be being read


class RiskReport:
    """Of one state. Its rows are worked out when first wanted, by all who want them at the time."""

    def __init__(self, revision: Revision, what_if: WhatIf, tenants: dict[str, str | None]) -> None:
        self.revision, self.made_at = revision, to_instant(now())
        self.failures = what_if.failures()
        self.tenants = tenants  # by slice id
        self._what_if: WhatIf | None = what_if
        self._rows: dict[int, Risk] = {}
        self._begun: set[int] = set()

    def rows(self, positions: Sequence[int], on_progress: Callable[[Progress], None]) -> list[Risk]:
        """For these of its failures; none once the caller has left."""
        cancellation, what_if = cancel.current(), self._what_if
        # The second pass is for rows that another thread has begun, and may have given up.
        for skipped in (self._begun, self._rows):
            for done, at in enumerate(positions):
                if what_if and at not in skipped:
                    self._begun.add(at)
                    row = what_if.risk_of(self.failures[at])
                    if cancellation.is_cancelled:  # which has cut the repair short
                        return []
                    self._rows.setdefault(at, row)
                    on_progress(Progress(stage="trying failures", done=done, total=len(positions)))
        if len(self._rows) == len(self.failures):
            self._what_if = None  # the slices and their arrays are most of its memory
        return [self._rows[at] for at in positions]


class RiskReports:
    def __init__(self) -> None:
        self._reports: dict[str, list[RiskReport]] = {}
        self._lock = threading.Lock()

    def find(self, revision: Revision, made_from: Instant | None = None) -> RiskReport | None:
        """The first that was made from that time on, or else the one of this very state."""
        kept = [e for e in self._reports.get(revision.name, ()) if e.revision.id == revision.id]
        recent = [each for each in kept if made_from is not None and each.made_at >= made_from]
        return next(iter(recent or (each for each in kept if each.revision == revision)), None)

    def keep(self, report: RiskReport) -> RiskReport:
        """Returns the one to use, as another thread may have been quicker."""
        with self._lock:
            if known := self.find(report.revision):
                return known
            name = report.revision.name
            self._reports[name] = [*self._reports.get(name, ()), report][-_KEPT:]
            return report

    def forget_before(self, instant: Instant) -> None:
        with self._lock:
            kept = {n: [e for e in v if e.made_at >= instant] for n, v in self._reports.items()}
            self._reports = {name: reports for name, reports in kept.items() if reports}
