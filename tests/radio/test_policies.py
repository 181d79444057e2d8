"""The policies that the gNBs are given."""

import math
import random
from itertools import cycle
from typing import get_args

import pytest
import yaml
from defusedxml.ElementTree import fromstring
from sqlalchemy import update

from app.model.options import Algorithm
from app.model.radio import Radio
from app.store.tables import cell_shares
from tests.support.documents import Site, in_seconds, single
from tests.support.radio import NARROW, blocks, cell, ran, without_radio
from tests.support.service import ok, problem

CELLS = [cell("a", plmn="310260"), cell("b", **NARROW)]


@pytest.fixture
def site(api):
    return Site(api, ran(*CELLS))


def get(site, **query):
    return site.api.get(f"{site.path}/radio-policies", params=query)


def ratios(site, **query):
    """By cell: each policy's dedicated, minimum and maximum."""
    names = [f"rRMPolicy{kind}Ratio" for kind in ("Dedicated", "Min", "Max")]
    return {
        item["node"]: [tuple(policy[name] for name in names) for policy in item["policies"]]
        for item in ok(get(site, **query))["items"]
    }


def told(site):
    events = ok(site.api.get("/v1/events", params={"substrate": site.name}))["items"]
    return [each["data"]["nodes"] for each in events if each["type"] == "radio.policies_changed"]


def test_a_policy_is_spelt_as_in_the_standard(site):
    site.book(blocks(20, "a", sd="00A1B2"))
    member = {"plmnId": {"mcc": "310", "mnc": "260"}, "snssai": {"sst": 1, "sd": "00a1b2"}}
    policy = {
        "resourceType": "PRB",
        "rRMPolicyMemberList": [member],
        "rRMPolicyMinRatio": 8,
        "rRMPolicyMaxRatio": 100,
        "rRMPolicyDedicatedRatio": 0,
    }
    assert ok(get(site)) == {"items": [{"node": "a", "policies": [policy]}], "next": None}


def test_twelve_slices_of_twenty_blocks_fit_and_not_thirteen(site):
    for _ in range(12):
        site.book(blocks(20, "a"))
    problem(site.post("slices", blocks(20, "a")), 409, "does_not_fit")
    assert ratios(site) == {"a": [(0, 8, 100)] * 12}
    assert site.residual()["nodes"][0]["used"]["rb"] == 262.08


def test_one_tenants_slices_of_one_snssai_add_up(site):
    site.book(blocks(20, "a", sd="000001", radio={"dedicated": True, "max_ratio": 10}))
    site.book(blocks(30, "a", sd="000001", radio={"max_ratio": 20}))
    assert ratios(site) == {"a": [(8, 19, 30)]}
    site.book(blocks(1, "a", sd="000001"))
    assert ratios(site) == {"a": [(8, 20, 100)]}


def test_a_cap_is_never_below_the_slices_own_blocks(site):
    response = site.post("slices", blocks(20, "b", radio={"max_ratio": 10}))
    [fault] = problem(response, 422, "invalid_input")["errors"]
    assert (fault["pointer"], "19% of 'b'" in fault["detail"]) == ("/radio/max_ratio", True)

    site.mark("down", "a")
    site.book(blocks(20, "a", "b", radio={"max_ratio": 10}))
    assert ratios(site) == {"b": [(0, 19, 19)]}


def test_pages_cells_and_times(site):
    site.book(blocks(20, "a", expires_at=in_seconds(1000)))
    site.book(blocks(20, "b"))
    first = ok(get(site, limit=1))
    assert [each["node"] for each in first["items"]] == ["a"]
    assert list(ratios(site, cursor=first["next"])) == ["b"]
    assert list(ratios(site, at=in_seconds(900))) == ["a", "b"]
    assert list(ratios(site, at=in_seconds(1100))) == ["b"]
    assert ratios(site, at=in_seconds(1100), node="a") == {"a": []}


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ({"node": "edge"}, 404, "No node with a radio"),
        ({"format": "o1"}, 422, "node: is required"),
        ({"at": "2020-01-01T00:00:00Z"}, 422, "in the past"),
        ({"node": "a", "format": "o1", "dn": "cell1"}, 422, "dn: "),
    ],
)
def test_a_bad_query_is_named(site, query, status, words):
    response = get(site, **query)
    assert (response.status_code, words in response.json()["detail"]) == (status, True)


