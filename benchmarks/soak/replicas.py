"""The replicas, the kills and pauses that they suffer, and their memory."""

import json
import os
import signal
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median
from time import monotonic, sleep

from benchmarks.soak.findings import Findings
from tests.support.processes import Server

_PAUSE_SECONDS = (0.3, 1, 2, 7)  # the last outlasts PAUSED_REPLICA_SECONDS
_LEAST_OPERATIONS_FOR_MEMORY = 10_000
_MOST_GROWTH = 0.05


class Replica:
    def __init__(self, server: Server) -> None:
        self.server = server
        self.in_service = True  # as a load balancer would know
        self.kills = 0
        self.paused_seconds = 0.0
        self.memory: list[tuple[int, float]] = []  # operations and MB, since its last start
        self._cpu_of_killed = 0.0
        self._lines_read = 0

    def kill_and_restart(self) -> None:
        self.in_service = False
        self.kills += 1
        self._cpu_of_killed += self.server.cpu_seconds()
        self.server.kill()
        self.memory = []
        self.server.start()
        self.server.wait_for()
        self.in_service = True

    def pause(self, seconds: float) -> None:
        self.in_service = False
        self.paused_seconds += seconds
        os.killpg(self.server.process.pid, signal.SIGSTOP)
        sleep(seconds)
        os.killpg(self.server.process.pid, signal.SIGCONT)
        self.in_service = True

    def cpu_seconds(self) -> float:
        return self._cpu_of_killed + self.server.cpu_seconds()

    def sample_memory(self, operations: int) -> None:
        status = Path(f"/proc/{self.server.process.pid}/status").read_text()
        self.memory.append((operations, int(status.partition("VmRSS:")[2].split()[0]) / 1024))

    def check_log(self, findings: Findings) -> None:
        """Background work has no client to give a 500 to."""
        lines = self.server.output().split("\n")[:-1]
        for line in lines[self._lines_read :]:
            entry = json.loads(line) if line.startswith("{") else {"message": line}
            if entry.get("level") not in ("info", "warning"):
                findings.add("wrong", f"logged: {entry['message']}\n{entry.get('exception', '')}")
        self._lines_read = len(lines)


class Disturber:
    """Kills or pauses one replica at a time, every so many operations.

    After the first tenth of the run it kills only the second, so that a leak shows in the first.
    """

    def __init__(self, replicas: list[Replica], seed: int, operations: int, every: int) -> None:
        self._replicas, self._rng = replicas, Random(seed)
        self._operations, self._every = operations, every
        self.counts: Counter[str] = Counter()

    def run(self, done: Callable[[], int], stop: threading.Event) -> None:
        sampled_at = 0.0
        while not stop.wait(0.05):
            if monotonic() > sampled_at + 1:
                sampled_at = monotonic()
                for replica in self._replicas:
                    replica.sample_memory(done())
            if done() >= (self.counts.total() + 0.5) * self._every:
                self._disturb(is_early=done() < max(self._operations / 10, self._every))

    def _disturb(self, *, is_early: bool) -> None:
        if self.counts.total() % 5:
            self.counts["pauses"] += 1
            self._rng.choice(self._replicas).pause(self._rng.choice(_PAUSE_SECONDS))
        else:
            self.counts["kills"] += 1
            self._replicas[self.counts["kills"] % 2 == 0 if is_early else 1].kill_and_restart()


def check_memory(replica: Replica, findings: Findings) -> str:
    """The first quarter of its life is for warming up. The last may not be far above the second."""
    first, last = (replica.memory[0][0], replica.memory[-1][0]) if replica.memory else (0, 0)
    if last - first < _LEAST_OPERATIONS_FOR_MEMORY:
        return f"not judged, since no replica lived for {_LEAST_OPERATIONS_FOR_MEMORY:,} operations"
    quarters = [
        median(mb for at, mb in replica.memory if 4 * (at - first) // (last - first + 1) == n)
        for n in range(4)
    ]
    figures = ", ".join(f"{mb:.1f}" for mb in quarters)
    text = f"{figures} MB in the quarters of one replica's life of {last - first:,} operations"
    if quarters[3] > quarters[1] * (1 + _MOST_GROWTH):
        findings.add("memory", text)
    return text
