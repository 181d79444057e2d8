from app.service.slices import release
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import eventually, ok, problem

TRIANGLE = network({"a": 4, "b": 4, "c": 4}, ("a", "b", 10), ("a", "c", 10), ("c", "b", 10))


def book_on(site, request, *others):
    """Book while the other nodes take nothing, which decides the place without pinning it."""
    site.mark("draining", *others)
    booked = site.book(request)
    site.mark("up", *others)
    return booked


def causes(site, booked):
    return [plan["cause"] for plan in ok(site.api.get(f"/v1/slices/{booked['id']}/plans"))["items"]]


def test_a_failed_link_is_routed_around_and_no_vnf_moves(api):
    site = Site(api, TRIANGLE)
    bystander, booked = site.book(single(1, "c")), site.book(pair(6, max_hops=2))
    answer = ok(site.post("states", {"links": {"a~b": "down"}}))

    ends = {"slice": booked["id"], "source": "left", "target": "right"}
    assert answer["moves"] == []
    assert answer["rerouted"] == [{**ends, "from": ["a~b"], "to": ["a~c", "c~b"]}]
    assert causes(site, booked) == ["admission", "failure"]
    assert site.read(bystander) == bystander


def test_a_dry_run_tells_what_a_failure_would_do(api):
    site = Site(api, network({"a": 4, "b": 4}))
    booked = book_on(site, single(3), "b")
    before = site.residual()
    preview = site.mark("down", "a", dry_run=True)

    assert preview["moves"] == [{"slice": booked["id"], "vnf": "app", "from": "a", "to": "b"}]
    assert (site.residual(), site.read(booked)) == (before, booked)
    assert site.mark("down", "a") == {**preview, "dry_run": False}


def test_the_higher_priority_is_mended_and_the_other_heals_on_a_release(api):
    site = Site(api, network({"a": 4, "b": 3}))
    low, high = book_on(site, single(2), "b"), site.book(single(2, "a", "b", priority=5))
    site.mark("down", "a")

    assert site.read(high)["plan"]["placements"] == {"app": "b"}
    degraded = site.read(low)
    assert (degraded["state"], degraded["missing"]) == ("degraded", ["app"])
    assert degraded["plan"]["unplaced"][0]["reason"] == "capacity"

    site.release(high)
    assert (site.read(low)["state"], site.used()) == ("active", {"b": 2})
    assert causes(site, low) == ["admission", "failure", "healing"]


def test_a_degraded_slice_keeps_what_survives_and_heals_when_the_node_returns(api):
    site = Site(api, TRIANGLE)
    booked = site.book(pair(6))
    [changed] = site.mark("down", "b")["slices"]
    assert (changed["previous_state"], changed["state"]) == ("active", "degraded")
    assert site.used() == {"a": 1}

    moves = site.mark("up", "b")["moves"]
    assert moves == [{"slice": booked["id"], "vnf": "right", "from": None, "to": "b"}]
    assert site.read(booked)["plan"] == booked["plan"]


def test_housekeeping_heals_what_a_crash_after_a_release_would_leave(api, monkeypatch):
    site = Site(api, network({"a": 2, "b": 2}))
    blocker, booked = site.book(single(2, "b")), site.book(single(2))
    site.mark("down", "a")
    monkeypatch.setattr(release, "heal_promptly", lambda *_: None)
    site.release(blocker)

    assert eventually(lambda: site.read(booked)["plan"]["placements"]) == {"app": "b"}


def test_draining_moves_what_it_can_lists_the_rest_and_takes_no_bookings(api):
    site = Site(api, network({"a": 9, "b": 2}))
    movable, pinned = book_on(site, single(2), "b"), site.book(single(1, "a", name="pinned"))
    answer = site.mark("draining", "a")

    assert [(move["slice"], move["to"]) for move in answer["moves"]] == [(movable["id"], "b")]
    stay = {
        "slice": pinned["id"],
        "name": "pinned",
        "kind": "node",
        "element": "a",
        "vnfs": ["app"],
    }
    assert answer["stayed"] == [stay]
    assert (site.read(pinned), causes(site, movable)[-1]) == (pinned, "draining")
    problem(site.post("slices", single(1)), 409, "does_not_fit")


def test_a_state_for_an_unknown_element_changes_nothing(api):
    site = Site(api, network({"edge-1": 1, "edge-2": 1}))
    refusal = problem(
        site.post("states", {"nodes": {"edge-2": "down", "egde-1": "down"}}), 422, "invalid_input"
    )

    detail = "no node is 'egde-1'; did you mean 'edge-1'?"
    assert refusal["errors"] == [{"pointer": "/nodes/egde-1", "detail": detail}]
    assert site.residual(state="down")["nodes"] == []


def test_defragmenting_frees_bandwidth_and_then_changes_nothing(api):
    site = Site(api, network({"a": 2, "b": 1}, ("a", "b", 10)))
    blocker = site.book(single(1, "a"))
    site.book({**pair(7), "vnfs": [vnf("left", 1, "a"), vnf("right", 1)]})
    site.release(blocker)
    answer = ok(site.post("defragmentations", {"max_moves": 1}))
    assert (answer["bandwidth_freed"], len(answer["moves"]), site.used()) == (7, 1, {"a": 2})

    before = site.residual()
    assert ok(site.post("defragmentations", {}))["moves"] == []
    assert site.residual() == before


def test_defragmenting_makes_room_within_its_moves(api):
    site = Site(api, network({"a": 4, "b": 4}))
    site.book(single(2, "b"))
    in_the_way = site.book({"name": "s", "vnfs": [vnf("app", 2, "a")]})
    ok(api.put(f"/v1/slices/{in_the_way['id']}", json=single(2)))
    problem(site.post("slices", single(4)), 409, "does_not_fit")
    wish = {"max_moves": 1, "make_room_for": single(4)}

    problem(site.post("defragmentations", {**wish, "max_moves": 0}), 409, "does_not_fit")
    assert "id" not in ok(site.post("defragmentations", wish, dry_run=True))["admitted"]
    assert site.used() == {"a": 2, "b": 2}
    admitted = ok(site.post("defragmentations", wish))["admitted"]
    assert site.read(admitted)["plan"]["placements"] == {"app": "a"}
    assert (site.used(), causes(site, in_the_way)[-1]) == ({"a": 4, "b": 4}, "defragmentation")
