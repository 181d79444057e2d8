"""The manual's lists are complete, and its links lead somewhere."""

import re
from typing import get_args

import pytest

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


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("events", get_args(EventType)),
        ("algorithms", get_args(ReasonCode)),
        ("lifecycle", get_args(SliceState) + get_args(Cause)),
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
