"""Importing over a substrate, merging into it, and patching it."""

import json
from functools import partial

import pytest

from app.api import progress
from app.client import Client, Invalid
from tests.formats.topologies import graphml
from tests.support.documents import Site, network, pair
from tests.support.service import OPERATOR_KEY, all_at_once, ok, problem, unique

DEFAULTS = {"default_capacity": "cpu:8", "default_bandwidth": 100}


class Imported(Site):
    def __init__(self, api, text):
        self.api, self.name = api, unique("net")
        self.path = f"/v1/substrates/{self.name}"
        ok(self.load(text), 201)

    def load(self, text, **query):
        return self.api.post(f"{self.path}/imports", content=text, params=DEFAULTS | query)

    def patch(self, body, headers=None, **query):
        return self.api.patch(self.path, json=body, params=query, headers=headers)

    def fail(self, link):
        ok(self.post("states", {"links": {link: "down"}}))

    def stored(self, kind):
        return {each.pop("id"): each for each in ok(self.api.get(self.path))[kind]}

    def down(self):
        links = self.stored("links")
        down = (links[k["id"]] for k in self.residual()["links"] if k["state"] == "down")
        return [(k["source"], k["target"], k["bandwidth"]) for k in down]


def drawn(*edges):
    nodes = "".join(f'<node id="{name}"/>' for name in "abcd")
    return graphml(
        nodes
        + "".join(f'<edge id="e{n}" source="{s}" target="{t}"/>' for n, (s, t) in enumerate(edges))
    )


def test_a_link_keeps_its_state_and_bookings_whichever_end_comes_first(api):
    site = Imported(api, "from,to\na,b\nb,c")
    booked = site.book(pair(30))
    site.fail("b~c")
    result = ok(site.load("from,to,Status\nc,b,In service\nb,a,In service"))

    assert (site.down(), site.read(booked), site.used()["a~b"]) == ([("b", "c", 100)], booked, 30)
    assert result["difference"] == {"added": 0, "changed": 0, "removed": 0, "items": []}
    assert [note["examples"] for note in result["report"]["dropped"]] == [["b~c"]]


def test_a_link_is_the_same_however_a_tool_renumbers_it(api):
    site = Imported(api, drawn("ad", "bc", "ab", "cd"))
    site.book(pair(30))
    site.fail("e1")
    site.fail("e0")
    result = ok(site.load(drawn("bd", "ab", "dc", "cb")))

    assert site.down() == [("b", "c", 100)]
    assert result["lost_states"] == [{"kind": "link", "id": "e0", "state": "down"}]
    assert (site.used()["e2"], site.audit()) == (30, [])


@pytest.mark.parametrize(
    ("before", "failed", "after"),
    [
        (",a,b,10\n,a,b,20", "a~b~2", ",b,a,20\n,a,b,10"),
        ("1,a,b,10\n2,a,b,20", "2", "1,a,b,20"),
        ("East,a,b,20\nWest,a,b,10", "West", "West,a,b,20\nEast,a,b,10"),
        ("L1,a,b,20\nL2,b,c,5", "L1", "L1,b,c,5\nL2,a,b,20"),
    ],
)
def test_parallel_links_are_told_apart_by_name_and_then_by_figures(api, before, failed, after):
    site = Imported(api, f"id,from,to,bw\n{before}")
    site.fail(failed)
    ok(site.load(f"id,from,to,bw\n{after}"))
    assert site.down() == [("a", "b", 20)]


def test_only_an_idle_link_takes_a_new_name(api):
    site = Imported(api, "from,to\na,b\nb,c")
    site.book(pair(30))
    ok(site.load("Link ID,from,to\nNorth,a,b\nSouth,b,c"))
    assert list(site.stored("links")) == ["a~b", "South"]


def test_a_file_takes_a_link_out_of_service_like_any_failure(api):
    table = "from,to,status\na,b,{}\na,c,up\nc,b,up\nc,d,planned".format
    site = Imported(api, table("up"))
    assert site.down() == [("c", "d", 100)]
    booked = site.book(pair(30, max_hops=2))

    problem(site.load(table("failed")), 409, "in_use")
    ok(site.load(table("failed"), recover=True))
    assert site.read(booked)["plan"]["routes"][0]["nodes"] == ["a", "c", "b"]
    assert (len(site.down()), site.audit()) == (2, [])


SITES = "id,cpu,ram_gb,tier,lat,lon\na,4,8,edge,50,8\nb,4,8,edge,50.1,8\n\n"
SITES += "id,from,to,bw,delay,duct\nL1,a,b,100,0.5,d1"