def test_an_event_names_the_cells_whose_policies_changed(api, site):
    site.book(single(1))
    booked = site.book(blocks(20, "a"))
    for request in (blocks(21, "a"), blocks(21, "a", "b"), blocks(22, "a", "b")):
        ok(api.put(f"/v1/slices/{booked['id']}", json=request))
    assert told(site) == [["a"], ["a"]]  # 20 and 21 blocks are the same percentage

    site.mark("down", "a")
    ok(api.put(site.path, json=ran(CELLS[0], cell("b", plmn="26201", **NARROW))))
    ok(api.put(site.path, json=ran(CELLS[0], cell("b", plmn="26201"))))
    assert ratios(site) == {"b": [(0, 9, 100)]}
    ok(api.put(site.path, json=ran(CELLS[0], without_radio(CELLS[1]))))
    assert (told(site)[2:], ratios(site), site.audit()) == (
        [["a", "b"], ["b"], ["b"], ["b"]],
        {},
        [],
    )


def test_the_audit_notices_a_policy_that_differs_from_its_plan(service, site):
    booked = site.book(blocks(20, "a"))
    with service.context.database.writing() as connection:
        connection.execute(update(cell_shares).filter_by(slice_id=booked["id"]).values(min_ratio=7))
    assert site.audit() == [f"slice {booked['id']}: its plan and its policy differ on 'a'"]


def test_ocudus_yaml(site):
    site.book(blocks(20, "a", sd="000010"))
    site.book(blocks(30, "a", sd="0000ff", radio={"dedicated": True, "max_ratio": 50}))
    shared = {"min_prb_policy_ratio": 8, "max_prb_policy_ratio": 100}
    own = {"min_prb_policy_ratio": 11, "max_prb_policy_ratio": 50, "ded_prb_policy_ratio": 11}
    slicing = [{"sst": 1, "sd": 16, "sched_cfg": shared}, {"sst": 1, "sd": 255, "sched_cfg": own}]
    for node, expected in (("a", slicing), ("b", [])):
        text = get(site, node=node, format="ocudu").text
        assert yaml.safe_load(text) == {"cell_cfg": {"slicing": expected}}


def test_the_netconf_xml(api):
    name = "<a> & 'b'"
    site = Site(api, ran(cell(name)))
    site.book(blocks(20, name, sd="00a1b2", radio={"dedicated": True}))

    def leaves(element, path=""):
        path += element.tag.replace("urn:3gpp:sa5:_3gpp-", "")
        return [leaf for e in element for leaf in leaves(e, f"{path}/")] or [(path, element.text)]

    me, du = "{common-managed-element}", "{nr-nrm-gnbdufunction}"
    nr, rrm = "{nr-nrm-nrcelldu}", "{nr-nrm-rrmpolicy}"
    at_cell = f"{me}ManagedElement/{du}GNBDUFunction/{nr}NRCellDU"
    attributes = f"{at_cell}/{rrm}RRMPolicyRatio/{rrm}attributes/{rrm}"
    member = f"{attributes}rRMPolicyMemberList/{rrm}"
    assert leaves(fromstring(get(site, node=name, format="o1").text)) == [
        (f"{me}ManagedElement/{me}id", site.name),
        (f"{me}ManagedElement/{du}GNBDUFunction/{du}id", name),
        (f"{at_cell}/{nr}id", name),
        (f"{at_cell}/{rrm}RRMPolicyRatio/{rrm}id", "ranslice-1-00a1b2"),
        (f"{attributes}resourceType", "PRB"),
        (f"{member}mcc", "001"),
        (f"{member}mnc", "01"),
        (f"{member}sd", "00:a1:b2"),
        (f"{member}sst", "1"),
        (f"{attributes}rRMPolicyMaxRatio", "100"),
        (f"{attributes}rRMPolicyMinRatio", "8"),
        (f"{attributes}rRMPolicyDedicatedRatio", "8"),
    ]
    dn = "ManagedElement=ran1,GNBDUFunction=du1,NRCellDU=cell1"
    named = leaves(fromstring(get(site, node=name, format="o1", dn=dn).text))
    assert [text for _, text in named[:3]] == ["ran1", "du1", "cell1"]


