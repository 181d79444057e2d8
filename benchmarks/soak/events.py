"""Follows the event log and a webhook. Each committed change must reach both."""

from collections import Counter
from time import monotonic, sleep

from benchmarks.soak.client import Client
from benchmarks.soak.findings import Findings
from benchmarks.soak.ledger import Ledger, Version
from benchmarks.soak.network import Json

HOOKED = ["slice.preempted", "slice.lapsed", "order.finished"]
_DELIVERY_SECONDS = 30


class EventFollower:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._cursor = 0
        self._told: set[Version] = set()
        self._to_deliver: set[str] = set()
        self._delivered: set[str] = set()
        self.counts: Counter[str] = Counter()

    def receive(self, cloud_event: Json) -> int:
        self._delivered.add(cloud_event["id"])
        return 204

    def read_on(self, client: Client) -> None:
        while True:
            page = client.get("/v1/events", query={"after": self._cursor, "limit": 1000})
            for event in page["items"]:
                self._note(event)
            if page["next"] is None:
                return

    def check(self, client: Client, ledger: Ledger) -> None:
        """The ledger has caught up, and stands still meanwhile."""
        self.read_on(client)
        for version in ledger.without_event - self._told:
            self._findings.add("lost", f"the event for {version}")
        self._told -= ledger.without_event
        ledger.without_event.clear()

    def check_deliveries(self) -> None:
        deadline = monotonic() + _DELIVERY_SECONDS
        while self._to_deliver - self._delivered.copy() and monotonic() < deadline:
            sleep(0.2)
        for uuid in self._to_deliver - self._delivered.copy():
            self._findings.add("lost", f"the delivery of the event {uuid}")

    def _note(self, event: Json) -> None:
        if event["id"] != self._cursor + 1:
            self._findings.add("lost", f"the events between {self._cursor} and {event['id']}")
        self._cursor, data = event["id"], event["data"]
        self.counts[event["type"]] += 1
        if "placements" in data:
            self._told.add((data["id"], data["version"], data["state"]))
        if event["type"] in HOOKED:
            self._to_deliver.add(event["uuid"])
