"""JSON and YAML, from bytes to plain data. Every failure is an `InvalidInput`."""

import re
from typing import Any

from app.formats.json_text import parse_json
from app.formats.plain_data import DEFAULT_MAX_DEPTH
from app.formats.text import decode
from app.formats.yaml_text import parse_yaml

_OPENS_LIKE_JSON = re.compile(r"\s*+(?:[\[{]|//|/\*)")
_OPENS_WITH_A_BARE_WORD = re.compile(r"[\s\[{]++(?!true|false|null|NaN|Infinity)[A-Za-z_]")


def read_json(data: bytes, max_depth: int = DEFAULT_MAX_DEPTH, encoding: str | None = None) -> Any:
    return parse_json(decode(data, encoding), max_depth)


def read_yaml(data: bytes, max_depth: int = DEFAULT_MAX_DEPTH, encoding: str | None = None) -> Any:
    return parse_yaml(decode(data, encoding), max_depth)


def read_document(
    data: bytes, max_depth: int = DEFAULT_MAX_DEPTH, encoding: str | None = None
) -> Any:
    """Read JSON or YAML, whichever the content is."""
    return parse_document(decode(data, encoding), max_depth)


def parse_document(text: str, max_depth: int = DEFAULT_MAX_DEPTH) -> Any:
    return parse_json(text, max_depth) if is_json(text) else parse_yaml(text, max_depth)


def is_json(text: str) -> bool:
    """Whether `text` is meant as JSON. Broken JSON is often valid YAML with another meaning."""
    return bool(_OPENS_LIKE_JSON.match(text)) and not _OPENS_WITH_A_BARE_WORD.match(text)
