"""What every use case needs: settings, the database, and what this process remembers."""

from collections import defaultdict
from dataclasses import dataclass, field

from app.service.monitoring.metrics import Metrics
from app.service.planning.risk_reports import RiskReports
from app.service.repair.waiting_list import WaitingList
from app.service.transactions.change import Proposal
from app.service.transactions.substrate_cache import SubstrateCache
from app.settings import Settings
from app.store.database import Database
from app.store.lock_queue import LockQueues
from app.store.paging import PageLimit


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    cache: SubstrateCache = field(default_factory=SubstrateCache)
    commit_queues: LockQueues[Proposal] = field(default_factory=LockQueues)
    waiting_lists: defaultdict[str, WaitingList] = field(
        default_factory=lambda: defaultdict(WaitingList)
    )
    risk_reports: RiskReports = field(default_factory=RiskReports)
    metrics: Metrics = field(default_factory=Metrics)

    def page_limit(self, rows: int) -> PageLimit:
        return PageLimit(rows, self.settings.max_page_bytes)
