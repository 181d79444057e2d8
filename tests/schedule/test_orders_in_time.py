import pytest

from app.api import examples
from tests.api.test_orders import add, item, place
from tests.support.documents import Site


@pytest.fixture
def site(api):
    return Site(api, examples.SUBSTRATE)


def outcome(api, *items, **more):
    return place(api, *items, **more)["serviceOrderItem"][0]


@pytest.mark.parametrize(
    ("of_order", "of_service", "start"),
    [(5, None, 5), (None, 6, 6), (5, 6, 6), (7, 6, 7), (-9000, None, None), (None, -9000, None)],
)
def test_a_slice_starts_at_the_later_of_the_two_dates(
    api, site, clock, of_order, of_service, start
):
    wish = add(site)
    wish["service"] |= {"startDate": clock.at(of_service), "endDate": clock.at(9)}
    service = outcome(api, wish, requestedStartDate=clock.at(of_order))["service"]
    assert service["state"] == ("reserved" if start else "active")
    assert site.read(service)["request"].get("starts_at") == clock.at(start)


def test_a_reserved_service_is_modified_moved_and_becomes_active(api, site, clock):
    service = outcome(api, add(site), requestedStartDate=clock.at(5))["service"]
    its = {"id": service["id"], "state": "active"}
    assert outcome(api, item("noChange", **its))["state"] == "failed"
    for change, start in (({}, 5), ({"startDate": clock.at(3)}, 3)):
        done = outcome(api, item("modify", {"throughput_mbps": 60}, **its, **change))["service"]
        assert (done["state"], done["startDate"]) == ("reserved", clock.at(start))

    clock.run(site, to=4)
    assert outcome(api, item("modify", **its, startDate=clock.at(3)))["state"] == "completed"
    [why] = outcome(api, item("modify", **its, startDate=clock.at(8)))["errorMessage"]
    assert "the slice has started" in why["message"]
