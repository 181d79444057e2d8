"""`ranslice substrate`: the commands that move booked slices."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Annotated

import typer

from app.cli.files import Encoding, relocating
from app.cli.flags import given
from app.cli.output import Output, Table, View, counted, words
from app.cli.requests import from_files
from app.cli.views import rearrangement_view, slice_view
from app.cli.wiring import IdempotencyKey, SubstrateName, command
from app.client import Client
from app.model.changes import DefragmentationRequest, DefragmentationResult, StatesResult
from app.model.errors import Fault, InvalidInput
from app.model.queries import DefragmentQuery, RearrangeQuery
from app.model.substrate import ElementState

maintenance = typer.Typer()


@dataclass(frozen=True)
class Elements:
    node: Annotated[list[str] | None, typer.Option(help="A node's id; repeat it.")] = None
    link: Annotated[list[str] | None, typer.Option(help="A link's id; repeat it.")] = None
    risk: Annotated[list[str] | None, typer.Option(help="A risk group, for all its links.")] = None


@command(maintenance, "fail")
def fail(
    name: SubstrateName, elements: Elements, query: RearrangeQuery, client: Client, out: Output
) -> None:
    """Mark nodes and links down, and repair their slices."""
    _mark(name, elements, "down", query, client, out)


@command(maintenance, "drain")
def drain(
    name: SubstrateName, elements: Elements, query: RearrangeQuery, client: Client, out: Output
) -> None:
    """Close nodes and links, and move off what can move."""
    _mark(name, elements, "draining", query, client, out)


@command(maintenance, "restore")
def restore(
    name: SubstrateName, elements: Elements, query: RearrangeQuery, client: Client, out: Output
) -> None:
    """Mark nodes and links up, and heal degraded slices."""
    _mark(name, elements, "up", query, client, out)


@command(maintenance, "defragment")
def defragment(
    name: SubstrateName,
    *,
    max_moves: Annotated[
        int, typer.Option(min=0, max=10_000, help="VNFs to move.")
    ] = DefragmentationRequest().max_moves,
    make_room_for: Annotated[
        str | None, typer.Option(metavar="FILE", help="A request to admit whole.")
    ] = None,
    query: DefragmentQuery,
    idempotency_key: IdempotencyKey = None,
    encoding: Encoding = None,
    client: Client,
    out: Output,
) -> None:
    """Move VNFs to free bandwidth, or to admit a slice."""
    newcomer = None if make_room_for is None else from_files([make_room_for], encoding)
    with newcomer.blamed("/make_room_for") if newcomer else nullcontext():
        result = client.substrates.defragment(
            name,
            max_moves=max_moves,
            make_room_for=newcomer.only() if newcomer else None,
            idempotency_key=idempotency_key,
            **given(query),
        )
    out.show(result, _defragmented_view, dry_run=query.dry_run)


def _mark(
    name: str,
    elements: Elements,
    state: ElementState,
    query: RearrangeQuery,
    client: Client,
    out: Output,
) -> None:
    if not (elements.node or elements.link or elements.risk):
        raise InvalidInput(Fault(detail="give at least one --node, --link or --risk"))
    nodes, links, risks = (
        dict.fromkeys(ids or [], state) for ids in (elements.node, elements.link, elements.risk)
    )
    with relocating(_as_typed):
        result = client.substrates.set_states(
            name, nodes=nodes, links=links, risks=risks, **given(query)
        )
    heading = (
        f"{'If marked' if query.dry_run else 'Marked'} {state}: {words([*nodes, *links, *risks])}."
    )
    out.show(result, lambda _: [heading, *_states_view(result)], dry_run=query.dry_run)


def _as_typed(fault: Fault) -> Fault:
    field = (fault.pointer or "/links").split("/")[1]
    return Fault(parameter=f"--{field.removesuffix('s')}", detail=fault.detail)


def _states_view(result: StatesResult) -> View:
    degraded = sum(each.state == "degraded" for each in result.slices)
    changed = f"{counted(len(result.slices), 'slice')} changed, {degraded} of them degraded."
    yield changed if result.slices else "No slice changed."
    if result.were_draining:
        names = words([element.id for element in result.were_draining])
        yield f"Draining before the failure, and now up: {names}. Drain again if that work goes on."
    yield from rearrangement_view(result)
    yield Table(
        ["SLICE", "HAD TO STAY ON", "VNFS"],
        ((stay.name, f"{stay.kind} {stay.element}", stay.vnfs) for stay in result.stayed),
    )


def _defragmented_view(result: DefragmentationResult) -> View:
    yield (
        f"{counted(len(result.moves), 'move')}, {counted(len(result.rerouted), 'link')} rerouted, "
        f"{words(result.bandwidth_freed)} Mbit/s freed."
    )
    yield from rearrangement_view(result)
    if result.admitted:
        yield from slice_view(result.admitted)
