import csv
import gzip
import json

import pytest
import yaml
from typer.testing import CliRunner

from app.bench import paper as experiments
from app.bench.claims import verdicts
from app.bench.paper import Run, Sweep
from app.bench.planted import planted_batch
from app.cli import bench as commands
from app.model.errors import InvalidInput
from tests.embedding.problems import link, node, vnf
from tests.shared import SHARED, needs_shared


def run(*arguments):
    result = CliRunner().invoke(commands.bench, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def arrival(time, lifetime, cpu=4):
    request = {"name": "s", "vnfs": [vnf("x", cpu=cpu)]}
    return {"arrival": time, "lifetime": lifetime, "slice": request}


def trace_of(*requests):
    return {"substrate": {"nodes": [node("a", cpu=4)]}, "requests": list(requests)}


def replayed(tmp_path, data, *flags):
    file = tmp_path / "trace"
    file.write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())
    (result,) = json.loads(run("replay", file, "-a", "rba", "--json", *flags))
    return result


@pytest.mark.parametrize(
    "encode",
    [
        lambda trace: json.dumps(trace).encode(),
        lambda trace: gzip.compress(json.dumps(trace).encode()),
        lambda trace: yaml.safe_dump(trace).encode(),
    ],
    ids=["json", "gzip", "yaml"],
)
def test_replay_goes_by_time_and_frees_what_has_left(tmp_path, encode):
    trace = trace_of(arrival(10, None), arrival(0, 10), arrival(9.9, 1), arrival(1e9, 1))
    result = replayed(tmp_path, encode(trace))
    assert (result["requests"], result["accepted"], result["acceptance"]) == (4, 2, 0.5)
    assert result["refusals"] == {"capacity": 2}


def test_replay_applies_its_rules_on_hops_and_distinct_nodes(tmp_path):
    substrate = {
        "nodes": [node("a", cpu=4), node("switch"), node("b", cpu=1)],
        "links": [link("a", "switch"), link("switch", "b")],
    }
    request = {"name": "s", "vnfs": [vnf(n, cpu=1) for n in "xy"], "links": [link("x", "y", 2)]}
    trace = {"substrate": substrate, "requests": [{"arrival": 0, "slice": request}]}
    assert replayed(tmp_path, trace)["revenue_to_cost"] == 4 / 2
    assert replayed(tmp_path, trace, "--distinct-nodes")["refusals"] == {"hops": 1}
    spread = replayed(tmp_path, trace, "--distinct-nodes", "--max-hops", "any")
    assert spread["revenue_to_cost"] == pytest.approx(4 / 6, abs=1e-4)


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        (trace_of(arrival(-1, 1)), [], "/requests/0/arrival"),
        (trace_of(arrival(0, True)), [], "/requests/0/lifetime"),
        (trace_of(arrival(0, 1, cpu=-1)), [], "/requests/0/slice/vnfs/0/demand/cpu"),
        (trace_of({"arival": 0}), [], "did you mean 'arrival'"),
        (trace_of(), [], "/requests"),
        (gzip.compress(b"{}", mtime=0)[:-6], [], "gzip file is damaged"),
        (trace_of(arrival(0, 1)), ["-a", "gbb"], "--algorithm: must be 'auto'"),
        (trace_of(arrival(0, 1)), ["--max-hops", "0"], "--max-hops"),
        (trace_of(arrival(0, 1)), ["--time-limit-ms", "0"], "--time-limit-ms"),
    ],
)
def test_replay_says_what_is_wrong_with_its_input(tmp_path, data, flags, words):
    with pytest.raises(InvalidInput, match=words):
        replayed(tmp_path, data, *flags)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"absent\.json: No such file"):
        run("replay", tmp_path / "absent.json")


def test_a_generated_trace_replays_as_a_table(tmp_path):
    run("trace", tmp_path / "trace.json.gz", "--requests", 20)
    table = run("replay", tmp_path / "trace.json.gz", "-a", "rba,gba", "--max-hops", "any")
    rows = [line.split() for line in table.splitlines()[2:]]
    assert [(row[0], row[1][-3:]) for row in rows if "/" in row[1]] == [
        ("rba", "/20"),
        ("gba", "/20"),
    ]


