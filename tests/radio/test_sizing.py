"""Blocks and fronthaul from data rates, against the published figures and through templates."""

import pytest

from app.model.radio import Radio
from app.model.sizing import fronthaul_mbps, mbps_per_block, size_cell
from tests.support.documents import Site
from tests.support.radio import NARROW, TEMPLATE, WIDE, cell, ran, store_template, without_radio
from tests.support.service import ok, problem


def test_the_peak_rate_of_50_mhz_is_the_published_one():
    best = {"layers": 4, "efficiency": 8 * 948 / 1024, "share": 1}
    radio = Radio(bandwidth_mhz=50, scs_khz=15, downlink=best)
    assert round(float(radio.blocks * mbps_per_block(radio, "downlink")), 1) == 1155.7


def test_the_fronthaul_of_100_mhz_is_the_published_one():
    radio = Radio(**WIDE, downlink={"layers": 4})
    assert round(fronthaul_mbps(radio, 273) / 1000, 2) == 11.74
    compressed = radio.model_copy(update={"iq_bits": 9})
    assert fronthaul_mbps(compressed, 273) == pytest.approx(fronthaul_mbps(radio, 273) * 9 / 16)


@pytest.mark.parametrize(
    ("carrier", "way", "expected"),
    [
        (WIDE, "downlink", 2 * 3.3223 * 12 * 28_000 * 0.86 * 0.74),
        (WIDE, "uplink", 1 * 2.4063 * 12 * 28_000 * 0.92 * 0.23),
        (WIDE | {"scs_khz": 120}, "downlink", 2 * 3.3223 * 12 * 112_000 * 0.82 * 0.74),
        (WIDE | {"scs_khz": 120}, "uplink", 1 * 2.4063 * 12 * 112_000 * 0.90 * 0.23),
        (NARROW | {"uplink": {"share": 1}}, "uplink", 1 * 2.4063 * 12 * 14_000 * 0.92),
    ],
)
def test_the_defaults_and_overheads(carrier, way, expected):
    assert mbps_per_block(Radio(**carrier), way) == pytest.approx(expected / 1e6)


def test_a_rate_that_fills_its_blocks_exactly_takes_no_more():
    radio = Radio(**WIDE, downlink={"layers": 1, "efficiency": 1, "share": 1})  # 0.28896 a block
    assert [size_cell("c", radio, mbps, 0).blocks for mbps in (7.224, 7.225)] == [25, 26]


@pytest.fixture
def site(api):
    cells = [cell("wide"), cell("narrow", du="far", **NARROW), without_radio(cell("plain"))]
    topology = ran(*cells)
    topology["nodes"].append({"id": "far", "capacity": {"cpu": 8}})
    topology["links"].append({"source": "edge", "target": "far", "bandwidth": 100_000})
    return Site(api, topology)


def rendered(site, request):
    path = f"/v1/templates/{request.pop('template')}/renderings"
    return site.api.post(path, json=request, params={"substrate": site.name})


def test_each_cell_is_sized_by_its_own_radio_and_a_plain_node_as_before(api, site):
    order = store_template(api)
    rendering = ok(rendered(site, order(["wide", "narrow", "plain"], down=50, up=4)))

    demands = {vnf["id"]: vnf["demand"].get("rb") for vnf in rendering["vnfs"]}
    assert [demands[f"ru@{name}"] for name in ("wide", "narrow", "plain")] == [36, 71, 10]
    assert [link["bandwidth"] for link in rendering["links"]] == [774.144, 763.392, 600]
    assert rendering["sizing"][0] == {
        "node": "wide",
        "carrier_blocks": 273,
        "downlink": {"mbps": 50, "mbps_per_block": 1.420817, "blocks": 36},
        "uplink": {"mbps": 4, "mbps_per_block": 0.171082, "blocks": 24},
        "blocks": 36,
        "ratio": 14,
        "fronthaul_mbps": 774.144,
    }
    booked = site.book(order(["wide", "narrow", "plain"], down=50, up=4))
    assert booked["request"] == {k: v for k, v in rendering.items() if k != "sizing"}
    assert booked["plan"]["placements"]["du@narrow"] == "far"


def test_the_uplink_decides_where_it_needs_more(api, site):
    [sizing] = ok(rendered(site, store_template(api)(["wide"], down=50, up=20)))["sizing"]
    assert sizing["blocks"] == sizing["uplink"]["blocks"] == 117


def test_a_template_without_rates_keeps_its_figures_and_still_obeys_a_fixed_du(api, site):
    part = {key: value for key, value in TEMPLATE["per_cell"].items() if key != "rates"}
    booked = site.book(store_template(api, TEMPLATE | {"per_cell": part})(["narrow"], down=50))
    assert booked["request"]["vnfs"][0]["demand"] == {"rb": 10}
    assert booked["plan"]["placements"]["du@narrow"] == "far"


def test_one_shared_du_cannot_be_on_two_nodes(api):
    ru, du = TEMPLATE["per_cell"]["vnfs"]
    shared = TEMPLATE | {"vnfs": [du], "per_cell": TEMPLATE["per_cell"] | {"vnfs": [ru]}}
    site = Site(api, ran(cell("a", du="edge"), cell("b", du="b"), cell("c")))
    order = store_template(api, shared)
    assert site.book(order(["a", "c"]))["request"]["vnfs"][0]["nodes"] == ["edge"]
    refusal = problem(site.post("slices", order(["a", "b"])), 422, "invalid_input")
    assert "DUs on 'edge' and 'b'" in refusal["detail"]
