"""ETSI OSM descriptors in: an NSD with its VNFDs becomes a slice request."""

from app.formats.osm.catalogue import join_descriptors
from app.formats.osm.conversion import read_descriptors

__all__ = ["join_descriptors", "read_descriptors"]
