import re
from collections import Counter
from functools import partial
from random import Random

from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import all_at_once, ok, problem

TIGHT = network({"a": 6, "b": 6, "c": 6}, ("a", "b", 6), ("b", "c", 6), ("a", "c", 6))
TWO_APART = {**pair(2), "vnfs": [vnf("left", 1), vnf("right", 2)], "apart": [["left", "right"]]}


def churn(site, replicas, seed):
    """Book and release through either replica. Returns the statuses, and what is held."""
    rng, statuses, held = Random(seed), [], []
    for _ in range(10):
        answer = site.post("slices", TWO_APART, rng.choice(replicas))
        statuses.append(answer.json().get("code", answer.status_code))
        if answer.is_success:
            held.append(answer.json()["id"])
        if held and rng.random() < 0.8:
            statuses.append(rng.choice(replicas).delete(f"/v1/slices/{held.pop()}").status_code)
    return statuses, held


def test_two_replicas_start_at_once_and_share_a_tight_substrate(spawn, database_url):
    servers = [spawn(database_url), spawn(database_url)]
    one, other = replicas = [server.wait_for().api for server in servers]
    assert len(ok(one.get("/v1/keys"))["items"]) == 1
    assert [each["version"] for each in ok(one.get("/v1/templates"))["items"]] == [1, 1, 1]

    site = Site(one, TIGHT)
    results = all_at_once([partial(churn, site, replicas, seed) for seed in range(32)])
    statuses = Counter(status for statuses, _ in results for status in statuses)
    held = {slice_id for _, ids in results for slice_id in ids}
    assert statuses.keys() == {201, 204, "does_not_fit"}
    assert {each["id"] for each in site.slices(state="active")} == held
    assert sum(site.used().get(node, 0) for node in "abc") == 3 * len(held)
    assert max(site.used().values(), default=0) <= 6
    for api in replicas:
        assert ok(api.get(f"{site.path}/audit"))["problems"] == []

    site = Site(one, network({"a": 1}))
    for books, releases in [(one, other), (other, one)] * 3:
        booked = site.book(single(1), books)
        problem(site.post("slices", single(1), books), 409, "does_not_fit")
        ok(releases.delete(f"/v1/slices/{booked['id']}"))


def test_workers_with_two_connections_serve_a_hundred_at_once_and_count_them(spawn, database_url):
    server = spawn(database_url, "--workers=2", database_pool_size=2, forked=False).wait_for()
    site = Site(server.api, network({"a": 50, "b": 10}))
    books = [partial(site.post, "slices", single(1), algorithm="gba")] * 80
    answers = all_at_once(books + [partial(server.api.get, f"{site.path}/residual")] * 20)

    assert Counter(answer.status_code for answer in answers) == {201: 60, 409: 20, 200: 20}
    assert site.audit() == []
    expected = {
        'ranslice_admissions_total{algorithm="gba",outcome="accepted"}': "60.0",
        'ranslice_admissions_total{algorithm="gba",outcome="rejected"}': "20.0",
        "ranslice_commit_seconds_count": "60.0",
        f'ranslice_utilisation_ratio{{kind="node",resource="cpu",substrate="{site.name}"}}': "1.0",
    }
    for scraped in all_at_once([partial(server.api.get, "/metrics")] * 8):
        samples = dict(re.findall(r"^(ranslice_\S+) (\S+)$", scraped.text, re.MULTILINE))
        assert expected.items() <= samples.items()
        assert float(samples['ranslice_solve_seconds_count{algorithm="gba"}']) >= 80
