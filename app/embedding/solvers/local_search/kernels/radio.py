"""On a cell, a slice's resource blocks are booked in whole percents of the carrier."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace


@kernel
def demand_on(w: Workspace, vnf: int, node: int, resource: int) -> int:
    """What a VNF adds to a node's bookings, beside the rest of its slice."""
    demand: int = w.batch.demand[vnf, resource]
    if resource != w.graph.blocks or demand == 0 or w.graph.carrier[node] == 0:
        return demand
    others, resident = 0, w.occupancy.first_resident[node]
    while resident != NONE:
        if resident != vnf and w.batch.slice_of[resident] == w.batch.slice_of[vnf]:
            others += w.batch.demand[resident, resource]
        resident = w.occupancy.next_resident[resident]
    return _booked(others + demand, w.graph.carrier[node]) - _booked(others, w.graph.carrier[node])


@kernel
def _booked(asked: int, carrier: int) -> int:
    ratio = ((asked + 999) // 1000 * 100 + carrier - 1) // carrier
    return ratio * carrier * 10
