import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.formats.topology import export_topology
from app.model.substrate import Substrate
from tests.formats.topologies import DEFAULTS, EXAMPLES, imported

names = st.sampled_from(
    ["id", "label", "lat", "cpu", "CPU", "hyperedge", "0", "n1", " "]
) | st.text("a1 .<&\"'~#é\u0301😀", min_size=1, max_size=4)
amounts = st.integers(0, 10**15).map(lambda count: count / 1000)
RADIO = {
    "bandwidth_mhz": 100,
    "scs_khz": 60,
    "frequency_range": "FR2",
    "downlink": {"layers": 4, "efficiency": 5.5547, "share": 0.7},
    "uplink": {"share": 1},
    "iq_bits": 9,
    "plmn": "001001",
    "tac": "000123",
    "radius_km": 1.25,
}
nodes = st.fixed_dictionaries(
    {
        "id": names,
        "capacity": st.dictionaries(names, amounts, max_size=2),
        "labels": st.dictionaries(names, names | st.just(""), max_size=2),
    },
    optional={
        "location": st.fixed_dictionaries({"lat": st.floats(-90, 90), "lon": st.floats(-180, 180)}),
        "transit": st.booleans(),
    },
)


@st.composite
def substrates(draw):
    drawn = draw(st.lists(nodes, min_size=2, max_size=3, unique_by=lambda node: node["id"]))
    if draw(st.booleans()):
        drawn[0]["radio"] = RADIO | {"du": drawn[1]["id"]}
    links = []
    for link_id in [*draw(st.lists(names, max_size=2, unique=True)), None, None]:
        source, target, *_ = draw(st.permutations([node["id"] for node in drawn]))
        latency = draw(st.none() | st.floats(0, 1000))
        ends = {"id": link_id, "source": source, "target": target}
        links.append(ends | {"bandwidth": draw(amounts), "latency_ms": latency})
        links[-1]["risks"] = draw(st.lists(names | st.just("a,b"), max_size=2))
    return Substrate.model_validate({"nodes": drawn, "links": links})


@pytest.mark.parametrize("format", ["graphml", "node-link"])
@given(substrate=substrates())
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
def test_importing_an_export_gives_the_same_substrate(format, substrate):
    result = imported(export_topology(substrate, format).content)
    assert result.substrate == substrate
    assert result.report.format == format


def test_networkx_reads_both_exports():
    ring = imported((EXAMPLES / "ring.graphml").read_bytes(), **DEFAULTS).substrate
    substrate = Substrate(nodes=ring.nodes, links=[*ring.links, ring.links[0]]).with_link_ids()
    from_xml = nx.parse_graphml(export_topology(substrate, "graphml").content)
    from_json = nx.node_link_graph(
        json.loads(export_topology(substrate, "node-link").content), edges="edges"
    )
    assert from_xml.nodes["München"]["capacity.cpu"] == 128
    for graph in (from_xml, from_json):
        assert graph.number_of_edges("München", "Augsburg") == 2
        assert graph.size(weight="bandwidth") == 250_000
