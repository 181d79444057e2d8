"""Compares what the API reports with the ledger, while no client changes anything."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import inf
from time import time

from benchmarks.soak.accounting import RUNNING, outline, peak, spans_by_pool, thousandths
from benchmarks.soak.client import Client
from benchmarks.soak.findings import Findings
from benchmarks.soak.ledger import Ledger
from benchmarks.soak.promises import not_up
from benchmarks.soak.submissions import timestamp

LIVE = "active,partial,degraded,scheduled,held,preempted"
_MOST_SECONDS_LATE = 20
_TRIES = 200

_Faults = Iterator[tuple[str, str]]


def compare(
    client: Client, ledger: Ledger, catch_up: Callable[[], None], findings: Findings
) -> None:
    """Starts, ends and healing go on, so a comparison counts only if no commit fell within it."""
    for substrate in list(ledger.networks):
        for faults_of in (_slices, _residual, _usage, _policies):
            for _ in range(_TRIES):
                catch_up()
                commits = ledger.commits_by_substrate[substrate]
                faults = list(faults_of(client, ledger, substrate))
                catch_up()
                if commits == ledger.commits_by_substrate[substrate]:
                    break
            else:
                faults = [("wrong", "it never comes to rest")]
            for kind, fault in faults:
                findings.add(kind, f"{substrate}: {fault}")


def _slices(client: Client, ledger: Ledger, substrate: str) -> _Faults:
    query = {"substrate": substrate, "state": LIVE, "limit": 1000}
    listed = client.get("/v1/slices", query=query)["items"]
    shown = {(e["id"], e["version"], e["state"], outline(e["plan"])) for e in listed}
    known = {(e.id, e.version, e.state, outline(e.plan)) for e in ledger.on(substrate)}
    if shown != known:
        yield "lost", f"the list lacks {known - shown}, and has {shown - known}"
    for each in ledger.on(substrate):
        start = each.start if each.state == "scheduled" and each.start > -inf else inf
        if min(start, each.end, each.held_until) < time() - _MOST_SECONDS_LATE:
            yield "wrong", f"{each.name} is still {each.state}"


def _residual(client: Client, ledger: Ledger, substrate: str) -> _Faults:
    since = round(time()) + 5
    period = {"from": timestamp(since), "until": timestamp(since + 20)}
    report = client.get(f"/v1/substrates/{substrate}/residual", query=period)
    shown = {(e["id"], name): n for e in report["nodes"] for name, n in e["used"].items()}
    shown |= {(link["id"], "bandwidth"): link["used"] for link in report["links"]}
    spans = spans_by_pool(ledger.on(substrate))
    for pool in ledger.networks[substrate].capacity:
        if thousandths(shown[pool]) != (known := peak(spans[pool], since, since + 20)):
            yield "wrong", f"the residual has {shown[pool]} of {pool} used, not {known / 1000}"
    states = not_up({each["id"]: each["state"] for each in report["nodes"] + report["links"]})
    if states != not_up(ledger.states[substrate]):
        yield "lost", f"the residual has the states {states}"


def _usage(client: Client, ledger: Ledger, substrate: str) -> _Faults:
    since = round(time()) + 5
    report = client.get(f"/v1/substrates/{substrate}/usage", query={"from": timestamp(since)})
    by_pool = spans_by_pool(ledger.on(substrate))
    shown = report["peak"]["resources"] | {"bandwidth": report["peak"]["bandwidth"]}
    for resource, amount in shown.items():
        spans = [span for pool, its in by_pool.items() if pool[1] == resource for span in its]
        if thousandths(amount) != (known := peak(spans, since)):
            yield "wrong", f"usage peaks at {amount} {resource}, not {known / 1000}"


def _policies(client: Client, ledger: Ledger, substrate: str) -> _Faults:
    at = round(time()) + 5
    path = f"/v1/substrates/{substrate}/radio-policies"
    shown = {
        cell["node"]: sum(policy["rRMPolicyMinRatio"] for policy in cell["policies"])
        for cell in client.get(path, query={"at": timestamp(at)})["items"]
    }
    known: Counter[str] = Counter()
    for each in ledger.on(substrate):
        if each.state in (*RUNNING, "scheduled") and each.start <= at < each.end:
            known.update(each.percents)
    if shown != known:
        yield "wrong", f"the policies grant {shown}, not {dict(known)}"