@needs_shared
def test_the_reference_traces_are_in_this_format(tmp_path):
    trace = json.loads(
        gzip.decompress((SHARED / "workloads/online/geant-0.01.json.gz").read_bytes())
    )
    trace["requests"] = trace["requests"][:20]
    assert replayed(tmp_path, trace, "--max-hops", "any")["accepted"] > 5


def test_paper_writes_a_row_for_each_run_and_a_plot_for_each_case(tmp_path, monkeypatch):
    for name, value in {"nodes": 100, "vnfs": 200, "substrate_degree": 4, "vnf_degree": 4}.items():
        monkeypatch.setitem(experiments.SWEEPS, name, Sweep(name, (value,)))
    output = run("paper", "--out", tmp_path, "--seeds", 2, "-a", "rba,cba,gcba,gba")
    assert "GBA and GCBA embed more" in output
    rows = list(csv.DictReader((tmp_path / "paper.csv").read_text().splitlines()))
    assert len({(row["case"], row["seed"], row["algorithm"]) for row in rows}) == len(rows) == 16
    assert all(50 < int(row["embedded_vnfs"]) < 200 for row in rows)
    for case in ("normal", "shortage"):
        assert (tmp_path / f"paper-{case}.png").read_bytes().startswith(b"\x89PNG")


def test_paper_says_before_it_runs_that_plots_need_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "find_spec", lambda name: None)
    with pytest.raises(InvalidInput, match="pip install matplotlib"):
        run("paper", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_claim_holds_only_where_the_runs_bear_it_out():
    runs = [
        Run(setting, 0, algorithm, embedded + setting.vnf_degree, 500 - embedded, 0, 1)
        for setting in experiments.settings()
        for algorithm, embedded in {"rba": 10, "cba": 10, "gcba": 20, "gba": 20}.items()
    ]
    held = [verdict.held for verdict in verdicts(runs) if verdict.case == "normal"]
    assert held == [17, 0, 0, 0, 0]


def test_stretch_is_the_latency_taken_over_that_to_the_nearest_allowed_node(tmp_path):
    nodes = [
        node("cell"),
        node("near", {"tier": "edge"}, cpu=1),
        node("far", {"tier": "edge"}, cpu=1),
    ]
    links = [link("cell", "near", latency_ms=1), link("cell", "far", latency_ms=4)]
    vnfs = [vnf("ru", ["cell"]), vnf("upf", selector={"tier": "edge"}, cpu=1)]
    requests = [
        {"arrival": at, "slice": {"name": name, "vnfs": vnfs, "links": [link("ru", "upf", 1)]}}
        for at, name in enumerate(["embb", "urllc"])
    ]
    result = replayed(
        tmp_path, {"substrate": {"nodes": nodes, "links": links}, "requests": requests}
    )
    assert (result["stretch"], result["urllc_stretch"]) == ((1 + 4) / (1 + 1), 4)


def test_on_the_generated_rans_auto_takes_shorter_paths_than_the_plain_planner(warm):
    replays = json.loads(run("ran", "--requests", 12, "--json"))
    assert list(replays) == ["light", "heavy", "region"]
    for auto, plain in replays.values():
        assert (auto["accepted"], plain["algorithm"]) == (12, "plain")
        assert 1 <= auto["stretch"] <= plain["stretch"]
    assert "URLLC stretch" in run("ran", "--requests", 1, "-a", "gba")


def test_a_planted_batch_has_exactly_the_room_that_its_slices_ask_for():
    substrate, requests = planted_batch(seed=3, slices=5)
    asked = sum(each.demand["cpu"] for request in requests for each in request.vnfs)
    assert sum(each.capacity["cpu"] for each in substrate.nodes) == asked
    carried = sum(each.bandwidth for request in requests for each in request.links)
    assert sum(each.bandwidth for each in substrate.links) == carried


def test_planted_posts_the_batch_both_ways(warm):
    rows = json.loads(
        run("planted", "--slices", 12, "-a", "auto", "--time-limit-ms", 300, "--json")
    )
    assert [row["posted"] for row in rows] == ["as a batch", "one by one"]
    assert all(0 < row["embedded_vnfs"] < row["vnfs"] for row in rows)
