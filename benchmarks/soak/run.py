"""Rounds of operations, each followed by the checks that need the clients to rest."""

import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from random import Random
from time import monotonic

from benchmarks.soak.booking import release_by
from benchmarks.soak.client import Client, Unsettled
from benchmarks.soak.comparing import compare
from benchmarks.soak.events import HOOKED, EventFollower
from benchmarks.soak.findings import Findings
from benchmarks.soak.journal import Journal
from benchmarks.soak.ledger import Ledger
from benchmarks.soak.mix import operate
from benchmarks.soak.network import QUOTAS
from benchmarks.soak.promises import Promises
from benchmarks.soak.replicas import Replica
from benchmarks.soak.turn import Turn
from tests.support.service import OPERATOR_KEY

CLIENTS = 6


class Soak:
    def __init__(self, replicas: list[Replica], journal: Journal, seed: int) -> None:
        self.replicas, self._journal, self._seed = replicas, journal, seed
        self.findings = Findings()
        self.ledger, self.promises = Ledger(self.findings), Promises()
        self.events = EventFollower(self.findings)
        self.stop = threading.Event()
        self.done: list[str] = []  # each operation's name
        self._keys: dict[str | None, str] = {None: OPERATOR_KEY}
        self.clients = [Client(replicas, self._keys, self.findings, n) for n in range(CLIENTS + 1)]
        self._checker = self.clients[-1]

    def set_up(self, webhook_url: str) -> None:
        send = self._checker.send
        send("POST", "/v1/webhooks", {"url": webhook_url, "types": HOOKED})
        self._keys["reader"] = send("POST", "/v1/keys", {"role": "reader"}).body["key"]
        for tenant, quota in QUOTAS.items():
            send("PUT", f"/v1/tenants/{tenant}", {"quota": quota})
            key = send("POST", "/v1/keys", {"role": "tenant", "tenant": tenant})
            self._keys[tenant] = key.body["key"]
        for name, topology in self.promises.topologies.items():
            send("PUT", f"/v1/substrates/{name}", topology)

    def run_round(self, numbers: range) -> None:
        remaining, events_read_at = iter(numbers), monotonic()
        with ThreadPoolExecutor(CLIENTS) as pool:
            working = [pool.submit(self._work, each, remaining) for each in self.clients[:CLIENTS]]
            while wait(working, timeout=0.1).not_done:
                self._catch_up()
                if monotonic() > events_read_at + 2:
                    with suppress(Unsettled):
                        self.events.read_on(self._checker)
                    events_read_at = monotonic()
        for each in working:
            each.result()
        self._check()

    def finish(self) -> None:
        """Once all is released, nothing may be left in use."""
        for slice_id in list(self.ledger.live):
            with suppress(Unsettled):
                release_by(self._turn(self._checker, -1), f"/v1/slices/{slice_id}", slice_id)
        self._check()
        for tenant in QUOTAS:
            shown = self._checker.get(f"/v1/tenants/{tenant}")
            if any(shown["used"].values()) or "peak" in shown:
                self.findings.add("wrong", f"{tenant} has no slice, and is charged: {shown}")
        self.events.check_deliveries()

    def outcomes(self) -> Counter[str]:
        return sum((each.traffic.outcomes for each in self.clients), Counter())

    def _turn(self, client: Client, number: int) -> Turn:
        rng = Random(f"{self._seed}/{number}")
        return Turn(f"op-{number}", rng, client, self.ledger, self.promises, self.findings)

    def _work(self, client: Client, numbers: Iterator[int]) -> None:
        for number in numbers:
            if self.stop.is_set():
                return
            self.done.append(operate(self._turn(client, number)))

    def _catch_up(self) -> None:
        for commit in self._journal.take():
            self.ledger.apply(commit)

    def _check(self) -> None:
        self._catch_up()
        self.promises.check(self.ledger, self.findings)
        with suppress(Unsettled):
            compare(self._checker, self.ledger, self._catch_up, self.findings)
            self.events.check(self._checker, self.ledger)
        for replica in self.replicas:
            replica.check_log(self.findings)
