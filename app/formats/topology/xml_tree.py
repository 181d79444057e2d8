"""XML as a tree that knows its lines. With no DOCTYPE, no entity can expand or read a file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml.common import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from app.model.errors import InvalidInput

MOST_LEVELS = 64
_CHARACTERS_IN_A_STEP = 2_000_000

# The text is already decoded, and people leave blank lines above the declaration.
_DECLARATION = re.compile(r"\A(\s*+)<\?xml\s[^>]*+>")
_LONGEST_NAMESPACE = 512
# The parser copies a namespace into every name that is in it.
_LONG_NAMESPACE = re.compile(
    rf"""xmlns[^\s=<>]{{0,64}}+\s*+=\s*+(?:"[^"]{{{_LONGEST_NAMESPACE}}}|'[^']{{{_LONGEST_NAMESPACE}}})"""
)


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    @property
    def where(self) -> str:
        return f"line {self.line}"

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


class _TreeBuilder:
    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self._open = [Element("", {}, 0)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.parser.parser.CurrentLineNumber)
        if len(self._open) > MOST_LEVELS:
            raise InvalidInput.at(
                "", f"{element.where}: nested more than {MOST_LEVELS} levels deep"
            )
        self._open[-1].children.append(element)
        self._open.append(element)

    def data(self, text: str) -> None:
        self._open[-1].pieces.append(text)

    def end(self, tag: str) -> None:
        self._open.pop()

    def close(self) -> None:
        """The parser calls this at the end; the tree is complete by then."""

    def root(self) -> Element:
        return self._open[0].children[0]


def parse_xml(text: str, on_progress: Callable[[int, int], None]) -> Element:
    if _LONG_NAMESPACE.search(text):
        raise InvalidInput.at("", f"a namespace is over {_LONGEST_NAMESPACE} characters long")
    builder = _TreeBuilder()
    try:
        text = _DECLARATION.sub(r"\1", text)
        for start in range(0, len(text), _CHARACTERS_IN_A_STEP):
            on_progress(start, len(text))
            builder.parser.feed(text[start : start + _CHARACTERS_IN_A_STEP])
        builder.parser.close()
    except DefusedXmlException:
        raise InvalidInput.at("", "a DOCTYPE and its entities are not allowed; remove it") from None
    except ParseError as error:
        line, column = error.position
        raise InvalidInput.at(
            "", f"not valid XML at line {line}, column {column + 1}: {ErrorString(error.code)}"
        ) from None
    return builder.root()
