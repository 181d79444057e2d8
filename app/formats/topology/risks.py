"""A link's shared-risk groups, from its attributes."""

import json
import re
from contextlib import suppress
from typing import Any

from app.formats.topology.attributes import Attributes
from app.formats.topology.elements import as_text
from app.formats.topology.names import squash
from app.formats.topology.numbers import is_unknown
from app.formats.topology.raw_graph import RawLink, tidy
from app.formats.topology.vocabulary import RISKS

_SEPARATORS = re.compile(r"[,;|]|(?<=\d)\s+(?=\d)")
# A column called Risk may grade its links, or say whether they lie in a duct.
_GRADES = {"low", "medium", "high", "yes", "no", "true", "false"}
_NETWORKX_MARK = "_networkx_list_start"  # stands before the only item of a list in GML


class RiskReader:
    def __init__(self, attributes: Attributes) -> None:
        self._attributes = attributes
        holding = attributes.holding(RISKS, attributes.other("risks"), self._holds_groups)
        self._names = attributes.take(holding)
        for name in self._names:
            attributes.report(RISKS.field, name)

    def of(self, link: RawLink) -> list[str]:
        return [
            group
            for name in self._names
            if name in link.attributes
            for group in self._groups(link.attributes[name])
        ]

    def _holds_groups(self, name: str) -> bool:
        return any(squash(str(value)) not in _GRADES for value in self._attributes.values(name))

    def _groups(self, value: Any) -> list[str]:
        if isinstance(value, str) and value.startswith("["):  # GraphML and CSV have no lists
            with suppress(ValueError, RecursionError):
                value = json.loads(value)
        if not isinstance(value, list):
            value = [part.strip("[]'\" ") for part in _SEPARATORS.split(as_text(value))]
        if self._attributes.graph.verbatim:
            return [as_text(group) for group in value]
        groups = (tidy(as_text(group)) for group in value if group != _NETWORKX_MARK)
        return [group for group in groups if group and not is_unknown(group)]
