from collections import Counter

import pytest

from tests.formats.topologies import DEFAULTS, imported, note, refusal
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def sample(path):
    return (SHARED / "samples" / path).read_bytes()


def zoo(name):
    return imported(sample(f"zoo/{name}"), **DEFAULTS)


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [
        ("Abilene.gml", 11, 14),
        ("Abilene.graphml", 11, 14),
        ("Ai3.gml", 10, 9),
        ("Garr201201.graphml", 61, 89),
        ("Geant2012.graphml", 40, 61),
        ("Interoute.gml", 110, 156),
        ("Interoute.graphml", 110, 156),
        ("Kdl.graphml", 754, 899),
        ("Ntt.graphml", 47, 216),
        ("Rediris.gml", 19, 32),
        ("Rediris.graphml", 19, 32),
        ("Uninett2010.gml", 74, 101),
        ("Uninett2010.graphml", 74, 101),
    ],
)
def test_a_zoo_network_imports_whole(name, nodes, links):
    result = zoo(name)
    assert (len(result.substrate.nodes), len(result.substrate.links)) == (nodes, links)
    assert (result.report.nodes, result.report.links) == (nodes, links)
    assert result.report.format == name.partition(".")[2]


@pytest.mark.parametrize("name", ["Abilene", "Interoute", "Rediris", "Uninett2010"])
def test_gml_and_graphml_agree(name):
    gml, graphml = zoo(f"{name}.gml").substrate, zoo(f"{name}.graphml").substrate
    assert gml.nodes == graphml.nodes
    assert Counter(gml.links) == Counter(graphml.links)


def test_raw_speeds_are_bits_a_second():
    speeds = {link.bandwidth for link in zoo("Rediris.gml").substrate.links}
    assert {155, 622, 2500, 10000} <= speeds
    assert max(speeds) == 10000


def test_latency_comes_from_coordinates():
    links = {(link.source, link.target): link for link in zoo("Abilene.gml").substrate.links}
    assert links["New York", "Chicago"].latency_ms == pytest.approx(1146 * 0.0049, rel=0.002)
    assert {link.latency_ms for link in zoo("Ai3.gml").substrate.links} == {None}


def test_hyperedges_host_nothing_and_self_loops_are_reported():
    result = zoo("Interoute.graphml")
    assert sum(not node.capacity for node in result.substrate.nodes) == 6
    assert note(result.report.dropped, "self-loops").count == 2
    assert "None -> None#30" in note(result.report.renamed, "share a name").examples


def test_the_report_is_short_but_counts_everything():
    defaulted = note(zoo("Kdl.graphml").report.defaulted, "bandwidth of 10000")
    assert (defaulted.count, len(defaulted.examples)) == (899, 10)
    assert zoo("Ntt.graphml").report.components == 16


@pytest.mark.parametrize("name", ["netomox-target.json", "netomox-target3.json"])
def test_rfc8345_gives_its_lowest_layer_with_links_paired(name):
    report = imported(sample(f"rfc8345/{name}"), **DEFAULTS).report
    assert (report.format, report.nodes, report.links) == ("rfc8345", 7, 10)
    assert note(report.dropped, "other networks").count == 3


@pytest.mark.parametrize(
    ("network", "nodes", "links"), [("L1.5", 3, 2), ("L2", 19, 25), ("L3", 10, 12)]
)
def test_another_rfc8345_network_can_be_chosen(network, nodes, links):
    data = sample("rfc8345/netomox-target.json")
    report = imported(data, network=f"target-{network}", **DEFAULTS).report
    assert (report.nodes, report.links) == (nodes, links)


def test_an_unknown_network_is_answered_with_the_known_ones():
    assert "'target-L3'" in refusal(sample("rfc8345/netomox-target.json"), network="x", **DEFAULTS)
