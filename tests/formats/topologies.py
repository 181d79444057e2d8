"""Short ways to import a topology in a test."""

import pytest

from app.formats.topology import import_topology
from app.model.errors import InvalidInput
from app.model.interchange import ImportOptions
from tests.shared import ROOT

EXAMPLES = ROOT / "examples" / "import"
DEFAULTS = {"default_capacity": "cpu:32,rb:100", "default_bandwidth": "10000"}


def imported(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return import_topology(data, ImportOptions(**options))


def refusal(content, **options):
    with pytest.raises(InvalidInput) as caught:
        imported(content, **options)
    return str(caught.value)


def note(notes, words):
    (found,) = (each for each in notes if words in each.detail)
    return found


def graphml(body, keys="", edges="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{edges}">{body}</graph></graphml>'
