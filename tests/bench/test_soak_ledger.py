"""The soak's checks pass what is right, and fail on each kind of fault."""

import json
from types import SimpleNamespace

import pytest

from benchmarks.soak.findings import Findings
from benchmarks.soak.journal import Commit
from benchmarks.soak.ledger import Ledger
from benchmarks.soak.network import SUBSTRATES, topology
from benchmarks.soak.promises import Promises
from benchmarks.soak.replicas import check_memory
from benchmarks.soak.submissions import timestamp


def row(name, blocks, start=None, end=None, host="cell-0", **columns):
    request = {"vnfs": [{"id": "ru", "demand": {"rb": blocks}, "nodes": ["cell-0"]}], "links": []}
    request |= {"starts_at": start and timestamp(start), "expires_at": end and timestamp(end)}
    return "slices", {
        **dict.fromkeys(["tenant", "template", "sst", "sd", "held_until"]),
        "id": name,
        "name": name,
        "substrate": "north",
        "version": 1,
        "state": "scheduled" if start else "active",
        "request": json.dumps(request),
        "plan": json.dumps({"placements": {"ru": host}, "routes": []}),
        "missing": "[]",
        **columns,
    }


def replayed(*rows):
    """Each row is a commit at the time 100."""
    findings = Findings()
    ledger = Ledger(findings)
    networks = [
        ("topologies", {"substrate": name, "document": json.dumps(topology(name))})
        for name in SUBSTRATES
    ]
    for each in [*networks, ("tenants", {"name": "acme", "quota": '{"slices": 1}'}), *rows]:
        ledger.apply(Commit(100, [each]))
    return ledger, findings


DOWN = "element_states", {"substrate": "north", "element": "cell-0", "state": "down"}


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ([row("a", 136), row("b", 136)], {}),
        ([row("a", 136), row("b", 137)], {"overbooked": 1}),  # 273 blocks, but 101%
        ([row("a", 200, end=300), row("b", 200, start=300)], {}),
        ([row("a", 200, end=301), row("b", 200, start=300)], {"overbooked": 1}),
        ([row("a", 1, end=300, tenant="acme"), row("b", 1, start=300, tenant="acme")], {}),
        ([row("a", 1, tenant="acme"), row("b", 1, start=300, tenant="acme")], {"overbooked": 1}),
        ([row("a", 1, end=99), row("a", 1, end=99, state="released")], {}),
        ([row("a", 1, end=101), row("a", 1, end=101, state="released")], {"lost": 1}),
        ([row("a", 1, host="cell-1")], {"wrong": 1}),
        ([row("a", 1), DOWN], {"wrong": 1}),
    ],
)
def test_the_ledger_judges_each_commit(rows, found):
    assert replayed(*rows)[1].counts == found


def test_what_clients_were_told_must_be_what_was_committed():
    ledger, findings = replayed(row("told", 1), row("untold", 1))
    promises = Promises()
    promises.booked |= {"told", "vanished"}
    promises.check(ledger, findings)
    assert findings.counts == {"lost": 1, "wrong": 1}


@pytest.mark.parametrize(("bytes_each", "found"), [(0, {}), (500, {"memory": 1})])
def test_a_leak_is_found(bytes_each, found):
    samples = [(n, 300 + n * bytes_each / 2**20) for n in range(0, 100_000, 100)]
    findings = Findings()
    check_memory(SimpleNamespace(memory=samples), findings)
    assert findings.counts == found
