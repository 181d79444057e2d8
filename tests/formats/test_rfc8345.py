import json

import pytest

from tests.formats.topologies import imported, note, refusal

TE, L2 = "ietf-te-topology:te", "ietf-l2-topology:l2-link-attributes"


def link(source, target, ports=("", ""), name=None, **more):
    return {
        "link-id": name or source + target,
        "source": {"source-node": source, "source-tp": ports[0]},
        "destination": {"dest-node": target, "dest-tp": ports[1]},
        **more,
    }


def networks(*links, x=None, **more):
    nodes = [{"node-id": "x", **(x or {})}, {"node-id": "y"}]
    network = {"network-id": "n", "node": nodes, "ietf-network-topology:link": links}
    return json.dumps({"ietf-network:networks": {"network": [network], **more}})


def read(*links, options=None, **more):
    return imported(networks(*links, **more), default_capacity="cpu:1", **options or {})


def te(beside=None, **bandwidths):
    leaves = {
        f"{name.replace('_', '-')}-link-bandwidth": {"te-bandwidth": {"generic": value}}
        for name, value in bandwidths.items()
    }
    return {TE: {"te-link-attributes": leaves | (beside or {})}}


def test_a_layer_2_rate_is_in_kbit_a_second_unless_the_options_know_better():
    layer_2 = link("x", "y", **{L2: {"rate": "2500000", "delay": 40}})
    (found,) = read(layer_2).substrate.links
    assert (found.bandwidth, found.latency_ms) == (2500, 0.04)
    for unit, mbps in ((None, 2500), ("bps", 2.5)):
        options = {"bandwidth_attribute": "rate", "bandwidth_unit": unit}
        assert read(layer_2, options=options).substrate.links[0].bandwidth == mbps


@pytest.mark.parametrize("generic", ["0x1.2a05f2p30", "0X1.2A05F2P+30", "0x4a817c80", "1250000000"])
def test_a_te_bandwidth_is_in_bytes_a_second(generic):
    assert read(link("x", "y", **te(max=generic))).substrate.links[0].bandwidth == 10_000


def test_te_gives_what_may_be_reserved_with_delay_risks_and_state():
    beside = {"te-delay-metric": 700, "te-srlgs": {"value": [4, 5]}, "link-protection-type": "p"}
    out = link("x", "y", **te(beside, max="125000000", max_resv="62500000"))
    back = link("y", "x", **te({"te-srlgs": {"value": [5, 6]}}))
    back[TE]["oper-status"] = "down"
    result = read(out, back)
    (found,) = result.substrate.links
    assert (found.bandwidth, found.latency_ms, found.risks) == (500, 0.7, ["4", "5", "6"])
    assert result.states == {("link", "xy"): "down"}
    assert note(result.report.dropped, "not used").examples == ["link-protection-type"]
    assert note(result.report.dropped, "max-link-bandwidth, in favour").count == 1


def test_te_nodes_ports_and_templates_count():
    node = {
        TE: {
            "te-node-attributes": {"admin-status": "preparing-maintenance"},
            "geolocation": {"latitude": "48.5", "longitude": "11.25"},
        },
        "ietf-network-topology:termination-point": [{"tp-id": "1", TE: {"admin-status": "down"}}],
    }
    templates = [
        {"name": "low", "priority": 10, **te({"te-delay-metric": 9}, max="1")[TE]},
        {"name": "high", "priority": 2, **te(max="125000")[TE]},
    ]
    uses = link("x", "y", ("1", "2"), **{TE: {"te-link-template": ["high", "low"]}})
    result = read(uses, x=node, **{TE: {"templates": {"link-template": templates}}})
    (found,) = result.substrate.links
    assert (found.bandwidth, found.latency_ms) == (1, 0.009)
    assert result.substrate.nodes[0].location.model_dump() == {"lat": 48.5, "lon": 11.25}
    assert result.states == {("node", "x"): "draining", ("link", "xy"): "down"}


def test_directions_pair_up_though_each_has_its_own_ports():
    def one_way(name, mbps, ends, **more):
        return link(*ends, (f"{name}-tx", f"{name}-rx"), name, bandwidth=mbps, **more)

    assert read(one_way("a", 1, "xy"), one_way("b", 1, "yx")).substrate.link_ids() == ["a"]
    opposites = [("a", 1, "xy", "d"), ("b", 2, "xy", "c"), ("c", 2, "yx", "b"), ("d", 1, "yx", "a")]
    links = [one_way(*own, **{"m:opposite-link": other}) for *own, other in opposites]
    assert [(k.id, k.bandwidth) for k in read(*links).substrate.links] == [("a", 1), ("b", 2)]


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        (te(max="0,2,300"), "is not a number"),
        (te(max="0x1p999"), "is not between"),
        (te(max="125000") | {L2: {"rate": 5}}, "choose one"),
        ({TE: {"te-link-template": ["none"]}}, "no link template is 'none'"),
    ],
)
def test_a_doubtful_te_link_is_refused(attributes, words):
    text = networks(link("x", "y", **attributes))
    assert words in refusal(text, default_capacity="cpu:1", default_bandwidth=1)
