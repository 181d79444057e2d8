"""What every use case needs: settings, the database, and what this process remembers."""

from dataclasses import dataclass, field

from app.service.change import Proposal
from app.service.lines import Lines
from app.service.memory import Memory
from app.service.metrics import Metrics
from app.settings import Settings
from app.store.database import Database


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    memory: Memory = field(default_factory=Memory)
    lines: Lines[Proposal] = field(default_factory=Lines)
    metrics: Metrics = field(default_factory=Metrics)
