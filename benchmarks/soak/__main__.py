"""python -m benchmarks.soak [--operations 100000] [--seed 1]

Exits 1 if anything is lost, overbooked, unanswered or otherwise wrong, or if memory grows.
Ctrl-C ends the run early, with all its checks. The seed fixes each operation's random draws;
how the clients interleave is up to the machine.
"""

import argparse
import signal
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from time import monotonic

from benchmarks.soak.journal import Journal
from benchmarks.soak.replicas import Disturber, Replica, check_memory
from benchmarks.soak.run import Soak
from tests.support.databases import new_database_on, postgresql
from tests.support.processes import Server
from tests.support.receiver import receiving

_ROUND = 1000


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--operations", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--disturb-every", type=int, default=800, metavar="OPERATIONS")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        url = new_database_on(stack.enter_context(postgresql()))
        settings = {"log_level": "warning", "webhook_hosts": "127.0.0.1"}
        servers = [stack.enter_context(Server(url, **settings)) for _ in range(2)]
        replicas = [Replica(server.wait_for()) for server in servers]
        soak = Soak(replicas, stack.enter_context(closing(Journal(url))), arguments.seed)
        soak.set_up(stack.enter_context(receiving(soak.events.receive)).url)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: soak.stop.set())
        disturber = Disturber(
            replicas, arguments.seed, arguments.operations, arguments.disturb_every
        )
        _run(soak, disturber, arguments.operations)
        memory = check_memory(replicas[0], soak.findings)
        soak.finish()
        _summarise(soak, disturber, memory)
    return 1 if soak.findings.counts else 0


def _run(soak: Soak, disturber: Disturber, operations: int) -> None:
    start, is_over = monotonic(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        disturbing = pool.submit(disturber.run, lambda: len(soak.done), is_over)
        try:
            for first in range(0, operations, _ROUND):
                if soak.stop.is_set() or disturbing.done():
                    break
                soak.run_round(range(first, min(first + _ROUND, operations)))
                memory = " and ".join(
                    f"{mb:.0f}" for each in soak.replicas for _, mb in each.memory[-1:]
                )
                print(
                    f"{len(soak.done):>7,} in {monotonic() - start:.0f} s: "
                    f"{len(soak.ledger.live)} slices live, {memory} MB; {soak.findings}",
                    flush=True,
                )
        finally:
            is_over.set()
    disturbing.result()


def _summarise(soak: Soak, disturber: Disturber, memory: str) -> None:
    traffic = [client.traffic for client in soak.clients]
    cpu_ms = 1000 * sum(each.cpu_seconds() for each in soak.replicas) / max(1, len(soak.done))
    lines = {
        "operations": f"{len(soak.done):,}: {_listed(Counter(soak.done))}",
        "disturbances": _listed(disturber.counts),
        "attempts": _listed(soak.outcomes()),
        "events": _listed(soak.events.counts),
        "checked": f"{soak.ledger.commits:,} commits, of {len(soak.ledger.released):,} slices",
        "slowest": f"{max(each.slowest_answer for each in traffic):.1f} s for an answer other than "
        "a risk report; for any, "
        f"{max(each.slowest_settling for each in traffic):.1f} s with pauses and repeats",
        "replicas' CPU": f"{cpu_ms:.1f} ms for each operation, with their restarts",
        "memory": memory,
        "found": str(soak.findings),
    }
    for label, text in lines.items():
        print(f"{label:<14}{text}")


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.most_common())


if __name__ == "__main__":
    sys.exit(main())
