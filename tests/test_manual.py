"""Types the README and the manual's pages into a shell, and checks what they refer to."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.settings import Settings
from tests.support.processes import environment
from tests.support.receiver import receiving
from tests.support.service import ok, running

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

needs_curl = pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def service(databases, warm):
    with running(databases.new("sqlite"), webhook_hosts=["127.0.0.1"]) as fresh:
        yield fresh


@pytest.fixture
def shell(service):
    """Runs a script in the checkout, on the test's own service and webhook receiver."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(url=service.url) | {"PATH": path, "no_proxy": "*"}

    def run(script):
        script = script.replace("localhost:8000", service.url.removeprefix("http://"))
        script = script.replace("http://127.0.0.1:9000/hook", receiver.url)
        command = ["bash", "-euo", "pipefail", "-c", script]
        ran = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    with receiving() as receiver:
        yield run


@needs_curl
def test_the_readme(service, shell):
    start, requests, commands = blocks("README.md", "sh")
    answers = shell(requests.replace("curl -sS", "curl -sS -w '\\n'")).splitlines()
    _, booked, residual, policies, listed = map(json.loads, answers)

    assert start == "make run\n"
    assert listed["items"] == [booked]
    assert booked["state"] == "active"
    assert [each["node"] for each in policies["items"]] == booked["coverage"]["cells"]
    assert len(policies["items"]) == 2
    [cell] = residual["nodes"]
    claim = f"{cell['residual']['rb']} of its {cell['capacity']['rb']} resource blocks"
    assert claim in (ROOT / "README.md").read_text()
    assert "stadium" in shell(commands)


@needs_curl
@pytest.mark.parametrize(
    ("page", "booked"),
    [
        ("access", ["meters"]),
        ("events", ["factory-robots"]),
        ("exact", []),
        ("lifecycle", ["campus", "stadium-video"]),
        ("radio", ["campus"]),
        ("templates", ["campus"]),
        ("tmf641", ["campus"]),
    ],
)
def test_a_page_of_the_manual(service, shell, page, booked):
    metro = json.loads((ROOT / "examples/metro.json").read_text())
    ok(service.operator.put("/v1/substrates/metro", json=metro))
    script = "".join(blocks(f"docs/{page}.md", "sh"))
    listed = json.loads(shell(f"{{\n{script}}} >&2\nranslice slice list --json"))
    assert [(each["name"], each["state"]) for each in listed] == [(n, "active") for n in booked]


@needs_curl
def test_the_pages_on_booking_ahead(service, shell):
    metro = json.loads((ROOT / "examples/metro.json").read_text())
    ok(service.operator.put("/v1/substrates/metro", json=metro))
    shell("".join(blocks("docs/time.md", "sh") + blocks("docs/camara.md", "sh")))
    final, robots, camara = ok(service.operator.get("/v1/slices"))["items"]
    states = [each["state"] for each in (final, robots, camara)]
    assert states == ["scheduled", "active", "scheduled"]
    parameters = camara["template"]["parameters"]
    assert (parameters["throughput_mbps"], parameters["uplink_mbps"]) == (100, 20)


def test_the_documents_on_the_page_about_the_api_fit_each_other(service):
    substrate, request = map(json.loads, blocks("docs/api.md", "json"))
    ok(service.operator.put("/v1/substrates/doc", json=substrate))
    booked = ok(service.operator.post("/v1/substrates/doc/slices", json=request))
    assert booked["plan"]["placements"] == {"ru": "cell-1", "du": "edge-1"}


def test_the_mast_on_the_page_about_radio_takes_a_slice(service):
    _, mast, _ = map(json.loads, blocks("docs/radio.md", "json"))
    ok(service.operator.put("/v1/substrates/doc", json=mast))
    area = {"circle": {"lat": 48.2, "lon": 11.5, "radius_km": 0.1}}
    request = {"name": "s", "template": "miot", "parameters": {"cells": area}}
    booked = ok(service.operator.post("/v1/substrates/doc/slices", json=request))
    hosts = booked["plan"]["placements"]
    assert hosts["du@mast-7-a"] == hosts["du@mast-7-b"] == "mast-7"


def test_the_library_example(capsys):
    exec(*blocks("docs/algorithms.md", "python"), {})
    assert "edge-1" in capsys.readouterr().out


def test_every_setting_is_documented_and_no_other():
    text = (ROOT / "docs/operations.md").read_text()
    listed = re.findall(r"(?m)^\| `([A-Z_]+)` \|", text)
    assert sorted(listed) == sorted(map(str.upper, Settings.model_fields))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
