"""Clients that other teams generate from /openapi.json, with each generator's default settings."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from app.api import examples
from tests.support.documents import Site
from tests.support.service import OPERATOR_KEY, ok, running

pytestmark = pytest.mark.clients

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def served(databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY) as service:
        yield service


@pytest.fixture
def run(served, tmp_path):
    """Runs one of the generators' programs, in a folder that holds openapi.json."""
    (tmp_path / "openapi.json").write_text(json.dumps(ok(served.operator.get("/openapi.json"))))
    tools = Path(os.environ["GENERATORS"]).absolute()
    path = os.pathsep.join([f"{tools}/bin", f"{tools}/node_modules/.bin", os.environ["PATH"]])
    env = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path), "NO_PROXY": "127.0.0.1"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_a_generated_python_client_books_a_slice(served, run):
    site = Site(served.operator, examples.SUBSTRATE)
    options = ["--path=openapi.json", "--meta=none", "--output-path=generated", "--fail-on-warning"]
    run("openapi-python-client", "generate", *options)
    printed = run("python", HERE / "book.py", served.url, OPERATOR_KEY, site.name)

    booked = {each["id"]: each["request"]["max_hops"] for each in site.slices()}
    assert json.loads(printed) == {"booked": booked, "refused": "does_not_fit"}
    assert list(booked.values()) == ["any", 2]


def test_minimal_bodies_compile_in_typescript(run, tmp_path):
    run("openapi-typescript", "openapi.json", "--output", "schema.ts")
    (tmp_path / "bodies.ts").write_text((HERE / "bodies.ts").read_text())
    assert run("tsc", "--strict", "--noEmit", "--skipLibCheck", "bodies.ts") == ""
