"""Topology files in and out.

Each reader turns its format into a `RawGraph`, and `nodes` and `links` give that its meaning.
"""

from app.formats.topology.context import Current, OnProgress
from app.formats.topology.exporting import export_topology
from app.formats.topology.importing import import_topology, join_files
from app.formats.topology.patching import patched

__all__ = ["Current", "OnProgress", "export_topology", "import_topology", "join_files", "patched"]
