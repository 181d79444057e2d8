"""Lays a substrate out for drawing."""

import networkx as nx

from app.model.reports import Layout
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.substrates import topology_json


def layout_of(context: Context, name: str) -> Layout:
    substrate = Substrate.model_validate_json(topology_json(context, name)[0])
    spots = nx.circular_layout([node.id for node in substrate.nodes])
    positions = {node: ((x + 1) / 2, (y + 1) / 2) for node, (x, y) in spots.items()}
    return Layout(positions=positions, geographic=False)
