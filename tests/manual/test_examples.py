"""Types the manual's examples into a shell, and compares the output with what its pages show."""

import json
import os
import re
from functools import cache

import pytest
import typer.main
import yaml
from python_calamine import CalamineWorkbook

from tests.manual.pages import PAGES, ROOT, blocks, steps, text
from tests.manual.shell import bash_in
from tests.support.receiver import receiving
from tests.support.service import eventually, ok, running

ACTIVATE = "source .venv/bin/activate\n"
# Ids, dates, zones and the SD that a slice is given differ from run to run.
VARYING = (
    r"[0-9a-f]{8}-[0-9a-f-]{27}|\d{4}-\d\d-\d\d|(?<=:\d\d)(Z|[+-]\d\d:\d\d)|\b\d-[0-9a-f]{6}\b"
)

# The slices that each page leaves on the example network. They are active unless it says more.
BOOKED = {
    "access": ["meters"],
    "events": ["factory-robots"],
    "exact": [],
    "lifecycle": ["campus", "stadium-video"],
    "planning": ["campus", "large"],
    "radio": ["campus"],
    "templates": ["campus"],
    "time": ["final: scheduled", "robots"],
    "tmf641": ["campus"],
}
WITH_A_TEST_OF_THEIR_OWN = {
    "README", "tutorial", "cli", "camara", "preemption", "importing", "exporting",
}  # fmt: skip
NEEDING_MORE_THAN_THE_SERVICE = {"benchmarks", "netbox", "operations"}

command_tree = cache(typer.main.get_command)


@pytest.fixture
def service(databases, warm):
    with running(databases.new("sqlite"), webhook_hosts=["127.0.0.1"]) as fresh:
        yield fresh


@pytest.fixture
def metro(service):
    example = json.loads((ROOT / "examples/metro.json").read_text())
    ok(service.operator.put("/v1/substrates/metro", json=example))


@pytest.fixture
def follow(service, tmp_path, monkeypatch):
    """Runs blocks of commands in one shell, on the test's own service and webhook receiver."""
    for name in list(os.environ):
        if name.startswith("RANSLICE_") or name == "COLUMNS":
            monkeypatch.delenv(name)
    monkeypatch.setenv("RANSLICE_URL", service.url)
    monkeypatch.setattr(typer.main, "get_command", command_tree)

    def run(steps, first=ACTIVATE + "ranslice examples\n"):
        script = first + "".join(f"echo -n '\f'\n{commands}" for commands, _ in steps)
        script = re.sub(r"(localhost|127.0.0.1):8000", service.url.removeprefix("http://"), script)
        script = script.replace("http://127.0.0.1:9000/hook", receiver.url)
        script = script.replace("curl -sS", "curl -sS --fail-with-body")
        script = re.sub(r"# exits with (\d)", r"&& false || [ $? = \1 ]", script)
        _, *outputs = bash(script).split("\f")
        for (_, shown), output in zip(steps, outputs, strict=True):
            assert_shown(shown, output)
        return outputs

    with receiving() as receiver, bash_in(tmp_path) as bash:
        yield run


def assert_shown(shown, output):
    """The page may leave out lines, and with `…` a part of one."""

    def lines(block):
        return [" ".join(re.sub(VARYING, "?", line).split()) for line in block.splitlines()]

    remaining = iter(lines(output))
    for line in filter(None, lines(shown)):
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("…"))
        assert any(re.fullmatch(pattern, each) for each in remaining), f"no {line!r} in:\n{output}"


def slices(service):
    return ok(service.operator.get("/v1/slices"))["items"]


def test_every_page_with_commands_is_followed():
    with_commands = {page for page in PAGES if blocks(page, "sh")}
    assert with_commands - NEEDING_MORE_THAN_THE_SERVICE == {*BOOKED, *WITH_A_TEST_OF_THEIR_OWN}
    for page in with_commands:
        assert [commands for commands, _ in steps(page)] == blocks(page, "sh")


