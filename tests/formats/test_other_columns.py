"""Radios, transit, risk groups and states, as columns give them."""

import networkx as nx
import pytest

from tests.formats.topologies import DEFAULTS, imported, note, refusal


def cells(header, row):
    blanks = "," * header.count(",")
    return f"id,cpu,{header}\nc1,2,{row}\nhub,8,{blanks}\n\nsource,target\nc1,hub"


def test_columns_make_a_cell():
    header = "Bandwidth (MHz),SCS,DL layers,UL share,MCC,MNC,TAC (dec),Cell radius (m),DU,Transit"
    text = cells(header, "20,30,4,25%,1,1,418,800,hub,no")
    cell, hub = imported(text, **DEFAULTS).substrate.nodes
    assert cell.model_dump() == {
        "id": "c1",
        "capacity": {"cpu": 2, "rb": 51},
        "transit": False,
        "radio": {
            "bandwidth_mhz": 20,
            "scs_khz": 30,
            "downlink": {"layers": 4},
            "uplink": {"share": 0.25},
            "plmn": "00101",
            "tac": "0001a2",
            "radius_km": 0.8,
            "du": "hub",
        },
    }
    assert (hub.radio, hub.transit) == (None, True)


def test_any_column_can_be_chosen():
    text = cells("Breite,Abstand,Durchgang", "10,15,0").replace(
        "target\nc1,hub", "target,Graben\nc1,hub,g"
    )
    chosen = "radio.bandwidth_mhz:Breite,radio.scs_khz:Abstand,transit:Durchgang,risks:Graben"
    substrate = imported(text, other_attributes=chosen, **DEFAULTS).substrate
    cell = substrate.nodes[0]
    assert (cell.radio.blocks, cell.transit, substrate.links[0].risks) == (52, False, ["g"])


def test_half_a_radio_is_reported():
    result = imported(cells("Bandwidth (MHz)", "20"), **DEFAULTS)
    assert note(result.report.dropped, "radios").examples == ["Bandwidth (MHz)"]


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("BW (MHz),SCS", "20,-", "'radio.scs_khz' is required"),
        ("BW (MHz),SCS", "100,15", "no carrier of 100 MHz"),
        ("BW (MHz),SCS,PRBs", "20,30,106", "must be at most 51"),
        ("BW (MHz),SCS,TAC", "20,30,418", "may be decimal or hex"),
        ("BW (MHz),SCS,DU", "20,30,hub1", "its DU 'hub1' is no node; did you mean 'hub'"),
    ],
)
def test_an_impossible_radio_is_refused_with_its_line(header, row, words):
    message = refusal(cells(header, row), **DEFAULTS)
    assert message.startswith("line 2: ")
    assert words in message


def test_risk_groups_come_from_every_column_that_has_them():
    text = 'source,target,SRLG,Duct ID,Risk\na,b,"7, 8",Main St,high\nb,c,8 9,-,low\nc,a,,,low'
    links = imported(text, **DEFAULTS).substrate.links
    assert [link.risks for link in links] == [["7", "8", "Main St"], ["8", "9"], []]


def test_a_list_of_one_in_gml_is_that_one():
    graph = nx.Graph([("a", "b", {"srlgs": ["d"]})])
    assert imported("\n".join(nx.generate_gml(graph)), **DEFAULTS).substrate.links[0].risks == ["d"]


def test_a_status_takes_out_of_service_and_a_province_does_not():
    text = """id,State,Status\na,VIC,On air\nb,NSW,Planned\nc,VIC,
        \nsource,target,Status\na,b,In service\nb,c,Decommissioning\nc,a,Gestört"""
    result = imported(text, **DEFAULTS)
    assert result.states == {("node", "b"): "down", ("link", "b~c"): "draining"}
    assert result.substrate.nodes[1].labels == {"state": "NSW", "status": "Planned"}
    assert note(result.report.dropped, "not understood").examples == ["line 9: Gestört"]
