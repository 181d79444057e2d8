"""Each test runs on a recording, and under `make test-netbox` on a real NetBox too."""

import json
import os

import pytest
import requests

from tests.netbox import inventory, replay
from tests.netbox.real_netbox import real_netbox
from tests.support.processes import free_port
from tests.support.service import ok, unique

REAL = pytest.param("real", marks=[pytest.mark.netbox, pytest.mark.timeout(3600)])


@pytest.fixture(scope="module", params=["recorded", REAL])
def netbox(request):
    """With NETBOX_RECORD=1, the real one's answers become the new recording."""
    if request.param == "recorded":
        with replay.replaying() as found:
            yield found
        return
    with real_netbox(os.environ["NETBOX_VENV"]) as found, pytest.MonkeyPatch.context() as patch:
        inventory.enter(*found)
        answers, send = [], requests.Session.send
        patch.setattr(requests.Session, "send", lambda *a, **k: kept(answers, send(*a, **k)))
        yield found
    if os.environ.get("NETBOX_RECORD"):
        replay.save(answer for answer in answers if answer.ok)


def kept(answers, answer):
    answers.append(answer)
    return answer


@pytest.fixture
def pull(ranslice, served, netbox, monkeypatch):
    """Runs a pull, and returns what it printed with the nodes and links that are then stored."""
    url, token = netbox
    name = unique("netbox")
    monkeypatch.setenv("NETBOX_TOKEN", token)

    def run(flags=""):
        ran = ranslice(f"substrate pull-netbox {url} --name {name} {flags}")
        stored = ok(served.operator.get(f"/v1/substrates/{name}"))
        return ran, *(
            {each.pop("id"): each for each in stored[kind]} for kind in ("nodes", "links")
        )

    run.path = f"/v1/substrates/{name}"
    return run


def test_sites_become_nodes_and_what_joins_them_links(pull, served):
    ran, nodes, links = pull("--json")
    assert {name: node["capacity"] for name, node in nodes.items()} == {
        "core": {"cpu": 256},
        "farm": {"cpu": 0},
        "hub": {"cpu": 64, "memory_gb": 256},
        "mast": {"cpu": 4, "rb": 106},
        "tower": {"cpu": 0},
        "provider-network:MPLS": {},
    }
    assert nodes["mast"]["radio"] == inventory.CARRIER
    assert nodes["mast"]["labels"].items() >= {"region": "north", "site": "mast"}.items()
    assert {name: (k["bandwidth"], k.get("latency_ms")) for name, k in links.items()} == {
        "hub-router:xe0~mast-ru:fh0": (10_000, 0.068649),  # 14.01 km, through both panels
        "core-router:xe0~hub-router:xe2": (2000, 0.272428),  # the circuit's, over 55.6 km
        "core-router:xe1~mast-ru:fh1": (1000, 0.326914),
        "hub-router:mw~tower-radio:mw": (400, 0.0294),
        "carrier:LL-2": (100, 0.9),
        "carrier:VPN-1": (50, None),
    }
    assert links["hub-router:xe0~mast-ru:fh0"]["risks"] == ["river"]
    down = ok(served.operator.get(f"{pull.path}/residual"))
    assert [e["id"] for e in down["nodes"] + down["links"] if e["state"] == "down"] == [
        "farm",
        "core-router:xe1~mast-ru:fh1",
    ]
    dropped = {note["detail"]: note["examples"] for note in ran.json()["report"]["dropped"]}
    assert dropped["management ports"] == ["core-router:mgmt~hub-router:mgmt"]


def test_devices_become_nodes_and_patch_panels_do_not(pull):
    _, nodes, links = pull("--nodes devices")
    assert nodes.keys() == {name for name in inventory.DEVICES if "panel" not in name}
    assert nodes["hub-server"]["capacity"] == {"cpu": 32}
    assert nodes["mast-ru"]["location"] == {"lat": 48, "lon": 11}
    assert (len(links), links["hub-router:xe1~hub-server:eth0"]["bandwidth"]) == (5, 1000)


def test_a_dry_run_shows_the_difference_and_a_second_pull_changes_nothing(pull):
    _, north, _ = pull("--filter region=north")
    ran, unchanged, _ = pull("--dry-run")
    assert north.keys() == unchanged.keys() == {"farm", "hub", "mast", "tower"}
    assert ["added", "node", "core"] in [row[:3] for row in ran.rows()]
    assert "5 added, 0 changed, 0 removed." in ran.out
    assert [pull("--json")[0].json()["version"] for _ in range(2)] == [2, 2]


def test_a_wrong_token_filter_or_address_is_named(ranslice, netbox):
    url, token = netbox
    for arguments, words in (
        (f"{url} --netbox-token nbt_wrong.wrong", "--netbox-token: NetBox answers 403"),
        (f"{url} --netbox-token {token} --filter regoin=north", "regoin"),
        (f"{url}/elsewhere", "URL: NetBox answers 404"),
        (f"http://127.0.0.1:{free_port()}", "URL: no answer from NetBox"),
    ):
        assert words in ranslice(f"substrate pull-netbox {arguments}", code=2).err


def test_links_over_one_circuit_share_its_rate_and_its_fate(ranslice, served):
    recorded = json.loads(replay.RECORDING.read_text())
    traces = {key: json.dumps(steps) for key, steps in recorded.items() if "/trace/" in key}
    leased = next(key for key, steps in traces.items() if "LL-1" in steps)
    recorded |= dict.fromkeys(traces, recorded[leased])
    name = unique("netbox")
    with replay.replaying(recorded) as (url, token):
        ranslice(f"substrate pull-netbox {url} --netbox-token {token} --name {name}")
    links = ok(served.operator.get(f"/v1/substrates/{name}"))["links"]
    assert [k["bandwidth"] for k in links if "carrier:LL-1" in k.get("risks", [])] == [1000, 1000]