def test_the_readme(service, follow, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (start, _), *others = steps("README")
    assert start == "make run\n"

    outputs = follow(others, first="")

    campus, stadium = slices(service)
    assert (campus["state"], stadium["state"]) == ("active", "scheduled")
    [over_http] = (output for output in outputs if output.startswith("{\n"))
    assert json.loads(over_http)["state"] == "active"


def test_the_tutorial(service, follow, tmp_path):
    follow(steps("tutorial"), first=ACTIVATE)

    [final] = slices(service)
    assert (final["state"], final["missing"]) == ("released", [])
    [policy] = yaml.safe_load((tmp_path / "stadium-n.yaml").read_text())["cell_cfg"]["slicing"]
    assert policy["sd"] == int(final["snssai"]["sd"], 16)
    deployments = yaml.safe_load_all((tmp_path / "final.yaml").read_text())
    assert final["plan"]["placements"] == {
        each["metadata"]["annotations"]["ranslice/vnf"]: node
        for each in deployments
        for node in each["spec"]["template"]["spec"]["nodeSelector"].values()
    }


def test_the_tutorial_shows_the_rows_of_its_workbook():
    workbook = CalamineWorkbook.from_path(ROOT / "examples/import/riverside.xlsx")
    for sheet in workbook.sheet_names:
        for row in workbook.get_sheet_by_name(sheet).to_python()[:2]:
            cells = (cell if isinstance(cell, str) else f"{cell:g}" for cell in row)
            assert f"| {' | '.join(cells)} |" in text("tutorial")


@pytest.mark.parametrize("page", BOOKED)
def test_a_page_on_the_example_network(metro, follow, page):
    *_, listed = follow([*steps(page), ("ranslice slice list --json\n", "")])
    found = [f"{e['name']}: {e['state']}".removesuffix(": active") for e in json.loads(listed)]
    assert found == BOOKED[page]


def test_the_page_on_preemption(service, metro, follow):
    follow(steps("preemption"))
    expected = [("video", "active"), ("rescue", "released")]
    eventually(lambda: [(each["name"], each["state"]) for each in slices(service)] == expected)


def test_the_page_on_camara(service, metro, follow):
    follow(steps("camara"))
    [booked] = slices(service)
    assert booked["state"] == "scheduled"
    rates = {"throughput_mbps": 100, "uplink_mbps": 20}
    assert rates.items() <= booked["template"]["parameters"].items()


def test_the_page_on_the_command_line_and_the_client(follow, tmp_path, monkeypatch, capsys):
    assert all(follow(steps("cli"), first=ACTIVATE))
    monkeypatch.chdir(tmp_path)
    exec(*blocks("cli", "python"), {})
    assert "capacity" in capsys.readouterr().out


def test_the_pages_on_importing_and_exporting(metro, follow):
    assert all(follow(steps("importing") + steps("exporting")))


def test_the_documents_that_the_pages_show_can_be_booked(service, metro):
    def book(request, name, substrate=None):
        if substrate:
            ok(service.operator.put(f"/v1/substrates/{name}", json=substrate))
        return ok(service.operator.post(f"/v1/substrates/{name}/slices", json=request))["plan"]

    substrate, request = map(json.loads, blocks("api", "json"))
    assert book(request, "api", substrate)["placements"] == {"ru": "cell-1", "du": "edge-1"}

    [mast] = map(json.loads, blocks("modelling", "json"))
    area = {"circle": {"lat": 48.2, "lon": 11.5, "radius_km": 0.1}}
    request = {"name": "s", "template": "miot", "parameters": {"cells": area}}
    hosts = book(request, "mast", mast)["placements"]
    assert hosts["du@mast-7-a"] == hosts["du@mast-7-b"] == "mast-7"

    [ambulance] = map(json.loads, blocks("rules", "json"))
    hosts = book(ambulance, "metro")["placements"]
    assert hosts["cu-a"] != hosts["cu-b"]


def test_the_library_example(capsys):
    exec(*blocks("algorithms", "python"), {})
    assert "edge-1" in capsys.readouterr().out
