"""Routes that read no stored data."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from app.api.bodies import FileBody
from app.formats.osm import read_descriptors
from app.model.interchange import ImportedRequest, OsmOptions
from app.model.paging import Page
from app.model.reports import Examples
from app.model.slices import AlgorithmInfo
from app.service import demo
from app.service.slices import compare

router = APIRouter(prefix="/v1", tags=["catalogue"])

_DESCRIPTORS = FileBody("An NSD and its VNFDs, as a YAML stream or a JSON list.")


@router.get("/algorithms")
async def list_algorithms() -> Page[AlgorithmInfo]:
    return Page(items=compare.algorithms(), next=None)


@router.get("/examples")
def get_examples() -> Examples:
    """An example network, and slices that fit on it."""
    return demo.examples()


@router.post("/conversions/osm")
def convert_osm(
    descriptors: Annotated[bytes, Depends(_DESCRIPTORS)], options: Annotated[OsmOptions, Query()]
) -> ImportedRequest:
    """Turn ETSI OSM descriptors into a slice request. Books nothing."""
    return read_descriptors(descriptors, options)
