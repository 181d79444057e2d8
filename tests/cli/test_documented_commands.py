"""Runs the `ranslice` lines of the manual's pages, in order, on a service of their own."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.service import running

ROOT = Path(__file__).parents[2]


def lines_of(page):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    found = [line for line in lines if line.startswith("ranslice ")]
    assert found
    return found


def expanded(line):
    for word in shlex.split(line, comments=True)[1:]:
        yield from sorted(map(str, ROOT.glob(word))) if word.startswith("examples/") else [word]


@pytest.fixture
def shell(offline, databases, warm, monkeypatch):
    """Runs a line as a shell would, with its pipes."""

    def run(line):
        piped = ""
        for stage in line.split(" | "):
            piped = offline(shlex.join(expanded(stage)), stdin=piped.encode()).out
        return piped

    with running(databases.new("sqlite")) as service:
        monkeypatch.setenv("RANSLICE_URL", service.url)
        yield run


def test_the_page_on_the_command_line_and_the_client(shell, monkeypatch, capsys):
    for line in lines_of("cli.md"):
        assert shell(line), line
    [program] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/cli.md").read_text(), re.DOTALL)
    monkeypatch.chdir(ROOT)
    exec(program, {})
    assert "capacity" in capsys.readouterr().out


def test_the_pages_on_importing_and_exporting(shell):
    shell("ranslice substrate load examples/metro.json")
    for line in lines_of("importing.md"):
        assert shell(line), line
    [from_osm] = (line for line in lines_of("importing.md") if "from-osm" in line)
    shell(f"{from_osm} | ranslice slice submit metro -")
    for line in lines_of("exporting.md"):
        assert shell(line.replace("$ID", "campus-ran")), line
