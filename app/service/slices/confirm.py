"""Turns a hold into a booking."""

from sqlalchemy import Connection

from app.model.access import SERVICE, Caller
from app.model.base import now
from app.model.options import Effort, Options
from app.model.slices import Slice
from app.service.background.failures import Backoff, logging_failure
from app.service.context import Context
from app.service.slices.read import find_live_slice, get_slice
from app.service.slices.timekeeping import keep_time
from app.service.transactions.change import Change, SliceUpdate
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import State
from app.store.actors import acting_as


def confirm(
    context: Context, caller: Caller, slice_id: str, preconditions: Preconditions = UNCONDITIONAL
) -> Slice:
    """A live slice that is not held stays as it is, so repeating this does no harm."""

    def read(connection: Connection, _: State) -> Slice:
        return find_live_slice(connection, caller, slice_id)

    def decide(_state: State, held: Slice, _options: Options) -> Change[Slice]:
        if held.held_until is None:
            return Change(held)
        preconditions.check(held.etag)
        state = "scheduled" if held.state == "held" else held.state  # it may be pre-empted
        kept = held.with_next_version(state=state, held_until=None)
        return Change(kept, [SliceUpdate(held, kept, "confirmation", "slice.confirmed")])

    with context.database.reading_without_snapshot() as connection:
        substrate = find_live_slice(connection, caller, slice_id).substrate
    operation = Operation(substrate, read, decide, rounds_without_lock=0)
    kept = run_operation(context, operation, Effort())
    if kept.state == "scheduled" and kept.due_at and kept.due_at <= now():
        # It starts like any other, after the ends that are due. If this fails, the background will.
        with acting_as(SERVICE), logging_failure(f"Starting the slice {slice_id}"):
            keep_time(context, substrate, Backoff())
    return get_slice(context, caller, slice_id)
