import io
import json
import os
import shlex
from typing import NamedTuple

import pytest

from app.cli.main import main
from tests.support.documents import network
from tests.support.service import OPERATOR_KEY, running, unique


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)

    def rows(self):
        return [line.split() for line in self.out.splitlines()]


@pytest.fixture(scope="session")
def served(databases, warm):
    settings = {"operator_key": OPERATOR_KEY, "webhook_hosts": ["127.0.0.1"]}
    with running(databases.new("sqlite"), **settings) as service:
        yield service


@pytest.fixture
def offline(capsys, monkeypatch, tmp_path):
    """Runs a command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.startswith("RANSLICE_") or name == "COLUMNS":
            monkeypatch.delenv(name)

    def run(line, code=0, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line))
        ran = Ran(end.value.code, *capsys.readouterr())
        assert ran.code == code, ran
        return ran

    return run


@pytest.fixture
def ranslice(offline, served, monkeypatch):
    """The same, as the operator of a running service."""
    monkeypatch.setenv("RANSLICE_URL", served.url)
    monkeypatch.setenv("RANSLICE_TOKEN", OPERATOR_KEY)
    return offline


@pytest.fixture
def write(tmp_path):
    """Saves a document, or bytes, in the command's folder."""

    def save(name, content):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        (tmp_path / name).write_bytes(data)
        return name

    return save


@pytest.fixture
def net(served):
    """The name of a new substrate: two nodes of 10 cpu, and a link of 100."""
    name = unique("net")
    served.operator.put(f"/v1/substrates/{name}", json=network({"a": 10, "b": 10}, ("a", "b", 100)))
    return name


@pytest.fixture
def metro(served):
    """The name of a new copy of the example network."""
    name, example = unique("metro"), served.operator.get("/v1/examples").json()["substrate"]
    served.operator.put(f"/v1/substrates/{name}", json=example)
    return name
