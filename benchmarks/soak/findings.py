"""What the checks have found wrong."""

import threading
from collections import Counter

KINDS = ("lost", "overbooked", "unanswered", "memory", "wrong")
_SHOWN_OF_EACH = 40


class Findings:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._lock = threading.Lock()

    def add(self, kind: str, text: str) -> None:
        with self._lock:
            self.counts[kind] += 1
            if self.counts[kind] <= _SHOWN_OF_EACH:
                print(f"{kind.upper()}: {text}", flush=True)

    def __str__(self) -> str:
        return ", ".join(f"{self.counts[kind]} {kind}" for kind in KINDS)
