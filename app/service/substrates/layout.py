"""Lays a substrate out for drawing, once for each version of its topology."""

import threading

from app.formats.layout import lay_out
from app.model.reports import Layout
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.substrates.catalogue import topology_json
from app.service.transactions.substrate_cache import find_head

_MOST_KEPT = 8

_kept: dict[tuple[str, str], Layout] = {}  # by name and ETag, oldest first
_drawing = threading.Lock()


def layout_of(context: Context, name: str) -> Layout:
    with context.database.reading() as connection:
        etag = find_head(connection, name).etag
    return _kept.get((name, etag)) or _draw(context, name)


def _draw(context: Context, name: str) -> Layout:
    # Consoles all ask at once after a change. One draws, and the others find its work.
    with _drawing:
        document, etag = topology_json(context, name)
        if (name, etag) not in _kept:
            _kept[name, etag] = lay_out(Substrate.model_validate_json(document))
            if len(_kept) > _MOST_KEPT:
                del _kept[next(iter(_kept))]
        return _kept[name, etag]
