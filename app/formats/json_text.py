"""Strict JSON. Clean text is read and screened in C; only suspect text is walked in Python."""

import json
import re
from typing import Any

from pydantic_core import to_json

from app.formats import plain_data
from app.formats.plain_data import DEFAULT_MAX_DEPTH, MOST_DIGITS, fault_at
from app.formats.text import line_and_column, quoted
from app.model.base import Place
from app.model.errors import InvalidInput

_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
# Outside strings, only NaN and Infinity have an N or an I.
_ALL_BUT_OUTLINE = bytes(set(range(256)) - set(b'"[]{}NI'))
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]')
_STRING_OR_NAN = re.compile(r'"(?:[^"\\]++|\\.)*+"?|NaN')
_CLOSERS = {"[": "]", "{": "}"}
_HINTS = {
    "/": "JSON has no comments",
    "#": "JSON has no comments",
    "'": 'JSON takes straight double quotes (")',
    "\u201c": 'JSON takes straight double quotes (")',
    "\u00a0": "this is a no-break space",
    "}": "look for a stray comma before it",
    "]": "look for a stray comma before it",
}


class _Members(list[tuple[str, Any]]):
    """An object as it was written, repeated keys included."""


def parse_json(text: str, max_depth: int = DEFAULT_MAX_DEPTH) -> Any:
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        raise _syntax_error(text, error) from None
    except (RecursionError, ValueError):  # nested too deep, or an integer too long to convert
        _refuse_first_fault(text, max_depth)
        raise
    if not _surely_clean(text, value, max_depth):
        _refuse_first_fault(text, max_depth)
    return value


def quote_nans(text: str) -> str:
    """Make text of each bare NaN, which is how Python writes a missing figure."""
    if "NaN" not in text:
        return text
    return _STRING_OR_NAN.sub(lambda found: '"NaN"' if found[0] == "NaN" else found[0], text)


def _surely_clean(text: str, value: Any, max_depth: int) -> bool:
    """Screen `value` by writing it out again, which is far quicker than walking it."""
    try:
        echo = to_json(value, inf_nan_mode="constants")
    except ValueError:  # a lone surrogate, or very deep nesting
        return False
    # A repeated key loses a member, and with it a colon, unless an escaped one makes up for it.
    if echo.count(b":") != text.count(":") or "\\u003a" in text or "\\u003A" in text:
        return False
    if b"\\u0000" in echo or b"0" * (MOST_DIGITS + 1) in echo.translate(_DIGITS_AS_ZEROS):
        return False
    outline = _outline(echo)
    for _ in range(max_depth):
        outline = outline.replace(b"[]", b"")  # peels off the innermost level
    return not outline


def _outline(echo: bytes) -> bytes:
    """Reduce JSON to its brackets and the initials of its non-finite numbers."""
    unescaped = echo.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(_BRACES_AS_BRACKETS, _ALL_BUT_OUTLINE).replace(b'""', b"")
    return b"".join(marks.split(b'"')[::2])


def _refuse_first_fault(text: str, max_depth: int) -> None:
    try:
        as_written = json.loads(
            _cut_below(text, max_depth), object_pairs_hook=_Members, parse_int=plain_data.integer
        )
    except json.JSONDecodeError as error:
        raise _syntax_error(text, error) from None
    _check(as_written, (), max_depth)


def _cut_below(text: str, max_depth: int) -> str:
    """End the document at its first bracket past `max_depth`, so that parsing cannot overflow."""
    closers: list[str] = []
    for token in _STRING_OR_BRACKET.finditer(text):
        if closer := _CLOSERS.get(token[0]):
            closers.append(closer)
            if len(closers) > max_depth:
                return text[: token.end()] + "".join(reversed(closers))
        elif closers and token[0] == closers[-1]:
            closers.pop()
    return text


def _check(value: Any, place: Place, max_depth: int) -> None:
    if isinstance(value, str) and (fault := plain_data.text_fault(value)):
        raise fault_at(place, fault)
    if isinstance(value, float) and (fault := plain_data.number_fault(value)):
        raise fault_at(place, fault)
    if not isinstance(value, list):
        return
    if len(place) >= max_depth:
        raise plain_data.too_deep(place, max_depth)
    if isinstance(value, _Members):
        _check_keys(value, place)
    for step, child in value if isinstance(value, _Members) else enumerate(value):
        _check(child, (*place, step), max_depth)


def _check_keys(members: _Members, place: Place) -> None:
    seen = set()
    for key, _ in members:
        if fault := plain_data.text_fault(key):
            raise fault_at((*place, key), f"this key {fault}")
        if key in seen:
            raise fault_at((*place, key), f"duplicate key: {quoted(key)} is given twice")
        seen.add(key)


def _syntax_error(text: str, error: json.JSONDecodeError) -> InvalidInput:
    if not text.strip():
        return plain_data.empty()
    problem = error.msg.removesuffix(" at").removesuffix(" starting")
    found = text[error.pos : error.pos + 1]
    hint = _HINTS.get(found) if found else "the text ends too soon"
    return fault_at(
        (),
        f"not valid JSON at {line_and_column(text, error.pos)}: {problem[0].lower()}{problem[1:]}"
        + (f"; {hint}" if hint else ""),
    )
