"""Topology files in and out.

Each reader turns its format into a `RawGraph`, and `nodes` and `links` give that its meaning.
"""

from app.formats.topology.exporting import export_topology
from app.formats.topology.importing import import_topology
from app.formats.topology.tables import join_files

__all__ = ["export_topology", "import_topology", "join_files"]
