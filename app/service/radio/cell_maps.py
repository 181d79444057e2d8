"""Each topology's cell map, built at its first use and dropped with the topology."""

import threading
from weakref import WeakKeyDictionary

from pydantic import BaseModel
from sqlalchemy import Connection

from app.cells.cell_map import CellMap
from app.model.substrate import Node
from app.service.transactions.substrate_cache import State
from app.store import substrates
from app.store.deadline import holding


class _Nodes(BaseModel):
    nodes: list[Node]


class _Slot:
    def __init__(self) -> None:
        self.loading = threading.Lock()
        self.cell_map: CellMap | None = None


# By network, of which a process has one for each topology that it remembers.
_slots: WeakKeyDictionary[object, _Slot] = WeakKeyDictionary()


def cell_map_of(connection: Connection, state: State) -> CellMap:
    """The connection must see the topology of `state`."""
    slot = _slots.setdefault(state.residual.network, _Slot())
    with holding(slot.loading, "The map of cells"):
        if slot.cell_map is None:
            document = substrates.topology_json(connection, state.revision)
            slot.cell_map = CellMap(_Nodes.model_validate_json(document).nodes)
        return slot.cell_map
