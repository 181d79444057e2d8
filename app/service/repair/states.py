"""Marks nodes and links up, draining or down, and mends the slices that this touches."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.model.base import MOST_FAULTS, did_you_mean
from app.model.changes import StateChange, StatesResult, Stay
from app.model.errors import Fault, InvalidInput
from app.model.options import Options
from app.model.queries import RearrangeQuery
from app.model.slices import Cause, Slice
from app.model.substrate import ElementState
from app.model.usage import Element
from app.model.validation import pointer
from app.service.context import Context
from app.service.repair.replanning import mended, shifts
from app.service.transactions.change import Change, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store import slices


def set_states(
    context: Context, substrate: str, change: StateChange, query: RearrangeQuery
) -> StatesResult:
    wanted = change.by_element()
    # What is draining already counts too, so that sending it again tries again.
    closing = {element for element, state in wanted.items() if state != "up"}

    def read(connection: Connection, state: State) -> list[Slice]:
        _require_known(state.residual, wanted)
        hit = slices.touching(connection, substrate, closing)
        return list(
            {each.id: each for each in hit + slices.degraded_on(connection, substrate)}.values()
        )

    def decide(state: State, booked: list[Slice], options: Options) -> Change[StatesResult]:
        residual = state.residual.with_states(wanted).releasing(total_usage(booked))
        swaps = mended(residual, booked, options, lambda each: _cause(each, wanted))
        final = {each.id: each for each in booked} | {swap.after.id: swap.after for swap in swaps}
        stayed = list(_stays(list(final.values()), wanted))
        news = {
            element: new for element, new in wanted.items() if state.residual.state(element) != new
        }
        return Change(
            StatesResult(stayed=stayed, **shifts(swaps, dry_run=query.dry_run)), swaps, news
        )

    # Any booking overtakes a change of state, so a busy substrate needs the lock soon.
    operation = Operation(substrate, read, decide, rounds_without_lock=1)
    return run_operation(context, operation, query, dry_run=query.dry_run)


def _require_known(residual: Residual, wanted: Mapping[Element, ElementState]) -> None:
    known = {"node": residual.network.node_ids, "link": residual.network.link_ids}
    unknown = list(
        islice((element for element in wanted if not residual.has(element)), MOST_FAULTS)
    )
    if unknown:
        raise InvalidInput(
            *(
                Fault(
                    pointer=pointer((f"{kind}s", name)),
                    detail=f"no {kind} is '{name}'{did_you_mean(name, known[kind])}",
                )
                for kind, name in unknown
            )
        )


def _cause(booked: Slice, wanted: Mapping[Element, ElementState]) -> Cause:
    states = {wanted.get(element) for element in booked.booking.elements()}
    return "failure" if "down" in states else "draining" if "draining" in states else "healing"


def _stays(booked: Sequence[Slice], wanted: Mapping[Element, ElementState]) -> Iterator[Stay]:
    for each in booked:
        for kind, name in sorted(each.booking.elements()):
            if wanted.get((kind, name)) == "draining":
                hosts = each.plan.placements if kind == "node" else {}
                vnfs = [vnf for vnf, host in hosts.items() if host == name]
                yield Stay(slice=each.id, name=each.name, kind=kind, element=name, vnfs=vnfs)
