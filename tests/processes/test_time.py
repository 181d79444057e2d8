"""Windows on real processes: races between two replicas, and kill -9 around starts."""

import os
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import partial
from random import Random

import pytest

from tests.support.documents import Site, network, single
from tests.support.processes import Server
from tests.support.service import all_at_once, eventually, ok, unique

KILLS = int(os.environ.get("TEST_KILLS", "1"))


@pytest.fixture(scope="module")
def replicas(databases, backend, warm):
    url = databases.new(backend)
    with (
        Server(url, housekeeping_seconds=0.02, forked=True) as one,
        Server(url, housekeeping_seconds=0.02, forked=True) as other,
    ):
        yield one.wait_for(), other.wait_for()


def window(origin, start, end):
    times = (origin + timedelta(seconds=seconds) for seconds in (start, end))
    return dict(zip(("starts_at", "expires_at"), map(datetime.isoformat, times), strict=True))


@pytest.mark.parametrize("limit", ["capacity", "quota"])
def test_forty_racing_requests_get_what_fits_and_no_more(replicas, limit):
    api, rng, tenant = replicas[0].api, Random(1), unique("tenant")
    quota = {"resources": {"cpu": 10}} if limit == "quota" else None
    ok(api.put(f"/v1/tenants/{tenant}", json={"quota": quota}))
    sites = [Site(api, network({"a": 99 if quota else 10})) for _ in range(2 if quota else 1)]
    origin = datetime.now(UTC) + timedelta(days=1)
    wishes = [
        (rng.randint(2, 5), (at := rng.randrange(8)), at + rng.randint(1, 3)) for _ in range(40)
    ]

    def book(number, cpu, start, end):
        request = single(cpu, **window(origin, start, end))
        site = sites[number // 2 % len(sites)]
        return site.post("slices", request, replicas[number % 2].api, tenant=tenant)

    answers = all_at_once([partial(book, n, *wish) for n, wish in enumerate(wishes)])
    used, refused = Counter(), []
    for (cpu, start, end), answer in zip(wishes, answers, strict=True):
        if answer.is_success:
            used.update(dict.fromkeys(range(start, end), cpu))
        else:
            assert answer.json()["code"] == ("quota_exceeded" if quota else "does_not_fit")
            refused.append((cpu, range(start, end)))
    assert max(used.values()) <= 10
    assert len(refused) > 10
    assert all(cpu + max(used[second] for second in seconds) > 10 for cpu, seconds in refused)
    assert sum(len(site.slices()) for site in sites) == 40 - len(refused)
    for site in sites:
        assert [ok(each.api.get(f"{site.path}/audit"))["problems"] for each in replicas] == [[], []]


@pytest.mark.parametrize("seed", range(KILLS))
def test_killing_replicas_among_starts_loses_and_repeats_nothing(replicas, seed):
    """Each slice fills the node, and starts as the one before it ends."""
    (one, other), rng, step = replicas, Random(seed), 0.04
    site = Site(one.wait_for().api, network({"a": 1}))
    origin = datetime.now(UTC) + timedelta(seconds=1.5)
    batch = [
        single(1, name=str(n), **window(origin, n * step, (n + 1) * step)) for n in range(10, 70)
    ]
    batch.append(single(1, name="last", **window(origin, 70 * step, 3600)))
    ids = [each["id"] for each in ok(site.post("batches", {"slices": batch}))["results"]]

    def events():
        page = ok(one.api.get("/v1/events", params={"substrate": site.name, "limit": 1000}))
        return [(e["type"], e["subject"]) for e in page["items"][1 + len(ids) :]]

    eventually(events)
    for replica in rng.sample(replicas, 2):
        time.sleep(rng.uniform(0.1, 0.4))
        replica.kill()
    for replica in replicas:
        replica.start()
    one.wait_for("/healthz")
    eventually(lambda: site.read({"id": ids[-1]})["state"] == "active")

    assert events() == [(kind, i) for i in ids for kind in ("slice.started", "slice.expired")][:-1]
    assert (site.used(), site.audit()) == ({"a": 1}, [])
    assert ok(other.wait_for("/healthz").api.get(f"{site.path}/audit"))["problems"] == []
