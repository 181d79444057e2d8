import json

import networkx as nx
import pytest

from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions
from app.model.validation import validate
from tests.formats.topologies import DEFAULTS, EXAMPLES, graphml, imported, note, refusal

RING = (EXAMPLES / "ring.graphml").read_text(encoding="utf-8")
PAIR = '<node id="a"/><node id="b"/>'


def node_link(links, nodes=({"id": "a"}, {"id": "b"}), **more):
    return json.dumps({"nodes": nodes, "edges": links, **more})


def a_to_b(**attributes):
    return {"source": "a", "target": "b", **attributes}


def test_defaults_fill_only_the_gaps_and_are_reported():
    result = imported(RING, **DEFAULTS)
    assert {node.id: node.capacity["cpu"] for node in result.substrate.nodes} == {
        "München": 128,
        "Augsburg": 32,
        "Ingolstadt": 32,
    }
    assert [link.bandwidth for link in result.substrate.links] == [100_000, 10_000, 40_000]
    assert note(result.report.defaulted, "cpu of 32").examples == ["Augsburg", "Ingolstadt"]
    assert note(result.report.derived, "latency from coordinates").count == 3


def test_a_gap_with_no_default_names_the_option():
    with pytest.raises(InvalidInput, match=r"node 'Augsburg' \(line 15\)") as caught:
        imported(RING)
    options = [fault.parameter for fault in caught.value.faults]
    assert options == ["default_capacity", "default_bandwidth"]
    assert refusal(RING, default_capacity="cpu:1").startswith("default_bandwidth: link 'Augsburg~")


@pytest.mark.parametrize("value", ["cpu", "cpu:x", "cpu:-1", "cpu:nan", "cpu:1,cpu:2", "cpu:.0001"])
def test_a_malformed_default_capacity_is_refused(value):
    with pytest.raises(InvalidInput, match="/default_capacity"):
        validate(ImportOptions, {"default_capacity": value})


@pytest.mark.parametrize(("declared", "codec"), [("UTF-8", "utf-16"), ("windows-1252", "cp1252")])
def test_graphml_reads_alike_in_other_encodings(declared, codec):
    data = ("\n" + RING.replace("UTF-8", declared)).encode(codec)
    assert imported(data, **DEFAULTS).substrate == imported(RING, **DEFAULTS).substrate


def test_options_map_attribute_names_and_units():
    nodes = [
        {"id": 1, "host": "x", "Cores": 4, "y": 1, "x": 2},
        {"id": 2, "host": "z", "Cores": 8, "role": "edge"},
    ]
    substrate = imported(
        node_link([{"u": 1, "v": 2, "rate": 1.5, "d": 250}], nodes),
        id_attribute="host",
        capacity_attributes="cpu:cores",
        lat_attribute="y",
        lon_attribute="x",
        source_attribute="u",
        target_attribute="v",
        bandwidth_attribute="rate",
        bandwidth_unit="gbps",
        latency_attribute="d",
        latency_unit="us",
    ).substrate
    assert substrate.model_dump() == {
        "nodes": [
            {"id": "x", "capacity": {"cpu": 4}, "location": {"lat": 1, "lon": 2}},
            {"id": "z", "capacity": {"cpu": 8}, "labels": {"role": "edge"}},
        ],
        "links": [{"source": "x", "target": "z", "bandwidth": 1500, "latency_ms": 0.25}],
    }


def test_a_mapped_attribute_must_exist():
    message = refusal(RING, bandwidth_attribute="bandwith_gbps", **DEFAULTS)
    assert "did you mean 'bandwidth_gbps'" in message


def test_an_end_finds_its_node_however_its_accents_are_stored():
    text = node_link([{"source": "Ko\u0308ln", "target": " b "}], [{"id": "Köln"}, {"id": "b"}])
    assert imported(text, **DEFAULTS).substrate.link_ids() == ["Köln~b"]


def test_ids_can_stay_serial_numbers():
    first = imported(RING, id_attribute="id", **DEFAULTS).substrate.nodes[0]
    assert (first.id, first.labels) == ("n0", {"label": "München"})


@pytest.mark.parametrize(
    "write",
    [
        lambda graph: "\n".join(nx.generate_gml(graph)),
        lambda graph: "\n".join(nx.generate_graphml(graph)),
        lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
        lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    ],
)
def test_what_networkx_writes_is_read(write):
    graph = nx.MultiGraph()
    graph.add_nodes_from(["Köln & Bonn", "b", "c"], cpu=1.125)
    graph.add_edges_from([("Köln & Bonn", "b")] * 2 + [("b", "c")], bw=10.00049, length_km=100)
    substrate = imported(write(graph)).substrate
    assert substrate.link_ids() == ["Köln & Bonn~b", "Köln & Bonn~b~2", "b~c"]
    assert {(link.bandwidth, link.latency_ms) for link in substrate.links} == {(10, 0.49)}
    assert substrate.nodes[0].capacity == {"cpu": 1.125}


def test_one_way_links_pair_up_with_the_worse_of_their_figures():
    back = {"source": "b", "target": "a", "bandwidth": 5, "latency": 1}
    links = [a_to_b(bandwidth=10, latency=2), back, a_to_b(bandwidth=7)]
    result = imported(node_link(links, directed=True), **DEFAULTS)
    assert [(link.bandwidth, link.latency_ms) for link in result.substrate.links] == [
        (5, 2),
        (7, None),
    ]


