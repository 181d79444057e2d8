"""Sends a request until it is settled, and notes any that a live replica left unanswered."""

import json
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from http.client import HTTPException
from random import Random
from time import monotonic, sleep
from typing import Any, NamedTuple
from urllib.parse import urlencode

from benchmarks.load import Http
from benchmarks.soak.findings import Findings
from benchmarks.soak.replicas import Replica

_ANSWER_SECONDS = 15  # not counting the time for which its own replica was paused
_RISKS_SECONDS = 120  # that report repairs every failure in turn
_SETTLE_SECONDS = 60


class Unsettled(Exception):
    """The operation cannot go on. The findings say why."""


class Answer(NamedTuple):
    status: int
    body: Any
    was_repeated: bool  # an earlier attempt may have been committed

    @property
    def ok(self) -> bool:
        return self.status < 300


@dataclass
class Traffic:
    outcomes: Counter[str] = field(default_factory=Counter)  # of each attempt
    slowest_answer: float = 0
    slowest_settling: float = 0


class Client:
    def __init__(
        self, replicas: list[Replica], keys: dict[str | None, str], findings: Findings, seed: int
    ) -> None:
        self._replicas, self._keys, self._findings = replicas, keys, findings
        self._rng = Random(seed)
        self._connections: dict[Replica, tuple[tuple[int, int], Http]] = {}
        self.traffic = Traffic()

    def get(self, path: str, **options: Any) -> Any:
        return self.send("GET", path, **options).body

    def send(
        self,
        method: str,
        path: str,
        body: Any = None,
        *,
        query: dict[str, Any] | None = None,
        caller: str | None = None,
        key: str | None = None,
        refusals: Collection[str] = (),
    ) -> Answer:
        """`refusals` are the error codes that may be right. Any other is a finding."""
        path += f"?{urlencode(query, doseq=True)}" if query else ""
        headers = {"Authorization": f"Bearer {self._keys[caller]}"}
        headers |= {"Idempotency-Key": key} if key else {}
        start, was_repeated = monotonic(), False
        while (answer := self._attempt(method, path, body, headers)) is None:
            if monotonic() - start > _SETTLE_SECONDS:
                self._findings.add("unanswered", f"{method} {path} for {_SETTLE_SECONDS} s")
                raise Unsettled
            was_repeated = True
            sleep(0.05)
        self.traffic.slowest_settling = max(self.traffic.slowest_settling, monotonic() - start)
        status, content = answer
        if status >= 300 and not (isinstance(content, dict) and content.get("code") in refusals):
            self._findings.add("wrong", f"{method} {path} {json.dumps(body)}: {status} {content}")
            raise Unsettled
        return Answer(status, content, was_repeated)

    def _attempt(
        self, method: str, path: str, body: Any, headers: dict[str, str]
    ) -> tuple[int, Any] | None:
        lives = [(each, each.kills, each.paused_seconds) for each in self._replicas]
        if not (lives := [life for life in lives if life[0].in_service]):
            return None
        replica, kills, paused = self._rng.choice(lives)
        start = monotonic()
        try:
            status, raw = self._connection(replica, kills).send(method, path, body, **headers)
        except (OSError, HTTPException) as error:
            del self._connections[replica]
            self.traffic.outcomes["cut off"] += 1
            if replica.kills == kills:
                self._findings.add("unanswered", f"{method} {path}: {error!r}")
            return None
        waited = monotonic() - start - (replica.paused_seconds - paused)
        is_report = path.endswith("/risks")
        if not is_report:
            self.traffic.slowest_answer = max(self.traffic.slowest_answer, waited)
        if waited > (_RISKS_SECONDS if is_report else _ANSWER_SECONDS):
            self._findings.add("unanswered", f"{method} {path} for {waited:.0f} s")
        self.traffic.outcomes[str(status)] += 1
        content = json.loads(raw) if raw.startswith(b'{"') else raw
        is_busy = status == 503 or (status == 429 and content["code"] != "QUOTA_EXCEEDED")
        return None if is_busy else (status, content)

    def _connection(self, replica: Replica, kills: int) -> Http:
        """A new one after a kill, and each minute, before the server would close an idle one."""
        period = kills, int(monotonic() // 60)
        if replica not in self._connections or self._connections[replica][0] != period:
            self._connections[replica] = period, Http(replica.server.port, {})
        return self._connections[replica][1]
