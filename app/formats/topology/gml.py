"""GML, read in one pass. networkx refuses repeated labels and undeclared parallel links."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from app.formats.plain_data import DEFAULT_MAX_DEPTH
from app.formats.text import quoted
from app.formats.topology.context import Import
from app.formats.topology.raw_graph import RawGraph, RawLink, RawNode, fault, flattened
from app.model.errors import InvalidInput

# A string may be unclosed, so that every character belongs to some token and none is read twice.
_TOKEN = re.compile(r'\n|#[^\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_TOKENS_IN_A_STEP = 100_000
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    """What stands between a pair of brackets."""

    line: int
    entries: list[tuple[str, "str | _Block"]] = field(default_factory=list)

    def blocks(self, name: str) -> list["_Block"]:
        return [
            value
            for key, value in self.entries
            if key.lower() == name and isinstance(value, _Block)
        ]

    def attributes(self) -> dict[str, Any]:
        """A key that repeats stands for a list."""
        values: dict[str, list[Any]] = {}
        for key, value in self.entries:
            content = value.attributes() if isinstance(value, _Block) else value
            values.setdefault(key, []).append(content)
        return {key: each[0] if len(each) == 1 else each for key, each in values.items()}


def read_gml(text: str, job: Import) -> RawGraph:
    graphs = _parse(text, job).blocks("graph")
    if len(graphs) != 1:
        raise InvalidInput.at("", f"a GML file must hold one graph, and this holds {len(graphs)}")
    one_way = ("directed", "1") in graphs[0].entries
    graph = RawGraph("gml")
    graph.remarks = [value for _, value in graphs[0].entries if isinstance(value, str)]
    for block in graphs[0].blocks("node"):
        where, attributes = f"line {block.line}", _without_drawing(block)
        graph.nodes.append(RawNode(_take(attributes, "id", where), attributes, where))
    for block in job.track("reading edges", graphs[0].blocks("edge")):
        where, attributes = f"line {block.line}", _without_drawing(block)
        source, target = _take(attributes, "source", where), _take(attributes, "target", where)
        graph.links.append(RawLink(source, target, attributes, where, one_way))
    return graph


def _without_drawing(block: _Block) -> dict[str, Any]:
    attributes = block.attributes()
    return flattened({key: attributes[key] for key in attributes if "graphics" not in key.lower()})


def _take(attributes: dict[str, Any], key: str, where: str) -> str:
    value = attributes.pop(key, None)
    if not isinstance(value, str):
        raise fault(where, f"the block needs exactly one '{key}'")
    return value


def _parse(text: str, job: Import) -> _Block:
    open_blocks = [_Block(1)]
    tokens = _tokens(text, job)
    for line, key in tokens:
        if key == "]" and len(open_blocks) > 1:
            open_blocks.pop()
            continue
        if not _KEY.fullmatch(key):
            raise _syntax_error(line, f"expected a key, but found {quoted(key)}")
        line, value = next(tokens, (line, "]"))
        if value == "]":
            raise _syntax_error(line, f"{quoted(key)} has no value")
        content = _Block(line) if value == "[" else _text_of(value, line)
        open_blocks[-1].entries.append((key, content))
        if isinstance(content, _Block):
            open_blocks.append(content)
            if len(open_blocks) > DEFAULT_MAX_DEPTH:
                raise _syntax_error(line, f"nested more than {DEFAULT_MAX_DEPTH} levels deep")
    if len(open_blocks) > 1:
        raise _syntax_error(open_blocks[-1].line, "this [ is never closed")
    return open_blocks[0]


def _tokens(text: str, job: Import) -> Iterator[tuple[int, str]]:
    line, text = 1, text.replace("\r\n", "\n").replace("\r", "\n")
    for count, found in enumerate(_TOKEN.finditer(text)):
        if count % _TOKENS_IN_A_STEP == 0:
            job.report("parsing the file", found.start(), len(text))
        token = found[0]
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _text_of(token: str, line: int) -> str:
    if token[0] != '"':
        return token
    if len(token) == 1 or token[-1] != '"':
        raise _syntax_error(line, "this string is never closed")
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _syntax_error(line: int, detail: str) -> InvalidInput:
    return InvalidInput.at("", f"not valid GML at line {line}: {detail}")
