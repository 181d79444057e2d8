"""Prometheus counters. With PROMETHEUS_MULTIPROC_DIR set, they add up over all workers."""

import os

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self.admissions = self._counter(
            "admissions", "Slice requests decided, dry runs aside.", "outcome", "algorithm"
        )
        self.retries = self._counter("retries", "Solves repeated since the substrate had changed.")
        self.requests = self._counter("http_requests", "Answers.", "method", "route", "status")
        self.deliveries = self._counter("webhook_attempts", "Events sent to receivers.", "outcome")
        self.solve_seconds = self._histogram("solve", "Time to embed requests.", "algorithm")
        self.commit_seconds = self._histogram("commit", "Time to lock, write and commit a change.")

    def exposition(self) -> bytes:
        registry = self._registry
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            registry = CollectorRegistry()
            MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"ranslice_{name}", meaning, labels, registry=self._registry)

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        name = f"ranslice_{name}_seconds"
        return Histogram(name, meaning, labels, registry=self._registry, buckets=_SECONDS)
