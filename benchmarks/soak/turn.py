"""What one operation works with."""

from dataclasses import dataclass
from random import Random

from benchmarks.soak.accounting import Booked
from benchmarks.soak.client import Client
from benchmarks.soak.findings import Findings
from benchmarks.soak.ledger import Ledger
from benchmarks.soak.network import QUOTAS, SUBSTRATES, Json
from benchmarks.soak.promises import Promises
from benchmarks.soak.submissions import submission

REFUSED = ("does_not_fit", "quota_exceeded")
ENDED = ("already_released", "hold_lapsed")
TIME_LIMIT = {"time_limit_ms": 50}


class NoTarget(Exception):
    """Nothing suits this operation just now, so another takes its turn."""


@dataclass
class Turn:
    name: str  # unique: for the slice that it books, and as its idempotency key
    rng: Random
    client: Client
    ledger: Ledger
    promises: Promises
    findings: Findings

    def __post_init__(self) -> None:
        self.substrate = self.rng.choice(SUBSTRATES)
        self.path = f"/v1/substrates/{self.substrate}"
        self.tenant = self.rng.choice([None, None, *QUOTAS])

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def submission(self, suffix: str = "") -> Json:
        return submission(self.rng, self.name + suffix, self.substrate)

    def pick(self, *states: str) -> Booked:
        """A slice that was live a moment ago. Other clients may pick it too."""
        suitable = [e for e in self.ledger.live.copy().values() if not states or e.state in states]
        if not suitable:
            raise NoTarget
        return self.rng.choice(suitable)
