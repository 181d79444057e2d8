"""The example network and slices."""

from contextlib import suppress

from app.bundled_files import bundled
from app.model.access import OPERATOR
from app.model.errors import PreconditionFailed
from app.model.paging import Paging
from app.model.queries import BookingQuery, TopologyQuery
from app.model.reports import Examples
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from app.service.context import Context
from app.service.slices.admit import admit
from app.service.substrates.catalogue import list_substrates
from app.service.substrates.topology import put_topology
from app.service.transactions.preconditions import Preconditions

EXAMPLE_SUBSTRATE = "metro"


def examples() -> Examples:
    folder = bundled("examples")
    files = sorted((folder / "slices").glob("*.json"))
    return Examples(
        name=EXAMPLE_SUBSTRATE,
        substrate=Substrate.model_validate_json((folder / "metro.json").read_bytes()),
        slices=[SliceRequest.model_validate_json(file.read_bytes()) for file in files],
    )


def seed_if_empty(context: Context) -> None:
    if list_substrates(context, Paging(limit=1)).items:
        return
    shipped = examples()
    # Of several workers that start at once, the one that creates the network books the slices.
    with suppress(PreconditionFailed):
        only_if_new = Preconditions(if_none_match="*")
        put_topology(context, shipped.name, shipped.substrate, TopologyQuery(), only_if_new)
        for request in shipped.slices:
            admit(context, OPERATOR, shipped.name, request, BookingQuery())
