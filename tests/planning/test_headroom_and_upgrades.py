import pytest

from tests.support.documents import Site, in_seconds, network, pair, single
from tests.support.radio import (
    NARROW,
    blocks,
    cell,
    circle,
    ran,
    store_template,
    without_radio,
)
from tests.support.service import ok, problem

HOUR = 3600


def hours(first, last):
    return {"starts_at": in_seconds(first * HOUR), "expires_at": in_seconds(last * HOUR)}


def added(answer):
    return {(each["id"], each["resource"]): each["add"] for each in answer["upgrades"]}


def apply(site, answer):
    ok(site.api.patch(site.path, json=answer["patch"], headers={"If-Match": answer["etag"]}))


def book_until_refused(site, request, **query):
    count = 0
    while (answer := site.post("slices", request, **query)).is_success:
        count += 1
    return count, answer.json()["reasons"]


def test_headroom_is_what_then_can_be_booked_and_books_nothing(api):
    site = Site(api, network({"a": 50, "b": 50}, ("a", "b", 100)))
    found = ok(site.post("headroom", pair(30)))
    assert (found["upper_bound"], site.used()) == (3, {})
    assert (found["fits"], found["limited_by"]) == book_until_refused(site, pair(30))
    assert ok(site.post("headroom", pair(1), up_to=4)) == {
        "fits": 4,
        "upper_bound": 10,
        "limited_by": [],
        "cut_short": True,
    }


def test_headroom_is_that_of_the_requests_window_and_of_the_tenants_quota(service, api):
    site = Site(api, network({"a": 10}))
    site.book(single(6, **hours(1, 2)))
    fits = [
        ok(site.post("headroom", single(2, **w)))["fits"]
        for w in ({}, hours(0.5, 1.5), hours(3, 4))
    ]
    assert fits == [2, 2, 5]

    name, _ = service.tenant(resources={"cpu": 7})
    found = ok(site.post("headroom", single(2, **hours(3, 4)), tenant=name))
    assert (found["fits"], found["limited_by"][0]["reason"]) == (3, "quota")
    assert book_until_refused(site, single(2, **hours(3, 4)), tenant=name)[0] == 3


@pytest.mark.parametrize("has_radios", [True, False])
def test_a_count_of_cells_is_counted_over_all_the_cells_that_it_could_pick(api, has_radios):
    cells = [cell(f"c{n}", 48, 11 + n / 100) for n in range(4)]
    site = Site(api, ran(*(cells if has_radios else map(without_radio, cells))))
    request = store_template(api)(2, down=150 if has_radios else 500)
    found = ok(site.post("headroom", request))
    assert 4 <= found["fits"] <= found["upper_bound"] < 2 * found["fits"]
    assert book_until_refused(site, request)[0] == found["fits"]


def test_headroom_cell_by_cell_says_where_a_template_can_still_be_sold(api):
    cells = cell("wide", 48, 11), cell("narrow", 48, 11.01, **NARROW), cell("full", 49, 11)
    site, order = Site(api, ran(*cells)), store_template(api)
    site.book(blocks(270, "full"))

    def by_cell(cells, **query):
        return ok(site.post("headroom/cells", order(cells, down=50), **query))

    first = by_cell(1, limit=2)
    rows = first["items"] + by_cell(1, cursor=first["next"])["items"]
    assert [row["node"] for row in rows] == ["wide", "narrow", "full"]
    assert [row["node"] for row in by_cell(circle(48, 11, 5))["items"]] == ["wide", "narrow"]
    assert by_cell(["narrow"])["items"] == rows[1:2]
    assert rows[0]["fits"] > rows[1]["fits"] > rows[2]["fits"] == 0
    for row in rows:
        booked = book_until_refused(site, order([row["node"]], down=50))
        assert (row["fits"], row["limited_by"]) == booked
    unknown = problem(site.post("headroom/cells", order(["wyde"])), 422, "invalid_input")
    assert "did you mean 'wide'" in unknown["detail"]
    problem(site.post("headroom/cells", single(1)), 422, "invalid_input")


