import json

import pytest

from tests.formats.topologies import graphml, imported, note, refusal


def link_table(header, row):
    return f"id,cpu,lat,lon\nx,1,50,8\ny,1,50.1,8\n\nsource,target,{header}\nx,y,{row}"


def link(header, row, **options):
    return imported(link_table(header, row), default_bandwidth=1, **options).substrate.links[0]


def node_table(header, row):
    return f"id,{header}\nx,{row}\ny,{row}\n\nsource,target,bw_mbps\nx,y,1"


def capacity(header, row, **options):
    return imported(node_table(header, row), **options).substrate.nodes[0].capacity


@pytest.mark.parametrize(
    ("header", "row", "mbps"),
    [
        ("Bandwidth (MB/s)", "50", 400),
        ("Bandwidth [Mb/s]", "50", 50),
        ("bandwidthMBps", "50", 400),
        ("BANDWIDTH MBPS", "50", 50),
        ("bandwidthkbps", "64000", 64),
        ("linkSpeedGbps", "2.5", 2500),
        ("throughputbps", "3000000", 3),
        ("Capacity in gigabits per second", "2", 2000),
        ("Gbps", "2", 2000),
        ("rate_bytes_per_sec", "125000", 1),
        ("Speed (MiB/s)", "1", 8.388),
        ("speed", "2 GB/s", 16_000),
        ("speed", "25GE", 25_000),
        ("speed", "3 Gbit / s", 3000),
        ("Capacity,Unit", "7,Gbit/s", 7000),
        ("Unit,Capacity", "kbps,7000", 7),
        ("bw,bwUnit", "7,MB/s", 56),
        ("Delay,Unit,Speed,Unit", "5,us,7,G", 7000),
        ("bandwidth,Speed (Gbps)", "3000,3", 3000),
        ("bandwidth,Speed (Gbps)", ",3", 3000),
        ("bandwidth,bandwidth_used,Speed", "30,20,fast", 30),
    ],
)
def test_a_bandwidth_is_read_in_its_unit(header, row, mbps):
    assert link(header, row).bandwidth == mbps


@pytest.mark.parametrize(
    ("header", "row", "ms"),
    [
        ("Latency (sec)", "0.002", 2),
        ("Delay (s)", "0.002", 2),
        ("oneWayDelayUs", "250", 0.25),
        ("latencymicros", "250", 0.25),
        ("Latency (µs)", "250", 0.25),
        ("latency,latency unit", "250,ns", 0.00025),
        ("delay", "3 msec", 3),
        ("Cable length (m)", "20000", 0.098),
        ("Route km", "20", 0.098),
        ("Distance (miles)", "10", 0.078858),
        ("length", "20", 0.098),
        ("length,delay", "20,1", 1),
        ("Fibre length (km),latency", "20,NaN", 0.098),
        ("Jitter (ms),Wavelength", "1,1550", 0.054486),
    ],
)
def test_a_delay_beats_a_length_which_beats_the_coordinates(header, row, ms):
    assert link(header, row).latency_ms == ms


@pytest.mark.parametrize(
    ("header", "row", "amounts"),
    [
        ("vCPU,RAM (GB),PRBs", "8,32,106", {"cpu": 8, "memory_gb": 32, "rb": 106}),
        (
            "CPU cores,memoryMB,Disk (TB)",
            "8,512,2",
            {"cpu": 8, "memory_gb": 0.5, "storage_gb": 2048},
        ),
        ("cpu,RAM", "500m,2048 MiB", {"cpu": 0.5, "memory_gb": 2}),
        ("# vCPUs,Memory,Unit", "2,1,TB", {"cpu": 2, "memory_gb": 1024}),
        ("cpu,ram,Disk,CPU load", "2,16,SSD,70", {"cpu": 2, "ram": 16}),
    ],
)
def test_a_capacity_is_read_by_the_planners_word_and_unit(header, row, amounts):
    assert capacity(header, row) == amounts


def test_options_choose_a_column_and_leave_its_unit_in_force():
    options = {"bandwidth_attribute": "eirKbps", "latency_attribute": "Ping (sec)"}
    found = link("eirKbps,Ping (sec),bandwidth", "256000,0.003,9", **options)
    assert (found.bandwidth, found.latency_ms) == (256, 3)
    assert link("Trasse", "2000", length_attribute="trasse", length_unit="m").latency_ms == 0.0098
    assert link("bw,speed", "1,2", ignore_attributes="bw").bandwidth == 2
    assert capacity("Speicher (MB)", "512", capacity_attributes="memory_gb:Speicher (MB)") == {
        "memory_gb": 0.5
    }
    assert capacity("RAM", "512", capacity_units="memory_gb:MB") == {"memory_gb": 0.5}
    assert capacity("RAM", "16", default_capacity="memory_gb:64") == {"memory_gb": 16}


