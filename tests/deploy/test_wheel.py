"""Installs the built wheel away from the checkout, and uses it as a newcomer would."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from app.client import Client
from tests.support.service import eventually

ROOT = Path(__file__).parents[2]


def python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that holds the package. Its dependencies are those of the tests."""
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    [wheel] = folder.glob("*.whl")
    alone = ("--no-deps", "--no-index", "--no-compile", "--target", folder / "site")
    python("-m", "pip", "--isolated", "install", *alone, wheel)
    return folder / "site"


@contextmanager
def serving(installed, folder):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("RANSLICE_")}
    away = {"cwd": folder, "env": environment | {"PYTHONPATH": str(installed)}}
    assert python("-c", "import app; print(app.__file__)", **away).startswith(str(installed))
    log = folder / "log"
    command = [sys.executable, installed / "bin" / "ranslice", "serve", "--port", "0"]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors, **away) as server:

        def address():
            assert server.poll() is None, log.read_text()
            return re.search(r"http://127\.0\.0\.1:\d+", log.read_text())

        try:
            yield eventually(address, seconds=120)[0]
        finally:
            server.terminate()


def test_the_wheel_migrates_serves_the_console_and_books_a_slice(installed, tmp_path):
    with serving(installed, tmp_path) as url, Client(url, token="") as client:
        client.substrates.put("metro", client.examples().substrate)
        booked = client.slices.book("metro", {"name": "x", "template": "embb"}, algorithm="gba")
        assert client.slices.get(booked.id).state == "active"
        assert client.substrates.residual("metro").totals.resources["rb"].used > 0

        console = installed / "app" / "console"
        with httpx.Client(base_url=url, trust_env=False) as browser:
            assert browser.get("/").content == (console / "index.html").read_bytes()
            assert browser.get("/docs").is_success
    assert (tmp_path / "ranslice.db").exists()


def test_the_installed_command_writes_the_examples(installed, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(installed)}
    python(installed / "bin" / "ranslice", "examples", cwd=tmp_path, env=environment)
    workbook = "examples/import/riverside.xlsx"
    assert (tmp_path / workbook).read_bytes() == (ROOT / workbook).read_bytes()


def test_the_wheel_holds_every_file_of_the_package(installed):
    def files(folder):
        found = (file for file in folder.rglob("*") if "__pycache__" not in file.parts)
        return {file.relative_to(folder) for file in found if file.is_file()}

    assert files(ROOT / "app") <= files(installed / "app")
    for folder in ("examples", "migrations"):
        assert files(ROOT / folder) == files(installed / "app" / "bundled" / folder)