def test_upgrades_come_as_a_patch_after_which_the_request_gets_that_plan(api):
    topology = network({"a": 0.5, "b": 9}, ("a", "b", 10, 0.3))
    topology["nodes"][0] |= {"labels": {"tier": "edge"}, "capacity": {"cpu": 0.5, "disk": 7}}
    site = Site(api, topology)
    found = ok(site.post("upgrades", pair(25), price=["cpu=100", "bandwidth=0.5"]))

    assert [
        (e["kind"], e["id"], e["resource"], e["add"], e["cost"]) for e in found["upgrades"]
    ] == [
        ("node", "a", "cpu", 0.5, 50),
        ("link", "a~b", "bandwidth", 15, 7.5),
    ]
    assert (found["cost"], found["proven_optimal"]) == (57.5, True)
    apply(site, found)
    topology["nodes"][0]["capacity"]["cpu"] = 1
    topology["links"][0] |= {"id": "a~b", "bandwidth": 25}
    assert ok(api.get(site.path)) == topology
    assert ok(site.post("upgrades", pair(25)))["upgrades"] == []
    assert site.book(pair(25))["plan"] == found["plan"]


def test_a_batch_shares_its_upgrades_between_windows_that_do_not_overlap(api):
    site = Site(api, network({"a": 10}))
    site.book(single(4, **hours(5, 6)))
    windows = {"x": hours(1, 3), "y": hours(2, 4), "z": hours(5, 7), "gpu": hours(8, 9)}
    batch = {"slices": [single(8, name=name, **window) for name, window in windows.items()]}
    batch["slices"][-1]["vnfs"][0]["demand"]["gpu"] = 1
    found = ok(site.post("upgrades", batch))
    assert added(found) == {("a", "cpu"): 6, ("a", "gpu"): 1}
    assert (found["plan"], len(found["plans"])) == (None, 4)
    assert "No node has 'gpu' yet" in found["notes"][0]
    apply(site, found)
    assert ok(site.post("batches", batch))["summary"]["accepted_slices"] == 4


def test_upgrades_allow_for_the_slices_that_would_take_the_new_room_first(api):
    site = Site(api, network({"a": 1, "b": 4}))
    waiting = site.book(single(4))
    site.mark("down", "b")
    found = ok(site.post("upgrades", single(5)))
    assert added(found) == {("a", "cpu"): 8}
    apply(site, found)
    assert (site.read(waiting)["state"], site.book(single(5))["state"]) == ("active", "active")


def test_what_no_capacity_would_admit_is_refused_with_its_reasons(service, api):
    site, order = Site(api, ran(cell("c", 48, 11, capacity={"rb": 100}))), store_template(api)
    found = ok(site.post("upgrades", blocks(150, "c")))
    assert added(found) == {("c", "rb"): 50.15}
    assert "keeps back" in found["notes"][0]

    def why(request, code="does_not_fit", **query):
        return problem(site.post("upgrades", request, **query), 409, code)["detail"]

    assert "only a new carrier would help" in why(blocks(300, "c"))
    assert "in 'lost'" in why({"slices": [single(1), single(1, "nowhere", name="lost")]})
    assert "serves the area" in why(order(circle(0, 0, 1)))
    assert "quota" in why(single(5), "quota_exceeded", tenant=service.tenant(slices=0)[0])


@pytest.mark.parametrize("price", ["cpu", "cpu=0", "cpu=-1", "cpu=nan", "cpu=0.0001", "cpus=1"])
def test_a_bad_price_is_named(api, price):
    answer = Site(api, network({"a": 1})).post("upgrades", single(2), price=price)
    assert problem(answer, 422, "invalid_input")["errors"][0]["parameter"] == "price"
