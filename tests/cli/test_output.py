import socket

import pytest
import typer

from app import __version__
from app.cli.main import cli
from tests.client.proxy import LOSE, Proxy, answer
from tests.support.documents import network, single, vnf
from tests.support.service import unique

MARKUP = "[bold]x[/] [/nothing] :smile:"


def commands(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def test_every_command_that_answers_takes_json():
    without = [
        name
        for name, command in commands(typer.main.get_command(cli))
        if not any("--json" in parameter.opts for parameter in command.params)
    ]
    assert [name for name in without if not name.startswith("bench")] == ["serve"]


def test_the_version_is_printed(offline):
    assert offline("--version").out == f"ranslice {__version__}\n"


@pytest.mark.parametrize("columns", [None, "30"])
def test_markup_stays_text(ranslice, write, monkeypatch, columns):
    if columns:
        monkeypatch.setenv("COLUMNS", columns)
    name = unique("net")
    ranslice(f"substrate load {write('net.json', network({MARKUP: 1}))} --name {name}")
    write("s.json", {"name": MARKUP, "vnfs": [vnf(MARKUP, 1)]})
    assert ranslice(f"slice submit {name} s.json").out.count("[/nothing]") == 3
    assert MARKUP in ranslice(f"slice submit {name} s.json", code=3).err


def test_escapes_and_reversing_marks_never_reach_the_terminal(ranslice, write, served, net):
    write("s.json", single(1, name="abc\u202edef"))
    assert r"abc\u202edef on" in ranslice(f"slice submit {net} s.json").out
    write("s.json", single(1, **{"\x1b[2J\x9b": 1}))
    ran = ranslice(f"slice submit {net} s.json --json", code=2)
    assert r"/\x1b[2J\x9b: is not a known field" in ran.err
    assert ran.out.replace("\n", "").isprintable()
    with Proxy(served.url, [answer(500, "\x1b]0;title\x07")]) as proxy:
        assert r"\x1b]0;title\x07" in ranslice(f"whoami --url {proxy.url}", code=1).err


@pytest.mark.parametrize("columns", [80, 120])
def test_tables_fit_the_terminal_and_keep_ids_whole(ranslice, metro, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    booked = ranslice(f"slice submit {metro} --template embb --name '{'long ' * 20}' --json").json()
    listed = ranslice(f"slice list --substrate {metro}").out
    assert booked["id"] in listed
    assert listed.count("long") == 20
    others = (f"substrate show {metro}", f"residual {metro}", "template list", "algorithms")
    for text in (listed, *(ranslice(line).out for line in others)):
        assert max(map(len, text.splitlines())) <= columns


def test_into_a_pipe_each_row_is_one_line(ranslice):
    assert len(ranslice("algorithms").rows()) == 1 + len(ranslice("--json algorithms").json())


def test_no_server_is_unreachable(offline, monkeypatch):
    monkeypatch.setattr("app.client.retries.sleep", lambda _: None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        ran = offline(f"slice list --url http://127.0.0.1:{deaf.getsockname()[1]} --json", code=4)
    assert "ranslice serve" in ran.err
    assert ran.json()["code"] == "unreachable"


def test_a_booking_left_in_doubt_says_how_to_resume(ranslice, write, served, net, monkeypatch):
    monkeypatch.setattr("app.client.retries.sleep", lambda _: None)
    line = f"slice submit {net} {write('s.json', single(1))}"
    with Proxy(served.url, [LOSE] * 5) as proxy:
        flag = " ".join(ranslice(f"{line} --url {proxy.url}", code=8).err.split()[-2:])
    ranslice(f"{line} {flag}")
    assert len(ranslice(f"slice list --substrate {net} --json").json()) == 1
