import pytest

from app.formats.topology import join_files
from tests.formats.topologies import DEFAULTS, EXAMPLES, imported, note, refusal

NODES = (EXAMPLES / "nodes.csv").read_text()
LINKS = (EXAMPLES / "links.csv").read_text()


def clean():
    return imported(NODES + LINKS).substrate


def continental(table):
    return table.replace(",", ";").replace(".", ",")


def bandwidths(*cells, delimiter=";", **options):
    rows = [("source", "target", "bandwidth"), *(("a", "b", f'"{cell}"') for cell in cells)]
    table = "\n".join(delimiter.join(row) for row in rows)
    return [link.bandwidth for link in imported(table, **DEFAULTS, **options).substrate.links]


def test_two_tables_make_a_substrate():
    substrate = clean()
    assert substrate.nodes[2].model_dump() == {
        "id": "edge-1",
        "capacity": {"cpu": 64.5},
        "labels": {"tier": "edge"},
        "location": {"lat": 48.14, "lon": 11.55},
    }
    assert [link.bandwidth for link in substrate.links] == [25_000, 25_000, 2_500, 100_000]
    assert substrate.links[1].latency_ms == 0.035
    assert substrate.links[2].latency_ms == pytest.approx(3.65 * 0.0049, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        LINKS + NODES,
        continental(NODES) + LINKS.replace(",", "\t"),
        "sep=;\n" + continental(LINKS) + "\n" + continental(NODES),
        f"Name,Metro\nSaved,today\n\n{NODES},,,,,\nLinks,,,,,\n\n{LINKS}",
        f"{NODES}Links\n{LINKS}",
        (NODES + LINKS).replace("\n", "\r"),
        (NODES + LINKS).replace("\n", ",\r\n \r\n").replace(",", " , "),
        NODES.replace("id,cpu,rb,tier", '"ID", CPU ,RB,Tier')
        + LINKS.replace("source,target,bandwidth_gbps", "From,To,Bandwidth (Gbit/s)"),
        f"{NODES}Total,1280.5,200,,,\n{LINKS}Total,,152.5,\n",
        NODES + LINKS.replace("cell-1,cell-2", "# spare, for now\ncell-1,cell-2"),
        NODES.replace("id,", "Standort,") + LINKS,
        NODES.replace("edge-1,", "\nid,cpu,rb,tier,lat,lon\nedge-1,") + LINKS,
        NODES.replace("id,cpu,rb,", "Site ID,vCPU,PRBs,")
        + LINKS.replace("source,target,bandwidth_gbps", 'Site A,Site B,"Capacity\n(Gbps)"'),
        NODES + LINKS.replace("_gbps,latency_ms", ",latency\n,,Gbit/s,[ms]"),
        NODES + LINKS.replace("latency_ms", "latency_ms\n,,Gbps,ms"),
        f"{NODES}\nExported by the planning tool\n{LINKS}\nPage 1 of 1,,,\n",
        f"{NODES}\nContact,Phone\nNight desk,555\n\n{LINKS}\nVersion,Author\n2,Planning\n",
        NODES.replace("1200", '"1,200"') + LINKS.replace(",100,", ",100000 Mbps,"),
    ],
)
def test_tables_as_people_save_them_read_like_clean_ones(text):
    assert imported(text).substrate == clean()


def test_joined_files_keep_their_own_encodings_and_lines():
    nodes = f"Stand: März\n{continental(NODES)}".encode("cp1252")
    body = join_files([LINKS.rstrip().encode("utf-16"), nodes], "cp1252")
    assert imported(body, encoding="cp1252").substrate == clean()
    broken = join_files([NODES.encode(), LINKS.replace("2.5", "fast").encode()])
    assert refusal(broken) == "file 2, line 4: in 'bandwidth_gbps', 'fast' is not a number"


def test_a_link_table_alone_implies_its_nodes():
    result = imported(LINKS, default_capacity="cpu:4")
    assert [node.id for node in result.substrate.nodes] == ["cell-1", "edge-1", "cell-2", "core-1"]
    assert note(result.report.derived, "ends of links").count == 4


def test_columns_can_have_any_names():
    text = "Standort;Kerne\nx;4\ny;8\n\nVon;Nach;Mbit\nx;y;10"
    substrate = imported(
        text,
        id_attribute="standort",
        capacity_attributes="cpu:Kerne",
        source_attribute="von",
        target_attribute="nach",
        bandwidth_attribute="Mbit",
    ).substrate
    assert (substrate.nodes[1].capacity, substrate.links[0].bandwidth) == ({"cpu": 8}, 10)


@pytest.mark.parametrize(("ends", "ids"), [("7,9", ["7", "9"]), ("Hill,Dam", ["Hill", "Dam"])])
def test_the_id_is_the_column_that_the_links_use(ends, ids):
    text = f"name,Ref,cpu,hub\nHill,7,1,Dam\nDam,9,2,Dam\n\nfrom,to,bw\n{ends},1"
    assert [node.id for node in imported(text).substrate.nodes] == ids


def test_of_two_pairs_of_ends_the_nodes_choose():
    text = "id,cpu\n1,4\n2,4\n\nSite A,Site B,Site A ID,Site B ID,bw\nHill,Dam,1,2,5"
    assert imported(text).substrate.link_ids() == ["1~2"]


