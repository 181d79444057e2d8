"""Any sequence of operations keeps the books right, judged from the answers alone."""

import os
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from random import Random
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from app.api.examples import TEMPLATE
from app.embedding.residual import Residual
from app.model.base import now
from app.model.substrate import Substrate
from app.service.background.failures import Backoff
from app.service.slices import timekeeping
from tests.embedding.problems import random_request, random_substrate
from tests.support.documents import Site, in_seconds
from tests.support.service import OPERATOR_KEY, ok

# For a longer run: TEST_EXAMPLES=200 pytest tests/api/test_state_machine.py --timeout 0
RUNS = int(os.environ.get("TEST_EXAMPLES", "6"))

seeds = st.integers(0, 10**6).map(Random)
algorithms = st.sampled_from(["auto", "rba", "cba", "gcba", "gba", "search", "exact"])
admissions = st.sampled_from(["whole", "partial"])
has_slices = precondition(lambda self: self.live)


def roomy_topology(rng):
    topology = random_substrate(rng).model_dump()
    for node in topology["nodes"]:
        node["capacity"] = {name: 3 * amount for name, amount in node["capacity"].items()} | {
            "rb": 2
        }
    for link in topology["links"]:
        link["bandwidth"] *= 3
    return topology


def usage_of(booked):
    request, plan, usage = booked["request"], booked["plan"], Counter()
    hosts = plan["placements"]
    for vnf in request["vnfs"]:
        if vnf["id"] in hosts:
            usage.update({(hosts[vnf["id"]], r): Decimal(str(n)) for r, n in vnf["demand"].items()})
    routed = [link for link in request["links"] if {link["source"], link["target"]} <= hosts.keys()]
    for link, route in zip(routed, plan["routes"], strict=True):
        usage.update(dict.fromkeys(route["links"], Decimal(str(link["bandwidth"]))))
    return usage


