import socket
import subprocess
import sys
from dataclasses import replace

import pytest

from app.bundled_files import bundled
from app.cli import offline as solving
from tests.support.documents import network, pair, single

METRO = bundled("examples") / "metro.json"
SOLVERS = {"numba", "llvmlite", "ortools"}
SERVER = {"fastapi", "starlette", "uvicorn", "sqlalchemy", "alembic", "psycopg"}


def packages_imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "app", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    packages = {line.rpartition("|")[2].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in packages
    return packages


def test_a_command_on_the_service_imports_no_solver_and_no_server(ranslice, write, net):
    packages = packages_imported_by("slice", "submit", net, write("s.json", single(1)))
    assert not packages & (SOLVERS | SERVER | {"numpy", "networkx"})


def test_the_papers_algorithms_import_no_compiler_and_no_server():
    packages = packages_imported_by("embed", METRO, "--template", "embb", "-a", "gba")
    assert not packages & (SOLVERS | SERVER)


def test_embed_answers_as_a_dry_run_on_the_service_does(ranslice, write, metro):
    write("one.json", {"name": "one", "template": "miot", "parameters": {"cells": 2}})
    write("huge.json", single(10**6))
    files = "one.json huge.json -a gba --json"
    here = ranslice(f"embed {METRO} {files}", code=3).json()
    there = ranslice(f"slice submit {metro} {files} --dry-run", code=3).json()
    for batch in (here, there):
        del batch["summary"]["solve_ms"]
        batch["results"][0] |= {"solve_ms": None, "substrate": None}
    assert here == there
    assert here["summary"]["accepted_slices"] == 1


def test_embed_prints_the_plans(offline, write, warm):
    write("net.json", network({"a": 1, "b": 1}, ("a", "b", 10)))
    ran = offline(f"embed net.json {write('s.json', pair(10))}")
    assert ["right", "b", "cpu=1"] in ran.rows()
    assert "1 of 1 slice and 2 of 2 VNFs fit, using 10 Mbit/s" in ran.out
    assert ran.err == ""


def test_embed_compiles_only_when_it_has_to(offline, monkeypatch, warm):
    monkeypatch.setattr("app.embedding.jit.cache.is_filled", lambda: False)
    ran = offline(f"embed {METRO} --template embb")
    assert "greedy" in ran.err
    assert "Compiling" not in ran.err
    assert "Compiling" in offline(f"embed {METRO} --template embb -a search").err


def test_embed_prints_no_plans_that_overbook_together(offline, write, monkeypatch):
    embed = solving.embed

    def each_as_if_alone(residual, requests, options):
        outcomes = [embed(residual, [request], options) for request in requests]
        return replace(outcomes[0], results=[outcome.results[0] for outcome in outcomes])

    monkeypatch.setattr(solving, "embed", each_as_if_alone)
    write("net.json", network({"a": 1}))
    write("s.json", {"slices": [single(1, name="x"), single(1, name="y")]})
    ran = offline("embed net.json s.json -a gba", code=1)
    assert (ran.out, "is invalid" in ran.err) == ("", True)


def test_embed_names_the_file_or_flag_at_fault(offline, write):
    assert "s.json: /nodes: is req" in offline(f"embed {write('s.json', {})} s.json", code=2).err
    assert "--template: no shipped" in offline(f"embed {METRO} --template x", code=2).err


@pytest.mark.parametrize("command", ["serve --port 0", "keys create"])
def test_bad_settings_are_a_message(offline, monkeypatch, command):
    monkeypatch.setenv("RANSLICE_MAX_NODES", "many")
    assert offline(command, code=1).err.startswith("Error: RANSLICE_MAX_NODES must be")


def test_a_port_that_is_taken_is_a_message(offline, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in offline(f"serve --port {taken.getsockname()[1]}", code=1).err
    assert not (tmp_path / "ranslice.db").exists()


def test_the_examples_replace_no_edited_file_unless_forced(offline, tmp_path):
    assert "examples/slices/embb.json" in offline("examples --json").json()["wrote"]
    assert offline("examples").out == "The examples are already in examples.\n"

    edited, deleted = tmp_path / "examples/metro.json", tmp_path / "examples/import/links.csv"
    edited.write_text("mine")
    deleted.unlink()
    assert "examples/metro.json: differs from the example" in offline("examples", code=2).err
    assert (edited.read_text(), deleted.exists()) == ("mine", False)
    assert offline("examples --force").out == "Wrote 2 files to examples.\n"
    assert "Not a directory" in offline("examples examples/metro.json", code=2).err