@pytest.mark.parametrize(
    "order", ["{nodes}\n{links}", "{links}\n{nodes}", "Plan,v2\n{nodes}{links}"]
)
def test_a_node_table_with_no_known_word_is_known_by_its_ids(order):
    text = order.format(nodes="Ort,Art\nx,edge\ny,core\n", links="source,target,bw\nx,y,1\n")
    if order.startswith("{links}"):
        text = text.replace("Art", "Tier")
    result = imported(text, default_capacity="cpu:1").substrate
    assert [list(node.labels.values()) for node in result.nodes] == [["edge"], ["core"]]
    assert result.link_ids() == ["x~y"]


def test_words_above_numbers_are_a_header_and_no_link():
    substrate = imported("from,to\nx,y\n\nOrt,Kerne\nx,4\ny,2", **DEFAULTS).substrate
    assert (substrate.link_ids(), substrate.nodes[0].labels) == (["x~y"], {"kerne": "4"})


def test_several_tables_of_each_kind_keep_their_own_columns():
    text = """
        Cell ID,PRBs\nc1,106\n\nHub;vCPU\nh1;64\n\nSite,Lat,Lon\nh1,48,11\n
        A end,Z end,Capacity (Gbps)\nc1,h1,10\n\nMicrowave\nTo,From,Mbps\nc1,h1,400"""
    substrate = imported(text).substrate
    assert [(node.capacity, bool(node.location)) for node in substrate.nodes] == [
        ({"rb": 106}, False),
        ({"cpu": 64}, True),
    ]
    assert [link.bandwidth for link in substrate.links] == [10_000, 400]


def test_tables_may_stand_side_by_side():
    text = "id,cpu,,source,target,bw\na,1,,a,b,10\nb,2,,,,\nc,3,,b,c,20"
    substrate = imported(text).substrate
    assert [node.capacity["cpu"] for node in substrate.nodes] == [1, 2, 3]
    assert substrate.link_ids() == ["a~b", "b~c"]


@pytest.mark.parametrize(
    ("column", "word", "options", "mbps"),
    [
        ("Type", "Directed", {}, [800]),
        ("Direction", "one-way", {}, [800]),
        ("directed", "TRUE", {}, [800]),
        ("Type", "fibre", {"directed": True}, [800]),
        ("Type", "Undirected", {}, [900, 800]),
    ],
)
def test_rows_that_run_one_way_make_one_link(column, word, options, mbps):
    text = f"Source,Target,{column},bw\nx,y,{word},900\ny,x,{word},800"
    assert [k.bandwidth for k in imported(text, **DEFAULTS, **options).substrate.links] == mbps


def test_opposite_rows_of_unknown_direction_are_remarked():
    report = imported("source,target\nx,y\ny,x", **DEFAULTS).report
    assert (report.links, note(report.derived, "directed=true").examples) == (2, ["y~x"])


def test_a_value_that_looks_like_a_header_stays_a_value():
    text = "source,target,kind\na,b,site\nb,c,node\n"
    assert imported(text, **DEFAULTS).substrate.link_ids() == ["a~b", "b~c"]


@pytest.mark.parametrize(
    ("cell", "mbps"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\u00a0234,5", 1234.5),
        ("1'234", 1234),
        ("1,000,000", 1_000_000),
        ("2.5E+03", 2500),
        ("\uff11\uff10", 10),
        ("10G", 10_000),
        ("2,5 Gbit/s", 2500),
    ],
)
def test_a_number_with_one_reading_is_read(cell, mbps):
    assert bandwidths(cell) == [mbps]


def test_a_number_with_two_readings_is_settled_by_the_table_or_the_option():
    assert bandwidths("1.250", "2,5") == [1250, 2.5]
    assert bandwidths("1.250", "2.5") == [1.25, 2.5]
    assert bandwidths("1,250", decimal="comma") == [1.25]
    assert bandwidths("1.125", delimiter=",") == [1.125]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source;target;bw\na;b;1.250", "line 2: in 'bw', '1.250' is 1.250 with decimal=point"),
        ('source,target,bw\na,b,"1,250"', "decimal=comma"),
        ("source,target,bw\na,b,25.000", "decimal=comma"),
        ("source,target,bw\na,b,10³", "not a number"),
        ("source,target,bw\na,b,2,5", "line 2: there are more cells"),
        ("source,target,bw\n,,lots\na,b,1", "line 2: the column 'source' is empty"),
        ("source,target,bw\n,km,Gbps\na,b,1", "line 2: the column 'source' is empty"),
        ("source,target,bw,BW\na,b,1,2", "two columns"),
        ('source,target\na,"b\nc,d', "line 2: not valid CSV"),
        ("id,source,target\nx,a,b\nx,b,c", "line 3: 'x' is already the id"),
        ("place,cpu\nx,1\n" + LINKS, "id_attribute: line 1 begins a node table"),
        ("cell-1,8\nedge-1,64\n\n" + LINKS, "line 1: this looks like a row of a table"),
        (NODES + "\nVon,Nach,Gbps\ncell-1,edge-1,1", "source_attribute: line 7 begins a link"),
        (NODES + "\nspare,lots\n" + LINKS + "spare,cell-1,1,", "line 7: in 'cpu', 'lots' is not"),
        (NODES + LINKS + "\nid,cpu\ncell-1,9", "'cell-1' has another 'cpu' at line 2"),
        (NODES, "no link table"),
        (NODES + "cell-1,1\n" + LINKS, "line 6: 'cell-1' is already the id"),
        (NODES + LINKS + "cell-1,edge1,1,\n", "did you mean 'edge-1'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(text, words):
    assert words in refusal(text, **DEFAULTS)
