"""The README and the pages under docs/, and their blocks of code."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {file.stem: file for file in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text()


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(page))


def steps(page):
    """Each block of commands, and the output that the page shows directly after it, if any."""
    return re.findall(r"(?m)^```sh\n([^`]*)```\n(?:\n```(?:text|yaml)\n([^`]*)```)?", text(page))