def test_a_merge_adds_and_updates_and_leaves_the_rest(api):
    site = Imported(api, SITES)
    ok(site.load("Ref,vCPU,lat,lon\na,16,,\nc,2,50.2,8", merge=True))
    result = ok(site.load("Link ID,from,to,Gbps\n,b,a,1\n,c,b,2\nL2,a,b,3", merge=True))

    nodes = site.stored("nodes")
    assert (nodes["a"]["capacity"], nodes["a"]["labels"]) == (
        {"cpu": 16, "memory_gb": 8},
        {"tier": "edge"},
    )
    assert {
        name: (k["bandwidth"], k["latency_ms"], k.get("risks"))
        for name, k in site.stored("links").items()
    } == {
        "L1": (1000, 0.5, ["d1"]),
        "c~b": (2000, 0.054486, None),
        "L2": (3000, 0.054486, None),
    }
    assert result["difference"]["items"][0] == {
        "kind": "link",
        "id": "L1",
        "change": "changed",
        "before": {"bandwidth": 100},
        "after": {"bandwidth": 1000},
    }
    for text, words in (
        ("from,to\na,bb", "did you mean 'b'"),
        ("id,from,to\nL1,a,c", "is already"),
    ):
        refused = site.load(text, merge=True, default_capacity="")
        assert words in problem(refused, 422, "invalid_input")["detail"]
    problem(api.post("/v1/substrates/none/imports?merge=true", content=SITES), 404, "not_found")


def test_a_patch_adds_replaces_and_removes_by_id(api):
    site = Imported(api, SITES)
    c = {"id": "c", "capacity": {"cpu": 1}, "location": {"lat": 50.2, "lon": 8}}
    new = {"source": "b", "target": "c", "bandwidth": 10}
    wider = {"id": "L1", "source": "a", "target": "b", "bandwidth": 200}
    change = {"nodes": [c], "links": [new, wider]}
    assert ok(site.patch(change, dry_run=True))["difference"]["added"] == 2
    assert list(site.stored("nodes")) == ["a", "b"]

    assert [ok(site.patch(change))["version"] for _ in range(2)] == [2, 2]
    assert {
        name: (k["bandwidth"], k["latency_ms"]) for name, k in site.stored("links").items()
    } == {
        "L1": (200, 0.5),
        "b~c": (10, 0.054486),
    }
    site.fail("b~c")
    assert [lost["id"] for lost in ok(site.patch({"remove_nodes": ["c"]}))["lost_states"]] == [
        "b~c"
    ]
    assert list(site.stored("links")) == ["L1"]


def test_a_patch_is_guarded_like_a_put(service, api):
    site = Imported(api, SITES)
    booked = site.book(pair(30))
    removal = {"remove_links": ["L1"]}
    problem(site.patch(removal), 409, "in_use")
    problem(site.patch(removal, {"If-Match": '"old"'}), 412, "precondition_failed")
    problem(service.tenant()[1].patch(site.path, json=removal), 403, "forbidden")
    problem(api.patch("/v1/substrates/none", json={}), 404, "not_found")
    dangling = {"links": [{"source": "a", "target": "x", "bandwidth": 1}], "remove_nodes": ["aa"]}
    faults = problem(site.patch(dangling), 422, "invalid_input")["errors"]
    assert [fault["pointer"] for fault in faults] == ["/remove_nodes/0", "/links/0/target"]

    ok(site.patch(removal, recover=True))
    assert (site.read(booked)["state"], site.audit()) == ("degraded", [])


def test_simultaneous_patches_all_hold(api):
    site = Imported(api, json.dumps(network({"a": 1})))
    changes = [{"nodes": [{"id": f"n{n}", "capacity": {}}]} for n in range(5)]
    versions = [
        ok(answer)["version"] for answer in all_at_once([partial(site.patch, c) for c in changes])
    ]
    assert (sorted(versions), len(site.stored("nodes"))) == ([2, 3, 4, 5, 6], 6)


def test_a_slow_import_reports_its_progress_and_then_its_answer_or_error(service, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.002)
    rows = "from,to,bw\n" + "".join(f"n{n}\u2028x,n{n + 1}\u2028x,1\n" for n in range(3000))
    seen = []
    with Client(service.url, OPERATOR_KEY) as client:
        load = partial(client.substrates.import_file, unique("net"), dry_run=True, **DEFAULTS)
        assert load(rows.encode(), on_progress=seen.append).link_count == 3000
        with pytest.raises(Invalid, match="line 3002"):
            load(f"{rows}a,b,fast".encode())
    assert len({each.stage for each in seen}) > 1
    assert {each.total for each in seen} & {3000, 3001}
