"""A NetBox inventory as a node-link graph, which is then imported like any other file."""

from app.formats.netbox.graph import graph_of
from app.formats.netbox.inventory import Inventory, NodeKind, Record

__all__ = ["Inventory", "NodeKind", "Record", "graph_of"]
