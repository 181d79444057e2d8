import csv
import io
from datetime import timedelta

import pytest

from app.store import retention
from tests.support.documents import Site, network, pair, single
from tests.support.service import ok, problem


@pytest.fixture
def site(api, clock):
    """At hour 5: a pair that ran from 0 to 3 and grew at 2, and one booked from 4 to 9."""
    site = Site(api, network({"a": 8, "b": 8}, ("a", "b", 100)))
    past = site.book(pair(10))
    site.book(single(2.5, "b", **clock.window(4, 9)))
    site.release(site.book(single(7, "a", **clock.window(20, 21))))
    clock.run(site, to=2)
    ok(api.put(f"/v1/slices/{past['id']}", json=pair(30)))
    clock.run(site, to=3)
    site.release(past)
    clock.run(site, to=5)
    return site


def usage(site, **query):
    return site.api.get(f"{site.path}/usage", params=query)


def used(site, clock, start, end, **query):
    steps = ok(usage(site, **clock.period(start, end), **query))["steps"]
    return [
        (clock.hour_of(s["at"]), s["used"]["resources"].get("cpu"), s["used"]["bandwidth"])
        for s in steps
    ]


def test_steps_in_total_and_for_a_node_or_a_link(site, clock):
    assert used(site, clock, -1, 30) == [
        (-1, 0, 0), (0, 2, 10), (2, 2, 30), (3, 0, 0), (4, 2.5, 0), (9, 0, 0),
    ]  # fmt: skip
    assert used(site, clock, 1, 4, node="b") == [(1, 1, None), (3, 0, None)]
    assert used(site, clock, 1, 4, link="a~b") == [(1, None, 10), (2, None, 30), (3, None, 0)]
    assert used(site, clock, None, None) == [(5, 2.5, 0), (9, 0, 0)]
    report = ok(usage(site, node="b", **clock.period(8, 10)))
    assert [report[name]["resources"]["cpu"] for name in ("capacity", "peak")] == [8, 2.5]
    assert [step["free"]["resources"]["cpu"] for step in report["steps"]] == [5.5, 8]


def test_csv(site, clock):
    answer = usage(site, format="csv", **clock.period(2, 4))
    assert answer.headers["content-type"] == "text/csv; charset=utf-8"
    assert list(csv.reader(io.StringIO(answer.text))) == [
        ["from", "until", "used_cpu", "free_cpu", "used_mbps", "free_mbps"],
        [clock.at(2), clock.at(3), "2", "14", "30", "70"],
        [clock.at(3), clock.at(4), "0", "16", "0", "100"],
    ]


def test_it_tells_nothing_of_a_time_whose_slices_were_pruned(service, site, clock):
    with service.context.database.writing() as connection:
        while retention.prune_slices(connection, clock.moment(3) + timedelta(seconds=1)):
            pass
    assert ok(usage(site, **clock.period(0, 5)))["pruned_until"] == clock.at(3)
    assert used(site, clock, 0, 5) == [(3, 0, 0), (4, 2.5, 0)]


def test_a_new_substrate_has_none_of_the_past_of_its_name(api, site, clock):
    clock.run(site, to=9)
    ok(api.delete(site.path))
    ok(api.put(site.path, json=network({"a": 8, "b": 8})))
    assert used(site, clock, 0, 10) == [(0, 0, 0)]


def test_bad_questions(site, clock):
    assert "did you mean 'a~b'" in problem(usage(site, link="a-b"), 404, "not_found")["detail"]
    for query, name in (({"node": "a", "link": "a~b"}, "link"), (clock.period(2, 2), "until")):
        assert problem(usage(site, **query), 422, "invalid_input")["errors"][0]["parameter"] == name
    past = site.api.get(f"{site.path}/residual", params=clock.period(1, 2))
    assert "`usage`" in problem(past, 422, "invalid_input")["detail"]


def test_the_residual_at_one_instant_past_or_future(api, service, site, clock):
    def used_at(hour):
        report = site.residual(at=clock.at(hour))
        return [node["used"]["cpu"] for node in report["nodes"]], report["links"][0]["used"]

    site.book(single(3, "a", **clock.window(7, 8)))
    assert [used_at(hour) for hour in (-1, 0, 2, 3, 4.5, 5, 7, 8, 9)] == [
        ([0, 0], 0), ([1, 1], 10), ([1, 1], 30), ([0, 0], 0), ([0, 2.5], 0), ([0, 2.5], 0),
        ([3, 2.5], 0), ([0, 2.5], 0), ([0, 0], 0),
    ]  # fmt: skip
    ok(api.put(site.path, json=network({"a": 8, "b": 8}, ("a", "b", 20))))
    assert used_at(2) == ([1, 1], 20)

    with service.context.database.writing() as connection:
        while retention.prune_slices(connection, clock.moment(3) + timedelta(seconds=1)):
            pass
    for query in ({"at": clock.at(2)}, {"at": clock.at(6), "until": clock.at(7)}):
        refused = problem(api.get(f"{site.path}/residual", params=query), 422, "invalid_input")
        assert refused["errors"][0]["parameter"] == "at"


def test_a_period_lists_released_slices_only_if_they_are_asked_for(site, clock):
    def names(start, end, **query):
        return [each["name"] for each in site.slices(**clock.period(start, end), **query)]

    assert names(1, 2, state="released") == ["pair"]
    assert names(3, 4, state="released") == names(-2, 0, state="released") == []
    assert names(1, 5, state="released,active") == ["pair", "single"]
    assert names(1, 5) == ["single"]
