"""YAML as plain data, built from the parser's events.

PyYAML's own loaders follow YAML 1.1, where `no` is false, `000123` is 83 and `1:30` is 90. Here a
bare value is a number, a boolean or null only if it plainly looks like one; all else is text.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from app.formats import plain_data
from app.formats.plain_data import DEFAULT_MAX_DEPTH, fault_at
from app.formats.text import line_and_column, quoted
from app.model.base import Place

# What aliases may add to a stream, in characters, were they written out.
MOST_ALIASED = 4_000_000
_SIZE_OF_A_VALUE = 8

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CONSTANTS = {
    spelling: value
    for word, value in (("null", None), ("true", True), ("false", False))
    for spelling in (word, word.title(), word.upper())
} | {"": None, "~": None}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]*)")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_NO_BREAK_SPACE = re.compile("(?<![^\\s:-])\u00a0")
_STANDARD = "tag:yaml.org,2002:"
_TEXT_TAGS = {"!", f"{_STANDARD}str", f"{_STANDARD}timestamp"}
_DATA_TAGS = {f"{_STANDARD}{name}" for name in ("int", "float", "bool", "null", "map", "seq")}


class _Built(NamedTuple):
    value: Any
    size: int  # with aliases written out
    depth: int


def parse_yaml(text: str, max_depth: int = DEFAULT_MAX_DEPTH) -> Any:
    documents = parse_yaml_stream(text, max_depth)
    if len(documents) > 1:
        raise fault_at((), f"holds {len(documents)} YAML documents, split by ---; give one")
    return documents[0]


def parse_yaml_stream(text: str, max_depth: int = DEFAULT_MAX_DEPTH) -> list[Any]:
    """Read every document that is not empty. There is at least one."""
    if found := _FORBIDDEN.search(text):
        where = line_and_column(text, found.start())
        raise fault_at((), f"not valid YAML at {where}: U+{ord(found[0]):04X} is not printable")
    try:
        documents = list(_Builder(text, max_depth).documents())
    except yaml.MarkedYAMLError as error:
        raise fault_at((), _in_words(error, text)) from None
    except UnicodeDecodeError:
        raise fault_at((), "not valid YAML: a tag has a %-escape that is not UTF-8") from None
    if not documents:
        raise plain_data.empty()
    return documents


class _Builder:
    def __init__(self, text: str, max_depth: int) -> None:
        self._events: Iterator[Any] = yaml.parse(text, _PARSER)
        self._max_depth = max_depth
        self._anchors: dict[str, _Built] = {}
        self._aliased = 0

    def documents(self) -> Iterator[Any]:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                self._anchors.clear()
                document = self._build(next(self._events), ()).value
                if document is not None:
                    yield document

    def _build(self, event: Any, place: Place) -> _Built:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, place)
        if event.tag and event.tag not in _TEXT_TAGS and event.tag not in _DATA_TAGS:
            raise fault_at(place, f"the YAML tag {quoted(event.tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            built = _Built(_scalar(event, place), _SIZE_OF_A_VALUE + len(event.value), 0)
        elif len(place) >= self._max_depth:
            raise plain_data.too_deep(place, self._max_depth)
        elif isinstance(event, yaml.SequenceStartEvent):
            built = self._sequence(place)
        else:
            built = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = built
        return built

    def _alias(self, event: Any, place: Place) -> _Built:
        built = self._anchors.get(event.anchor)
        if built is None:
            raise fault_at(place, f"no anchor {quoted(event.anchor)} is complete before this alias")
        self._aliased += built.size
        if self._aliased > MOST_ALIASED:
            raise fault_at(place, f"aliases expand to more than {MOST_ALIASED:,} characters")
        if len(place) + built.depth > self._max_depth:
            raise plain_data.too_deep(place, self._max_depth)
        return built

    def _sequence(self, place: Place) -> _Built:
        items: list[Any] = []
        size, depth = _SIZE_OF_A_VALUE, 0
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            item = self._build(event, (*place, len(items)))
            items.append(item.value)
            size, depth = size + item.size, max(depth, item.depth)
        return _Built(items, size, depth + 1)

    def _mapping(self, place: Place) -> _Built:
        members: dict[str, Any] = {}
        size, depth, merges = _SIZE_OF_A_VALUE, 0, False
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._key(event, place)
            if key in members:
                line = event.start_mark.line + 1
                raise fault_at(
                    (*place, key), f"duplicate key: {quoted(key)} is given again on line {line}"
                )
            merges = merges or (key == "<<" and _is_bare(event))
            member = self._build(next(self._events), (*place, key))
            members[key] = member.value
            size, depth = size + len(key) + member.size, max(depth, member.depth)
        return _Built(_merged(members, place) if merges else members, size, depth + 1)

    def _key(self, event: Any, place: Place) -> str:
        """Keys are text as written, as in JSON."""
        key = event.value if isinstance(event, yaml.ScalarEvent) else None
        if key is None or event.anchor or event.tag:
            built = self._build(event, (*place, key or "?"))
            key = built.value if key is None else key
        if not isinstance(key, str):
            raise fault_at(place, f"the key on line {event.start_mark.line + 1} must be text")
        if fault := plain_data.text_fault(key):
            raise fault_at((*place, key), f"this key {fault}")
        _refuse_glued_key(event)
        return key


def _merged(members: dict[str, Any], place: Place) -> dict[str, Any]:
    inherited = members.pop("<<")
    for parent in inherited if isinstance(inherited, list) else [inherited]:
        if not isinstance(parent, dict):
            raise fault_at((*place, "<<"), "must be a mapping, or a list of mappings")
        for key, value in parent.items():
            members.setdefault(key, value)
    return members


def _is_bare(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and not event.tag


def _scalar(event: Any, place: Place) -> Any:
    text = event.value
    if fault := plain_data.text_fault(text):
        raise fault_at(place, fault)
    if not _is_bare(event) and event.tag not in _DATA_TAGS:
        return text
    _refuse_glued_key(event)
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    if _INTEGER.fullmatch(text):
        number = plain_data.integer(text)
    elif _FLOAT.fullmatch(text):
        number = float(text)
    elif _NOT_FINITE.fullmatch(text):
        number = math.nan
    else:
        return text
    if fault := plain_data.number_fault(number):
        raise fault_at(place, f"{fault}; if it is text, put it in quotes")
    return number


def _refuse_glued_key(event: Any) -> None:
    """To YAML, a key, a colon, a no-break space and a value are all one word."""
    if _is_bare(event) and ":\u00a0" in event.value:
        line = event.start_mark.line + 1
        raise fault_at((), f"line {line}: a no-break space follows a colon; type a plain space")


def _in_words(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark
    if mark is None:
        return f"not valid YAML: {error.problem}"
    hint = "; indent with spaces, not tabs" if text[mark.index : mark.index + 1] == "\t" else ""
    if not hint and (found := _NO_BREAK_SPACE.search(text)):
        hint = f"; there is a no-break space at {line_and_column(text, found.start())}"
    where = f"line {mark.line + 1}, column {mark.column + 1}"
    return f"not valid YAML at {where}: {error.problem}{hint}"