def test_rfc8345_pairs_links_by_their_ports():
    def link(source, target, port, delay):
        return {
            "link-id": f"{source}{port}",
            "source": {"source-node": source, "source-tp": port},
            "destination": {"dest-node": target, "dest-tp": port},
            "ietf-l2-topology:l2-link-attributes": {"delay": delay},
        }

    links = [link("a", "b", 1, 10), link("a", "b", 2, 50), link("b", "a", 2, 50)]
    network = {"network-id": "n", "node": [{"node-id": "a"}, {"node-id": "b"}], "link": links}
    document = {"ietf-network:networks": {"network": [network]}}
    substrate = imported(json.dumps(document), **DEFAULTS).substrate
    assert [(link.id, link.latency_ms) for link in substrate.links] == [("a1", 0.01), ("a2", 0.05)]

    document["ietf-network:networks"]["network"].append(network | {"network-id": "m"})
    assert refusal(json.dumps(document), **DEFAULTS).startswith("network: the file holds several")


def test_graphml_defaults_groups_hyperedges_and_drawn_labels():
    keys = '<key id="c" for="node" attr.name="cpu"><default>4</default></key>'
    body = """
        <node id="n0"><graph>
          <node id="n0::n0"><data key="g"><Shape><NodeLabel>in</NodeLabel></Shape></data></node>
        </graph></node>
        <node id="n1"><data key="c">9</data></node>
        <hyperedge id="n2"><endpoint node="n0::n0"/><endpoint node="n1"/></hyperedge>"""
    substrate = imported(graphml(body, keys), default_bandwidth=1).substrate
    capacities = {node.id: node.capacity for node in substrate.nodes}
    assert capacities == {"n0": {}, "in": {"cpu": 4}, "n1": {"cpu": 9}, "n2": {}}
    assert substrate.link_ids() == ["n2~in", "n2~n1"]


@pytest.mark.parametrize(
    "text",
    [
        '{"nodes": [{"id": "a", "capacity": {"cpu": 1}}]}',
        "# metro\nnodes:\n- {id: a, capacity: {cpu: 1}}",
    ],
)
def test_our_own_document_is_recognised_and_stays_strict(text):
    result = imported(text, default_capacity="cpu:9,rb:2")
    assert result.report.format == "ranslice"
    assert result.substrate.nodes[0].capacity == {"cpu": 1, "rb": 2}
    assert "did you mean 'id'" in refusal(text.replace("id", "idd"))


def test_an_entity_reads_no_file(tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("hidden")
    doctype = f'<!DOCTYPE graphml [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    text = doctype + graphml('<node id="a"><data key="k">&x;</data></node>')
    assert "DOCTYPE" in refusal(text, **DEFAULTS)


BIG_DEFAULT = f'<key id="k" for="node"><default>{"x" * 100_000}</default></key>'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("once upon a time", "not GraphML, GML, JSON or YAML"),
        ("<html/>", "its root is 'html'"),
        ("[1]", "no topology"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "DOCTYPE"),
        ("<graphml>\n<graph>", "not valid XML at line 2"),
        ("<a>" * 100_000, "64 levels"),
        (f'<graphml xmlns="{"x" * 600}"/>', "namespace"),
        (graphml('<node id="a"/>' * 300, BIG_DEFAULT), "expand past"),
        (graphml(""), "no nodes"),
        (graphml(PAIR + PAIR), "'a' is already the id"),
        (graphml(PAIR + '\n<edge source="a" target="bb"/>'), "line 2: no node is 'bb'; did you"),
        (graphml(PAIR + '<edge source="a"/>'), "needs the attribute 'target'"),
        ("graph [ " + "a [ " * 100_000, "32 levels"),
        ('graph [\nnode [ id 1 label "' + "x " * 100_000, "line 2: this string is never closed"),
        ("graph [ node [ id 1 ]", "never closed"),
        ("graph [ node [ id 1 id 2 ] ]", "exactly one 'id'"),
        ("graph [ node [ id 1 label New York ] ]", "'York' has no value"),
        ("graph [ node [ id 1 cpu INF ] ]", "'INF' is not a number"),
        ("graph [ node [ id 1 cpu 1e99 ] ]", "not between 0 and"),
        ("graph [ node [ id 1 lat 91 lon 0 ] ]", "'location.lat' must be less"),
        ('graph [ node [ id 1 label "a\0" ] ]', "U+0000"),
        (node_link([a_to_b(bandwidth=True)]), "/edges/0: in 'bandwidth', 'True' is not a number"),
        (node_link([a_to_b(bandwidth=-1)]), "-1 is not between"),
        (node_link([a_to_b(bandwidth="1 GB")]), "known unit"),
        (node_link([a_to_b(latency=-1)]), "must not be negative"),
        (node_link([{"source": "a"}]), "/edges/0/target: is required"),
        (node_link([], ["a"]), "/nodes/0: must be an object"),
        ('{"nodes": [{"id": 1}], "link": []}', "did you mean 'link'"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_bad_file_is_refused_with_its_cause(text, words):
    assert words in refusal(text, **DEFAULTS)
