"""Marks nodes and links up, draining or down, and repairs the slices that this touches."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection

from app.embedding.residual import Residual
from app.model.base import MOST_FAULTS, did_you_mean
from app.model.changes import ElementId, StateChange, StatesResult, Stay
from app.model.errors import Fault, InvalidInput
from app.model.options import Options
from app.model.queries import RearrangeQuery
from app.model.slices import Slice
from app.model.substrate import ElementState
from app.model.usage import Element
from app.model.validation import pointer
from app.schedule.repairing import MOST_AHEAD
from app.service.context import Context
from app.service.repair.replanning import Waiting, promises_on, read_waiting, recovered, shifts
from app.service.transactions.change import Change
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import State
from app.store import ledger, repairs, slices

_OPENNESS = {"down": 0, "draining": 1, "up": 2}


class _Facts(NamedTuple):
    wanted: dict[Element, ElementState]
    waiting: Waiting
    were_draining: list[ElementId]
    has_more: bool  # slices that start later, and are left to the background


def set_states(
    context: Context, substrate: str, change: StateChange, query: RearrangeQuery
) -> StatesResult:
    cut_short: list[str] = []

    def read(connection: Connection, state: State) -> _Facts:
        wanted = _by_element(state.residual, change)
        # What is draining already counts too, so that sending it again tries again.
        ids = slices.ids_touching(connection, substrate, [e for e in wanted if wanted[e] != "up"])
        if any(_OPENNESS[new] > _OPENNESS[state.residual.state(e)] for e, new in wanted.items()):
            ids |= repairs.waiting_on(connection, substrate).keys()
        booked = slices.live_with(connection, repairs.most_urgent(connection, ids, MOST_AHEAD))
        restored = [e for e in wanted if wanted[e] == "up" and state.residual.state(e) == "down"]
        drained = ledger.failed_while_draining(connection, state.revision) if restored else set()
        were_draining = [ElementId(kind=e[0], id=e[1]) for e in restored if e in drained]
        return _Facts(
            wanted, read_waiting(connection, booked), were_draining, len(booked) < len(ids)
        )

    def decide(state: State, facts: _Facts, options: Options) -> Change[StatesResult]:
        wanted, booked = facts.wanted, facts.waiting.booked
        calendar, promises = state.calendar.with_states(wanted), promises_on(context, substrate)
        updates, cut_short[:] = recovered(calendar, facts.waiting, options, promises)
        final = {each.id: each for each in booked} | {
            update.after.id: update.after for update in updates
        }
        answer = StatesResult(
            cut_short=bool(cut_short) or facts.has_more,
            stayed=list(_stays(list(final.values()), wanted)),
            were_draining=facts.were_draining,
            **shifts(updates, dry_run=query.dry_run),
        )
        news = {e: new for e, new in wanted.items() if state.residual.state(e) != new}
        return Change(answer, updates, news)

    # Any booking overtakes a change of state, so a busy substrate needs the lock soon.
    operation = Operation(substrate, read, decide, rounds_without_lock=1)
    answer = run_operation(context, operation, query, dry_run=query.dry_run)
    if not query.dry_run:
        context.waiting_lists[substrate].cut_short.update(cut_short)
    return answer


def _by_element(residual: Residual, change: StateChange) -> dict[Element, ElementState]:
    """A risk group stands for its links, unless the change names them too."""
    network = residual.network
    known: dict[str, Collection[str]] = {
        "node": network.node_index,
        "link": network.link_index,
        "risk": network.links_by_risk,
    }
    unknown = (
        Fault(
            pointer=pointer((f"{kind}s", name)),
            detail=f"no {kind} is '{name}'{did_you_mean(name, names)}",
        )
        for kind, names in known.items()
        for name in getattr(change, f"{kind}s")
        if name not in names
    )
    if faults := list(islice(unknown, MOST_FAULTS)):
        raise InvalidInput(*faults)
    by_risk: dict[Element, ElementState] = {}
    for risk, state in sorted(change.risks.items(), key=lambda pair: -_OPENNESS[pair[1]]):
        by_risk |= {("link", network.link_ids[k]): state for k in network.links_by_risk[risk]}
    return by_risk | change.by_element()


def _stays(booked: Sequence[Slice], wanted: Mapping[Element, ElementState]) -> Iterator[Stay]:
    for each in booked:
        for kind, name in sorted(each.booking.elements()):
            if wanted.get((kind, name)) == "draining":
                hosts = each.plan.placements if kind == "node" else {}
                vnfs = [vnf for vnf, host in hosts.items() if host == name]
                yield Stay(slice=each.id, name=each.name, kind=kind, element=name, vnfs=vnfs)
