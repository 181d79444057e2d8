from tests.support.documents import Site, in_seconds, network, pair, single, vnf
from tests.support.service import eventually, ok, problem


def resize(site, booked, request, headers=None, **query):
    return site.api.put(f"/v1/slices/{booked['id']}", json=request, headers=headers, params=query)


def test_a_slice_grows_into_its_own_booking_and_no_further(api):
    site = Site(api, network({"a": 1, "b": 1}, ("a", "b", 1000)))
    booked = site.book(pair(900))
    refusal = problem(resize(site, booked, pair(1100)), 409, "does_not_fit")
    assert refusal["reasons"][0]["reason"] == "bandwidth"
    assert (site.used()["a~b"], site.read(booked)) == (900, booked)

    grown = ok(resize(site, booked, pair(1000)))
    assert (grown["version"], grown["moves"], site.used()["a~b"]) == (2, [], 1000)
    plans = ok(api.get(f"/v1/slices/{booked['id']}/plans"))["items"]
    assert [(p["cause"], p["request"]) for p in plans] == [
        ("admission", pair(900)),
        ("resize", pair(1000)),
    ]


def test_growing_moves_only_what_no_longer_fits(api):
    site = Site(api, network({"a": 4, "b": 8}))
    booked = site.book({"name": "s", "vnfs": [vnf("stays", 1, "a"), vnf("grows", 1, "a")]})
    larger = {"name": "s", "vnfs": [vnf("stays", 1), vnf("grows", 6)]}
    preview = ok(resize(site, booked, larger, dry_run=True))
    assert site.read(booked) == booked

    move = {"slice": booked["id"], "vnf": "grows", "from": "a", "to": "b"}
    assert ok(resize(site, booked, larger))["moves"] == preview["moves"] == [move]
    assert site.used() == {"a": 1, "b": 6}


def test_a_reduction_moves_nothing_even_on_a_draining_node(api):
    site = Site(api, network({"a": 4, "b": 4}))
    booked = site.book({"name": "s", "vnfs": [vnf("app", 2, "a"), vnf("dropped", 2, "a")]})
    site.mark("draining", "a")
    reduced = ok(resize(site, booked, single(1)))

    assert (reduced["moves"], reduced["plan"]["placements"]) == ([], {"app": "a"})


def test_a_stale_etag_stops_a_resize_or_a_release(api):
    site = Site(api, network({"a": 4}))
    response = site.post("slices", single(1))
    booked, first = ok(response), {"If-Match": response.headers["etag"]}
    second = {"If-Match": resize(site, booked, single(2), first).headers["etag"]}

    problem(resize(site, booked, single(3), first), 412, "precondition_failed")
    problem(api.delete(f"/v1/slices/{booked['id']}", headers=first), 412, "precondition_failed")
    assert site.used() == {"a": 2}
    ok(api.delete(f"/v1/slices/{booked['id']}", headers=second))
    problem(resize(site, booked, single(1)), 409, "already_released")


def test_repeating_a_resize_makes_no_new_version(api):
    site = Site(api, network({"a": 4}))
    booked = site.book(single(1))
    assert [ok(resize(site, booked, single(2)))["version"] for _ in range(2)] == [2, 2]


def test_a_slice_expires_once_with_several_replicas_unless_it_is_put_off(start):
    site = Site(start(housekeeping_seconds=0.02).operator, network({"a": 9}))
    start(housekeeping_seconds=0.02)
    renewed = site.book(single(4, expires_at=in_seconds(3600)))
    ok(resize(site, renewed, single(4)))
    expiring = site.book(single(2, expires_at=in_seconds(3600)))
    ok(resize(site, expiring, single(2, expires_at=in_seconds(2))))

    eventually(lambda: site.read(expiring)["state"] == "released")
    events = ok(site.api.get("/v1/events", params={"slice": expiring["id"]}))["items"]
    assert [event["type"] for event in events] == ["slice.booked", "slice.resized", "slice.expired"]
    assert (site.used(), site.audit()) == ({"a": 4}, [])
