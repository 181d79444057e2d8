from collections import Counter
from functools import partial

import pytest

from tests.support.documents import Site, network, pair, single
from tests.support.service import all_at_once, ok, problem

ROOMY = network({"a": 100, "b": 100}, ("a", "b", 1000))


@pytest.mark.parametrize(
    ("quota", "request_", "resource"),
    [
        ({"resources": {"cpu": 3.9}}, pair(10), "cpu"),
        ({"bandwidth": 19.999}, pair(10), "bandwidth"),
        ({"slices": 1}, pair(10), "slices"),
        ({"max_priority": 0}, pair(10, priority=1), "priority"),
    ],
)
def test_each_part_of_a_quota_holds(service, api, quota, request_, resource):
    site, (_, tenant) = Site(api, ROOMY), service.tenant(**quota)
    site.book(pair(10), tenant)
    refusal = problem(site.post("slices", request_, tenant), 409, "quota_exceeded")
    assert [reason["resource"] for reason in refusal["reasons"]] == [resource]


def test_a_time_limit_above_the_quota_is_refused_but_the_default_is_lowered(service, api):
    site, (_, tenant) = Site(api, ROOMY), service.tenant(max_time_limit_ms=200)
    site.book(single(1), tenant)
    refusal = problem(
        site.post("slices", single(1), tenant, time_limit_ms=201), 422, "invalid_input"
    )
    assert refusal["errors"][0]["parameter"] == "time_limit_ms"


def test_resizes_and_releases_count_and_a_tenant_over_quota_can_still_shrink(service, api):
    site, (name, tenant) = Site(api, ROOMY), service.tenant(resources={"cpu": 10})
    path = f"/v1/slices/{site.book(single(8), tenant)['id']}"
    ok(tenant.put(path, json=single(10)))
    problem(tenant.put(path, json=single(11)), 409, "quota_exceeded")
    ok(api.put(f"/v1/tenants/{name}", json={"quota": {"resources": {"cpu": 2}}}))
    ok(tenant.put(path, json=single(5)))

    account = f"/v1/tenants/{name}"
    assert ok(tenant.get(account))["used"] == {"resources": {"cpu": 5}, "bandwidth": 0, "slices": 1}
    ok(tenant.delete(path))
    assert ok(tenant.get(account))["used"] == {"resources": {}, "bandwidth": 0, "slices": 0}


def test_a_batch_gives_the_quota_to_the_higher_priority(service, api):
    site, (_, tenant) = Site(api, ROOMY), service.tenant(slices=1)
    batch = {"slices": [single(1, name="low"), single(1, name="high", priority=1)]}
    low, high = ok(site.post("batches", batch, tenant))["results"]

    assert (low["reasons"][0]["reason"], high["state"]) == ("quota", "active")
    assert ok(site.post("batches", batch, tenant))["summary"]["accepted_slices"] == 0


def test_a_quota_holds_under_races_across_substrates(service, api):
    sites, (_, tenant) = [Site(api, ROOMY) for _ in range(4)], service.tenant(slices=5)
    answers = all_at_once([partial(site.post, "slices", single(1), tenant) for site in sites * 6])

    assert Counter(answer.status_code for answer in answers) == {201: 5, 409: 19}
    assert [site.audit() for site in sites] == [[]] * 4
