from tests.support.documents import network, single
from tests.support.service import unique


def test_a_substrate_is_named_for_its_file_and_its_json_loads_back(ranslice, write):
    name = unique("net")
    file = write(f"{name}.json", network({"a": 0.5, "b": 2}, ("a", "b", 100, 0.00001)))
    assert "Would create" in ranslice(f"substrate load {file} --dry-run").out
    ranslice(f"substrate show {name}", code=6)
    assert f"Created {name}: 2 nodes, 1 link," in ranslice(f"substrate load {file}").out
    assert ["a~b", "a", "b", "100", "0.00001"] in ranslice(f"substrate show {name}").rows()
    shown = ranslice(f"substrate show {name} --json")
    line = f"substrate load - --name {name} --if-match {shown.err.split()[1]} --json"
    assert ranslice(line, stdin=shown.out.encode()).json()["version"] == 1
    ranslice(f"substrate load {file} --if-match stale", code=7)
    assert [name, "2", "1", "1"] in [row[:4] for row in ranslice("substrate list").rows()]
    assert ranslice(f"substrate delete {name} --json").json() == {"deleted": name}


def test_a_file_that_gives_no_name_asks_for_one(ranslice, write):
    write("my net.json", network({"a": 1}))
    assert "--name: 'my net' cannot be" in ranslice("substrate load 'my net.json'", code=2).err
    assert "--name: is needed" in ranslice("substrate load -", code=2, stdin=b"{}").err


def test_a_fault_in_a_topology_names_its_file(ranslice, write):
    write("net.json", network({"a": 1}, ("a", "z", 1)))
    assert "net.json: /links/0/target: no node" in ranslice("substrate load net.json", code=2).err
    write("nodes.csv", b"id,cpu\na,1\nb,1\n")
    write("links.csv", "source,target,bandwidth\nä,b,1\n".encode("cp1252"))
    assert "links.csv: " in ranslice("substrate import nodes.csv links.csv", code=2).err


def test_shrinking_under_a_slice_needs_recover(ranslice, write, net):
    host = ranslice(f"slice submit {net} {write('s.json', single(5))} --json").json()
    host = host["plan"]["placements"]["app"]
    write("small.json", network({"a": 10, "b": 10} | {host: 1}))
    assert "pass --recover" in ranslice(f"substrate load small.json --name {net}", code=7).err
    rows = ranslice(f"substrate load small.json --name {net} --recover").rows()
    assert ["single", "app", host, {"a": "b", "b": "a"}[host]] in rows
    assert ranslice(f"substrate audit {net}").out.startswith("Consistent: 1 slice,")


def test_a_node_is_drained_fails_and_is_restored(ranslice, write, net):
    ranslice(f"slice submit {net} {write('s.json', single(5, 'a'))}")
    assert ["single", "node", "a", "app"] in ranslice(f"substrate drain {net} --node a").rows()
    what_if = ranslice(f"substrate fail {net} --node a --link a~b --dry-run").out
    assert "1 slice changed, 1 of them degraded" in what_if
    assert ranslice(f"residual {net} --state down").out.startswith("No node matches.")
    ranslice(f"substrate fail {net} --node a")
    assert ["a", "down", "10", "of", "10"] in ranslice(f"residual {net} --state down").rows()
    assert ["single", "app", "-", "a"] in ranslice(f"substrate restore {net} --node a").rows()
    assert "--link: no link is 'x'" in ranslice(f"substrate fail {net} --link x", code=2).err
    assert "at least one" in ranslice(f"substrate fail {net}", code=2).err


def test_defragmenting_makes_room(ranslice, write, net):
    booked = ranslice(f"slice submit {net} {write('s.json', single(5))} --json").json()
    host = booked["plan"]["placements"]["app"]
    line = f"substrate defragment {net} --make-room-for {write('big.json', single(10, host))}"
    ranslice(f"{line} --max-moves 0", code=3)
    ran = ranslice(f"{line} --max-moves 1")
    assert ran.out.startswith("1 move,")
    assert ["app", host, "cpu=10"] in ran.rows()
    write("big.json", {"name": "x", "template": "nope"})
    assert "big.json: /template: " in ranslice(line, code=2).err


def test_the_residual_is_filtered(ranslice, metro):
    line = f"residual {metro} --label tier=edge --resource cpu --min-free 90 --json"
    assert [node["id"] for node in ranslice(line).json()["nodes"]] == ["edge-1", "edge-4"]


def test_an_export_goes_to_a_file_or_says_why_not(ranslice, net, tmp_path):
    line = f"substrate export {net} --format graphml"
    ranslice(f"{line} -o net.graphml")
    assert (tmp_path / "net.graphml").read_text().strip() == ranslice(line).out.strip()
    assert ranslice(f"{line} --json").json()["suffix"] == ".graphml"
    assert "--output: no/net: No such file" in ranslice(f"{line} -o no/net", code=2).err