CARRIERS = [(5, 30), (10, 15), (20, 15), (100, 30), (400, 120)]


def random_cells(draw):
    cells = []
    for name in "abcd":
        radio = dict(zip(("bandwidth_mhz", "scs_khz"), draw.choice(CARRIERS), strict=True))
        kept_back = draw.choice([0, 0, 3])
        cells.append(cell(name, capacity={"rb": Radio(**radio).blocks - kept_back}, **radio))
    return cells


def random_request(draw, name):
    vnfs = [
        {
            "id": f"ru-{number}",
            "demand": {"rb": draw.choice([0.5, 1, 2, 3, 7, 10.25, 20, 41])},
            "nodes": draw.sample("abcd", draw.randint(1, 4)),
        }
        for number in range(draw.randint(1, 3))
    ]
    snssai = {"sst": 1, "sd": draw.choice([None, "000001", "000002"])}
    terms = {"dedicated": draw.random() < 0.3}
    return {"name": name, "vnfs": vnfs, "snssai": snssai, "radio": terms}


def assert_the_gnbs_can_keep_it(site, cells):
    # Healing and draining go on in the background, so read until both views are of one moment.
    asked, live = {}, None
    while live != (live := site.slices(state="active,partial,degraded")):
        policies = ok(get(site))["items"]
    for booked in live:
        for vnf in booked["request"]["vnfs"]:
            if host := booked["plan"]["placements"].get(vnf["id"]):
                key = host, booked["snssai"]["sd"]
                asked.setdefault(key, []).append((booked["tenant"], vnf["demand"]["rb"]))
    granted, n = {}, {each["id"]: Radio(**each["radio"]).blocks for each in cells}
    for item in policies:
        assert sum(policy["rRMPolicyMinRatio"] for policy in item["policies"]) <= 100
        for policy in item["policies"]:
            least = policy["rRMPolicyMinRatio"]
            assert policy["rRMPolicyDedicatedRatio"] <= least <= policy["rRMPolicyMaxRatio"] <= 100
            key = item["node"], policy["rRMPolicyMemberList"][0]["snssai"]["sd"]
            granted[key] = math.floor(n[item["node"]] * least / 100)
    assert granted.keys() == asked.keys()
    for key, wishes in asked.items():
        assert granted[key] >= sum(amount for _, amount in wishes)
        assert len({tenant for tenant, _ in wishes}) == 1


def test_whatever_happens_the_ratios_fit_and_grant_what_was_asked(service, backend):
    draw, api = random.Random(backend), service.operator
    cells, clients = random_cells(draw), [api, service.tenant()[1]]
    site, refusals = Site(api, ran(*cells)), 0
    quick = {"time_limit_ms": 50}
    algorithms = cycle(get_args(Algorithm))
    for step in range(30):
        live, roll = site.slices(state="active,partial,degraded"), draw.random()
        if roll < 0.5 or not live:
            batch = {"slices": [random_request(draw, f"s{step}-{n}") for n in range(5)]}
            solving = quick | {"algorithm": next(algorithms)}
            admission = draw.choice(["whole", "partial"])
            answer = site.post(
                "batches", batch, draw.choice(clients), admission=admission, **solving
            )
            refusals += sum(each["state"] != "active" for each in ok(answer)["results"])
        elif roll < 0.65:
            path = f"/v1/slices/{draw.choice(live)['id']}"
            answer = api.put(path, json=random_request(draw, "resized"), params=quick)
            assert answer.status_code in (200, 409), answer.text
        elif roll < 0.85:
            site.mark(draw.choice(["down", "draining", "up"]), draw.choice("abcd"), **quick)
        elif roll < 0.92:
            site.release(draw.choice(live))
        else:
            changed = random_cells(draw)
            answer = api.put(site.path, json=ran(*changed), params=quick | {"recover": True})
            assert answer.status_code in (200, 409), answer.text
            cells = changed if answer.is_success else cells
        assert_the_gnbs_can_keep_it(site, cells)
    assert (refusals > 0, site.audit()) == (True, [])
