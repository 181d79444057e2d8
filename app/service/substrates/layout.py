"""Lays a substrate out for drawing, once for each version of its topology."""

import threading

from app.formats.layout import lay_out
from app.model.reports import Layout, ServiceOutline
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.radio.cell_maps import cell_map_of
from app.service.substrates.catalogue import topology_json
from app.service.transactions.substrate_cache import find_revision

_CACHE_SIZE = 8

_cache: dict[tuple[str, str], Layout] = {}  # by name and ETag, oldest first
_lock = threading.Lock()


def layout_of(context: Context, name: str) -> Layout:
    with context.database.reading() as connection:
        etag = find_revision(connection, name).etag
    return _cache.get((name, etag)) or _compute(context, name)


def service_area_of(context: Context, name: str) -> ServiceOutline:
    with context.cache.snapshot(context.database, name) as (connection, state):
        cell_map = cell_map_of(connection, state)
    return cell_map.service_area


def _compute(context: Context, name: str) -> Layout:
    # Consoles all ask at once after a change. One computes, and the others use its result.
    document, etag = topology_json(context, name)
    with _lock:
        if (name, etag) not in _cache:
            _cache[name, etag] = lay_out(Substrate.model_validate_json(document))
            if len(_cache) > _CACHE_SIZE:
                del _cache[next(iter(_cache))]
        return _cache[name, etag]
