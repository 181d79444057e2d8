"""Creates a substrate, or replaces its topology under the slices that are booked on it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from sqlalchemy import Connection

from app.embedding.core.network import Network
from app.embedding.residual import Residual
from app.embedding.verify import first_violation
from app.model.changes import TopologyResult
from app.model.errors import InUse, InvalidInput, SliceName
from app.model.options import Options
from app.model.patch import ElementInState
from app.model.queries import TopologyQuery
from app.model.slices import Slice
from app.model.substrate import ElementState, Substrate
from app.model.usage import Booking, Element
from app.service.context import Context
from app.service.repair.replanning import mended, shifts
from app.service.transactions.change import Change, NewTopology, Swap, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.preconditions import UNCONDITIONAL, Preconditions
from app.service.transactions.substrate_cache import NoSuchSubstrate, State
from app.settings import Settings
from app.store import events, ledger, slices, substrates
from app.store.events import NewEvent
from app.store.substrates import Revision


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
        context.cache.remember(State(revision, empty))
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
    def new_states(state: State) -> dict[Element, ElementState]:
        return {e: new for e, new in states.items() if state.residual.states.get(e, "up") != new}

    def read(connection: Connection, state: State) -> list[Slice] | None:
        preconditions.check(state.revision.etag)
        stored = substrates.topology_json(connection, state.revision)
        if not new_states(state) and stored == topology.model_dump_json():
            return None
        return slices.live_on(connection, name)

    def decide(
        state: State, booked: list[Slice] | None, options: Options
    ) -> Change[TopologyResult]:
        if booked is None:
            return Change(_result(state.revision, topology, [], query, created=False))
        unused = empty.with_states({**state.residual.states, **states})
        broken = _broken(unused, booked)
        if broken and not query.recover:
            names = [SliceName(id=each.id, name=each.name) for each in booked if each.id in broken]
            advice = "Release them, or send ?recover=true to have them moved."
            raise InUse("The change breaks the plans of", names, advice)
        touched = broken | {each.id for each in booked if each.missing or _is_stale(unused, each)}
        others = unused.taking(total_usage([each for each in booked if each.id not in touched]))
        to_repair = [each for each in booked if each.id in touched]
        swaps = mended(others, to_repair, options, lambda _: "topology")
        swapped = {swap.after.id for swap in swaps}
        usage = total_usage([each for each in booked if each.id not in swapped])
        revision = state.revision._replace(version=state.revision.version + 1)
        answer = _result(revision, topology, swaps, query, created=False)
        lost = [
            ElementInState(kind=kind, id=element, state=was)
            for (kind, element), was in state.residual.states.items()
            if (kind, element) not in unused.states
        ]
        return Change(
            answer.model_copy(update={"lost_states": lost}),
            swaps,
            new_states(state),
            NewTopology(topology, unused.taking(usage), usage),
        )

    # Any booking conflicts with a topology change, so a busy substrate needs the lock soon.
    operation = Operation(name, read, decide, rounds_without_lock=1)
    return run_operation(context, operation, query, dry_run=query.dry_run)


def _broken(unused: Residual, booked: Sequence[Slice]) -> set[str]:
    """The ids of the slices whose plans do not hold on the new network, alone or together."""
    overfull = {pool for pool, used in total_usage(booked).items() if used > unused.capacity(pool)}
    return {
        each.id
        for each in booked
        if not overfull.isdisjoint(each.booking.usage())
        or first_violation(unused, _retimed(unused.network, each.booking), each.booking)
    }


def _is_stale(unused: Residual, booked: Slice) -> bool:
    return _retimed(unused.network, booked.booking).plan != booked.plan


def _retimed(network: Network, booking: Booking) -> Booking:
    """With its routes' latencies as they now are. A new latency within bounds breaks nothing."""
    routes = []
    for route in booking.plan.routes:
        if all(hop in network.link_index for hop in route.links):
            path = [network.link_index[hop] for hop in route.links]
            route = route.model_copy(update={"latency_ms": network.latency_ms(path)})
        routes.append(route)
    return Booking(booking.request, booking.plan.model_copy(update={"routes": routes}))


def _result(
    revision: Revision,
    topology: Substrate,
    swaps: Sequence[Swap],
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
        **shifts(swaps, dry_run=query.dry_run),
    )