class Operations(RuleBasedStateMachine):
    def __init__(self, service, seen):
        super().__init__()
        self.service, self.api, self.seen = service, service.operator, seen
        self.site, self.live = None, []

    @initialize(rng=seeds)
    def create(self, rng):
        self.site = Site(self.api, roomy_topology(rng))
        self.tenant, _ = self.service.tenant()
        self.book_batch(rng, "gba", "whole")

    def request(self, rng, name="slice"):
        residual = Residual.of(Substrate.model_validate(ok(self.api.get(self.site.path))))
        request = random_request(rng, residual, name).model_dump(mode="json")
        return request | ({"expires_at": in_seconds(3600)} if rng.random() < 0.3 else {})

    def settle(self, operation, answer, *refusals):
        assert answer.is_success or answer.json()["code"] in refusals, answer.text
        self.seen[operation] += answer.is_success
        return answer.is_success

    @rule(rng=seeds, algorithm=algorithms, admission=admissions)
    def book(self, rng, algorithm, admission):
        options = {"algorithm": algorithm, "admission": admission, "tenant": self.tenant}
        self.settle("book", self.site.post("slices", self.request(rng), **options), "does_not_fit")

    @rule(rng=seeds, algorithm=algorithms, admission=admissions)
    def book_batch(self, rng, algorithm, admission):
        batch = {"slices": [self.request(rng, name) for name in "xyz"]}
        self.settle(
            "batch", self.site.post("batches", batch, algorithm=algorithm, admission=admission)
        )

    @rule(cells=st.integers(1, 2))
    def book_from_template(self, cells):
        parameters = {"cells": cells, "throughput_mbps": 1}
        request = {"name": "t", "template": "state-machine", "parameters": parameters}
        self.settle("template", self.site.post("slices", request), "does_not_fit")

    @has_slices
    @rule(rng=seeds, admission=admissions)
    def resize(self, rng, admission):
        path = f"/v1/slices/{rng.choice(self.live)['id']}?admission={admission}"
        self.settle("resize", self.api.put(path, json=self.request(rng)), "does_not_fit")

    @has_slices
    @rule(rng=seeds)
    def reduce(self, rng):
        booked = self.site.read(rng.choice(self.live))
        for vnf in booked["request"]["vnfs"]:
            vnf["demand"] = {name: amount // 2 for name, amount in vnf["demand"].items()}
        answer = ok(self.api.put(f"/v1/slices/{booked['id']}", json=booked["request"]))
        assert [move for move in answer["moves"] if move["from"]] == []

    @has_slices
    @rule(rng=seeds)
    def release(self, rng):
        self.settle("release", self.api.delete(f"/v1/slices/{rng.choice(self.live)['id']}"))

    @rule()
    def expire(self):
        with patch.object(timekeeping, "now", lambda: now() + timedelta(hours=2)):
            timekeeping.keep_time(self.service.context, self.site.name, Backoff())
        assert not any("expires_at" in each["request"] for each in self._read_live())

    @rule(rng=seeds, state=st.sampled_from(["down", "draining", "up"]))
    def change_state(self, rng, state):
        report = self.site.residual()
        kind = "links" if report["links"] and rng.random() < 0.4 else "nodes"
        answer = self.site.post("states", {kind: {rng.choice(report[kind])["id"]: state}})
        self.settle(state, answer)
        if state != "down":
            assert all(move["to"] for move in answer.json()["moves"])

    @rule(rng=seeds, recover=st.booleans())
    def replace_topology(self, rng, recover):
        answer = self.api.put(self.site.path, json=roomy_topology(rng), params={"recover": recover})
        self.settle("topology", answer, *([] if recover else ["in_use"]))

    @rule(rng=seeds, max_moves=st.integers(0, 3), make_room=st.booleans())
    def defragment(self, rng, max_moves, make_room):
        wish = {"max_moves": max_moves, "make_room_for": self.request(rng) if make_room else None}
        answer = self.site.post("defragmentations", wish)
        if self.settle("defragment", answer, "does_not_fit"):
            moves = answer.json()["moves"]
            assert len(moves) <= max_moves
            assert all(move["to"] for move in moves)

    @invariant()
    def the_books_are_right(self):
        # Healing runs in the background too, so read until the two views are of one moment.
        report = None
        while report != (report := self.site.residual()):
            self.live = self._read_live()
        self.seen["degraded"] += any(each["state"] == "degraded" for each in self.live)
        pools = {link["id"]: (link["used"], link["bandwidth"]) for link in report["links"]}
        for node in report["nodes"]:
            pools |= {(node["id"], r): (node["used"][r], n) for r, n in node["capacity"].items()}
        used = Counter({pool: Decimal(str(amount)) for pool, (amount, _) in pools.items()})
        assert sum(map(usage_of, self.live), Counter()) == used
        assert all(0 <= amount <= capacity for amount, capacity in pools.values())

        down = {each["id"] for each in report["nodes"] + report["links"] if each["state"] == "down"}
        for plan in (each["plan"] for each in self.live):
            crossed = [name for route in plan["routes"] for name in route["nodes"] + route["links"]]
            assert down.isdisjoint([*plan["placements"].values(), *crossed])
        assert self.site.audit() == []

    def teardown(self):
        if self.site:
            for booked in self._read_live():
                self.site.release(booked)
            report = self.site.residual()
            assert all(node["residual"] == node["capacity"] for node in report["nodes"])
            assert all(link["residual"] == link["bandwidth"] for link in report["links"])

    def _read_live(self):
        return self.site.slices(state="active,partial,degraded")


def test_any_sequence_of_operations_keeps_the_books_right(start):
    service, seen = start(operator_key=OPERATOR_KEY), Counter()
    ok(service.operator.put("/v1/templates/state-machine", json=TEMPLATE))
    limits = settings(max_examples=RUNS, stateful_step_count=30)
    run_state_machine_as_test(lambda: Operations(service, seen), settings=limits)

    assert set(+seen) == {
        "book", "batch", "template", "resize", "release", "down", "draining", "up", "topology",
        "defragment", "degraded",
    }  # fmt: skip
