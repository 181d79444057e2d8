"""Creates a substrate, or replaces its topology under the slices that are booked on it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import TypeVar

from sqlalchemy import Connection

from app.embedding.constraints.radio import shares_on
from app.embedding.core.network import Network
from app.embedding.outcome import ms_since
from app.embedding.residual import Residual
from app.embedding.verify import first_violation
from app.model.changes import TopologyResult
from app.model.errors import InUse, InvalidInput, SliceName
from app.model.holding import Holding
from app.model.options import Options
from app.model.patch import ElementInState
from app.model.plan import Path, Route
from app.model.queries import TopologyQuery
from app.model.slices import Slice
from app.model.substrate import ElementState, Substrate
from app.model.usage import Booking, Element, Usage
from app.schedule.calendar import Calendar
from app.schedule.repairing import Repair, is_in, put_back
from app.service.context import Context
from app.service.radio.clashes import SnssaiClash
from app.service.repair.replanning import Recovered, Waiting, read_waiting, shifts, updates_of
from app.service.transactions.change import Change, NewTopology, SliceUpdate, used_now
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import NoSuchSubstrate, State
from app.settings import Settings
from app.store import events, ledger, slices, substrates
from app.store.events import NewEvent
from app.store.substrates import Revision

_P = TypeVar("_P", Route, Path)


def put_topology(
    context: Context,
    name: str,
    topology: Substrate,
    query: TopologyQuery,
    preconditions: Preconditions = UNCONDITIONAL,
    states: Mapping[Element, ElementState] | None = None,
) -> TopologyResult:
    """`states` are set with it. All others stay as they are."""
    _require_within_limits(context.settings, topology)
    topology = topology.with_link_ids()
    states = states or {}
    empty = Residual.of(topology).with_states(states)
    # Others may create or delete it meanwhile, so replacing and creating can both fail.
    while True:
        with suppress(NoSuchSubstrate):
            return _replace(context, name, topology, empty, states, query, preconditions)
        preconditions.check(None)
        revision = (
            Revision("", name, 1, 1) if query.dry_run else _create(context, name, topology, empty)
        )
        if revision:
            return _result(revision, topology, [], query, created=True)


def _require_within_limits(settings: Settings, topology: Substrate) -> None:
    for field, most in (("nodes", settings.max_nodes), ("links", settings.max_links)):
        if (count := len(getattr(topology, field))) > most:
            raise InvalidInput.at(
                f"/{field}", f"there are {count:,} {field}; the limit is {most:,}"
            )


def _create(context: Context, name: str, topology: Substrate, empty: Residual) -> Revision | None:
    with context.database.writing(name) as connection:
        if revision := substrates.create(connection, name, topology):
            ledger.set_states(connection, revision, empty.states)
            events.record(connection, NewEvent("substrate.created", name, {"version": 1}, name))
    if revision:
        context.cache.remember(State(revision, Calendar.of(empty)))
    return revision


def _replace(
    context: Context,
    name: str,
    topology: Substrate,
    empty: Residual,
    states: Mapping[Element, ElementState],
    query: TopologyQuery,
    preconditions: Preconditions,
) -> TopologyResult:
    cut_short: list[str] = []
    clashes: list[SnssaiClash] = []

    def new_states(state: State) -> dict[Element, ElementState]:
        return {e: new for e, new in states.items() if state.residual.states.get(e, "up") != new}

    def read(connection: Connection, state: State) -> Waiting | None:
        preconditions.check(state.revision.etag)
        stored = substrates.topology_json(connection, state.revision)
        if not new_states(state) and stored == topology.model_dump_json():
            return None
        return read_waiting(connection, slices.live_on(connection, name))

    def decide(state: State, live: Waiting | None, options: Options) -> Change[TopologyResult]:
        if live is None:
            return Change(_result(state.revision, topology, [], query, created=False))
        unused = empty.with_states({**state.residual.states, **states})
        booked = live.booked
        broken, stale, holdings = _outdated(unused, booked)
        if broken and not query.recover:
            names = [SliceName(id=each.id, name=each.name) for each in booked if each.id in broken]
            advice = "Release them, or send ?recover=true to have them moved."
            raise InUse("The change breaks the plans of", names, advice)
        touched = broken | stale | {each.id for each in booked if each.missing or each.unprotected}
        to_repair = [each for each in booked if each.id in touched]
        others = Calendar.of(unused).taking(*(e.holding for e in booked if e.id not in touched))
        calendar, holdings = put_back(others, to_repair, holdings)
        for clash in clashes:
            calendar = clash.without_room(calendar)
        updates, cut_short[:] = _repaired(calendar, live, to_repair, holdings, options)
        updated = {update.after.id for update in updates}
        kept = [each for each in booked if each.id not in updated]
        revision = state.revision._replace(version=state.revision.version + 1)
        answer = _result(revision, topology, updates, query, created=False)
        lost = [
            ElementInState(kind=kind, id=element, state=was)
            for (kind, element), was in state.residual.states.items()
            if (kind, element) not in unused.states
        ]
        return Change(
            answer.model_copy(update={"lost_states": lost, "cut_short": bool(cut_short)}),
            updates,
            new_states(state),
            NewTopology(
                topology,
                Calendar.of(unused).taking(*(e.holding for e in kept)),
                used_now(kept),
                holdings,
            ),
        )

    # Any booking conflicts with a topology change, so a busy substrate needs the lock soon.
    operation = Operation(name, read, decide, rounds_without_lock=1, on_clash=clashes.append)
    answer = run_operation(context, operation, query, dry_run=query.dry_run)
    if not query.dry_run:
        context.waiting_lists[name].cut_short.update(cut_short)
    return answer


def _repaired(
    calendar: Calendar,
    live: Waiting,
    to_repair: Sequence[Slice],
    holdings: Mapping[str, Holding],
    options: Options,
) -> Recovered:
    start = perf_counter()
    repair = Repair(calendar, to_repair, options, live.former, lambda *_: live.booked, holdings)
    return updates_of(repair, lambda *_: "topology", ms_since(start))


def _outdated(
    unused: Residual, booked: Sequence[Slice]
) -> tuple[set[str], set[str], dict[str, Holding]]:
    """The ids of the slices whose plans do not hold on the new network, alone or together; and of
    those whose plans only need new figures; and what each would hold with them."""
    refreshed = {each.id: _refreshed(unused.network, each.booking) for each in booked}
    holdings = {}
    for each in booked:
        usage = refreshed[each.id].usage().items()
        on_what_exists = Usage({pool: amount for pool, amount in usage if unused.capacity(pool)})
        holdings[each.id] = Holding(each.window, on_what_exists)
    overbooked = Calendar.of(unused).taking(*holdings.values()).overbooked()
    broken = {
        each.id
        for each in booked
        if is_in(holdings[each.id], overbooked)
        or first_violation(unused, refreshed[each.id], each.booking)
    }
    return broken, {each.id for each in booked if refreshed[each.id].plan != each.plan}, holdings


def _refreshed(network: Network, booking: Booking) -> Booking:
    """With the latencies and radio shares that its paths and cells now have."""

    def retimed(path: _P) -> _P:
        if not all(hop in network.link_index for hop in path.links):
            return path
        latency_ms = network.latency_ms([network.link_index[hop] for hop in path.links])
        return path.model_copy(update={"latency_ms": latency_ms})

    routes = [
        retimed(route).model_copy(update={"backup": route.backup and retimed(route.backup)})
        for route in booking.plan.routes
    ]
    radio = shares_on(network, booking.request.vnfs, booking.plan.placements)
    return replace(booking, plan=booking.plan.model_copy(update={"routes": routes, "radio": radio}))


def _result(
    revision: Revision,
    topology: Substrate,
    updates: Sequence[SliceUpdate],
    query: TopologyQuery,
    *,
    created: bool,
) -> TopologyResult:
    return TopologyResult(
        name=revision.name,
        created=created,
        version=revision.version,
        etag=revision.etag,
        node_count=len(topology.nodes),
        link_count=len(topology.links),
        **shifts(updates, dry_run=query.dry_run),
    )
