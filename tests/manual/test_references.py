"""The manual's lists are complete, and its links lead somewhere."""

import re
from typing import get_args

import pytest
import typer.main

from app.api.application import build_api
from app.cli.main import cli
from app.client import Client
from app.model import errors
from app.model.events import EventType
from app.model.plan import ReasonCode
from app.model.slices import Cause, SliceState
from app.settings import Settings
from tests.manual.pages import PAGES, ROOT, text

ERROR_CODES = [each.code for each in vars(errors).values() if hasattr(each, "code")]


def in_code(page):
    return re.findall(r"`([^`\n]+)`", text(page))


def first_cells(page):
    """What stands as code in the first column of the page's tables."""
    return re.findall(r"`([^`]+)`", "".join(re.findall(r"(?m)^\|([^|]*)\|", text(page))))


def commands(group, *path):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, *path, name)
        else:
            yield " ".join([*path, name]), command


def test_every_setting_is_listed_and_no_other():
    listed = re.findall(r"(?m)^\| `([A-Z_]+)` \|", text("operations"))
    assert sorted(listed) == sorted(map(str.upper, Settings.model_fields))


def test_every_route_is_listed_and_no_other():
    served = {
        f"{method.upper()} {path.replace('/v1/substrates/{name}', 'S').removeprefix('/v1')}"
        for path, methods in build_api(None).openapi()["paths"].items()
        for method in methods
        if path.startswith("/v1/")
    }
    listed = {code for code in first_cells("api") if re.match(r"[A-Z]+ [S/]", code)}
    assert listed == served


def test_every_command_is_listed_and_every_flag_exists():
    found = dict(commands(typer.main.get_command(cli)))
    listed = {re.match(r"[a-z -]*", code)[0].split(" -")[0].strip() for code in first_cells("cli")}
    assert set(found) <= listed

    flags = {flag for each in found.values() for param in each.params for flag in param.opts}
    of_other_tools = {"--config", "--dbname", "--file", "--no-owner", "--timeout", "--no-plots"}
    for page in PAGES.keys() - {"architecture", "benchmarks"}:
        named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", " ".join(in_code(page))))
        assert named <= flags | of_other_tools | {"--help"}, page


def test_every_method_of_the_client_is_listed():
    with Client(token="") as client:
        for name, group in vars(client).items():
            if not name.startswith("_"):
                [row] = re.findall(rf"(?m)^\| `{name}` \| (`.*)", text("cli"))
                methods = {method for method in dir(group) if not method.startswith("_")}
                assert set(re.findall(r"`(\w+)`", row)) == methods


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("events", get_args(EventType)),
        ("algorithms", get_args(ReasonCode)),
        ("lifecycle", get_args(SliceState) + get_args(Cause)),
        ("api", ERROR_CODES),
    ],
)
def test_every_name_that_a_program_may_match_on_is_listed(page, names):
    assert set(names) <= set(in_code(page))


def test_every_page_is_in_the_index():
    indexed = re.findall(r"\(docs/(\w+)\.md\)", text("README").split("## Manual")[1])
    assert sorted(indexed) == sorted(file.stem for file in ROOT.glob("docs/*.md"))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
