"""Sorts a body's documents into NSDs and VNFDs."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from app.formats.documents import is_json
from app.formats.json_text import parse_json
from app.formats.osm.legacy import LegacyNsd, LegacyVnfd
from app.formats.osm.service import Index
from app.formats.osm.sol006_nsd import Nsd
from app.formats.osm.sol006_vnfd import Vnfd
from app.formats.text import decode_each, in_file
from app.formats.yaml_text import parse_yaml_stream
from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.validation import pointer, validate

_KINDS: dict[str, type[Nsd | LegacyNsd | Vnfd | LegacyVnfd]] = {
    "nsd": Nsd,
    "vnfd": Vnfd,
    "nsd-catalog": LegacyNsd,
    "vnfd-catalog": LegacyVnfd,
}


class Catalogue(NamedTuple):
    nsds: Index[Nsd | LegacyNsd]
    vnfds: Index[Vnfd | LegacyVnfd]


def join_descriptors(files: Sequence[bytes], encoding: str | None = None) -> bytes:
    """Make one body, a JSON list, of descriptor files in YAML or JSON."""
    documents = []
    for number, text in enumerate(decode_each(files, encoding), start=1):
        try:
            documents += _documents(text)
        except InvalidInput as invalid:
            raise in_file(number, invalid) from None
    return json.dumps(documents).encode()


def read_catalogue(text: str) -> Catalogue:
    descriptors = [
        descriptor
        for position, document in enumerate(_documents(text))
        for descriptor in _descriptors(document, (position,))
    ]
    nsds = [each for each in descriptors if isinstance(each, Nsd | LegacyNsd)]
    vnfds = [each for each in descriptors if isinstance(each, Vnfd | LegacyVnfd)]
    if not nsds:
        raise InvalidInput.at("", "there is no NSD; send it together with its VNFDs")
    return Catalogue(Index(nsds, "NSD", "the input"), Index(vnfds, "VNFD", "the input"))


def _documents(text: str) -> list[Any]:
    stream = [parse_json(text)] if is_json(text) else parse_yaml_stream(text)
    return [each for item in stream for each in (item if isinstance(item, list) else [item])]


def _descriptors(document: Any, at: Place) -> Iterator[Nsd | LegacyNsd | Vnfd | LegacyVnfd]:
    # A key may carry its YANG module, as in `nsd:nsd-catalog`.
    kinds = {key: key.rpartition(":")[2] for key in document} if isinstance(document, dict) else {}
    for key, kind in kinds.items():
        if kind in ("data", "nfv") and len(kinds) == 1:  # as RESTCONF and the standard wrap them
            yield from _descriptors(document[key], (*at, key))
            return
    if "nst" in kinds.values():
        raise InvalidInput.at(
            pointer(at), "network slice templates (NST) are not read; convert each of its NSDs"
        )
    if "tosca_definitions_version" in kinds:
        raise InvalidInput.at(pointer(at), "TOSCA (SOL001) descriptors are not read; use SOL006")
    if not _KINDS.keys() & kinds.values():
        raise InvalidInput.at(pointer(at), "is not a descriptor: it has no 'nsd' and no 'vnfd'")
    for key, kind in kinds.items():
        if kind in _KINDS:
            for place, content in _unwrapped(document[key], kind, (*at, key)):
                yield validate(_KINDS[kind], content, place)


def _unwrapped(content: Any, kind: str, at: Place) -> Iterator[tuple[Place, Any]]:
    """A descriptor stands alone, in a list, or in a list under its kind's name once more."""
    if isinstance(content, dict) and "id" not in content:
        for key in content:
            if key.rpartition(":")[2] == kind.removesuffix("-catalog"):
                content, at = content[key], (*at, key)
                break
    if isinstance(content, list):
        yield from (((*at, position), each) for position, each in enumerate(content))
    else:
        yield at, content