@pytest.mark.parametrize(
    ("header", "row", "options", "words"),
    [
        ("bandwidth,Speed (Gbps)", "300,1", {}, "'bandwidth' gives 300 Mbit/s and 'Speed (Gbps)'"),
        ("length_km,Distance (m)", "20,15000", {}, "length_attribute: line 6"),
        ("Capacity (E1)", "16", {}, "'Capacity (E1)' may hold the bandwidth"),
        ("Bandwidth (MHz)", "56", {}, "may hold the bandwidth"),
        ("Capacity (GB)", "10", {}, "may hold the bandwidth"),
        ("Backhaul Gbps", "10", {}, "may hold the bandwidth"),
        ("latency_ticks", "4", {}, "may hold the latency"),
        ("Laufzeit (ms)", "4", {}, "may hold the latency"),
        ("RTT (ms)", "4", {}, "may hold the latency"),
        ("Length (furlongs)", "4", {}, "may hold the length"),
        ("bw", "10 Mbaud", {}, "'Mbaud' is not a known unit of bandwidth"),
        ("bw,Unit", "10,STM-1", {}, "'STM-1' is not a known unit"),
        ("Unit,bw", "STM-1,10", {}, "the units in 'Unit' are not understood"),
        ("bw_gbps,bw unit", "10,Mbps", {}, "the unit is given as 'Mbps' too"),
        ("Size (E1)", "4", {"bandwidth_attribute": "Size (E1)"}, "bandwidth_unit: the unit of"),
        ("R (x10 Mbps)", "4", {"bandwidth_attribute": "R (x10 Mbps)"}, "bandwidth_unit: the unit"),
        ("bw", "1", {"ignore_attributes": "bx"}, "no node or link has 'bx'"),
    ],
)
def test_a_doubtful_figure_is_a_question(header, row, options, words):
    assert words in refusal(link_table(header, row), default_bandwidth=1, **options)


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("Cores,vCPU", "8,16", "capacity_attributes: line 2: 'Cores' gives 8"),
        ("CPU (GHz)", "8", "may hold the cpu"),
        ("cpu,RAM (banks)", "8,4", "may hold the memory_gb"),
        ("cpu,lat,Latitude", "8,48,49", "lat_attribute"),
    ],
)
def test_a_doubtful_capacity_is_a_question(header, row, words):
    assert words in refusal(node_table(header, row), default_capacity="cpu:1")


def test_a_unit_that_only_a_remark_gives_is_a_question():
    table = "source,target,capacity\nx,y,10"
    keys = '<key id="b" for="edge" attr.name="bw"><desc>in kbit/s</desc></key>'
    drawn = graphml(
        '<node id="x"/><node id="y"/><edge source="x" target="y"><data key="b">1</data></edge>',
        keys,
    )
    for text in (f"All rates in Gbps\n{table}", drawn):
        assert refusal(text, default_capacity="cpu:1").startswith("bandwidth_unit: ")
    for title, unit, mbps in (("All rates in Gbps", "gbps", 10_000), ("100 Gbps ring", None, 10)):
        result = imported(f"{title}\n{table}", default_capacity="cpu:1", bandwidth_unit=unit)
        assert result.substrate.links[0].bandwidth == mbps


def test_the_report_names_each_column_and_its_unit():
    report = imported(link_table("CIR,Delay (us)", "5000,80"), bandwidth_attribute="cir").report
    assert [(c.field, c.attribute, c.unit, c.unit_assumed) for c in report.columns] == [
        ("id", "id", None, False),
        ("capacity.cpu", "cpu", None, False),
        ("location.lat", "lat", None, False),
        ("location.lon", "lon", None, False),
        ("source", "source", None, False),
        ("target", "target", None, False),
        ("bandwidth", "CIR", "Mbit/s", True),
        ("latency_ms", "Delay (us)", "µs", False),
    ]
    assert note(report.defaulted, "the unit Mbit/s").examples == ["CIR"]


NAN_LINK = {"source": "x", "target": "y", "bw": 5, "delay": float("nan")}


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id "x" ] node [ id "y" ] edge [ source "x" target "y" bw 5 delay NAN ] ]',
        json.dumps({"nodes": [{"id": "x", "note": "NaN"}, {"id": "y"}], "edges": [NAN_LINK]}),
        "source,target,bw,delay\nx,y,5,n/a",
    ],
)
def test_nan_is_an_unknown_figure(text):
    result = imported(text, default_capacity="cpu:1")
    assert result.substrate.links[0].latency_ms is None
    assert note(result.report.dropped, "stand for unknown").count == 1
    assert note(result.report.defaulted, "unknown latency").examples == ["x~y"]
