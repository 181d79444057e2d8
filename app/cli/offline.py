"""A dry run of a batch, as the service would answer it, on a network with nothing booked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from app.bundled_files import bundled
from app.cells.cell_map import CellMap
from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest, order_on
from app.cli.output import remark
from app.embedding.embed import embed
from app.embedding.jit import cache as kernel_cache
from app.embedding.residual import Residual
from app.embedding.solvers.registry import COMPILED
from app.embedding.verify import verify
from app.embedding.warmup import uncompiled, warm_up
from app.model.base import Place, did_you_mean, now
from app.model.errors import InvalidInput
from app.model.holding import Holding
from app.model.options import Options
from app.model.plan import Refusal
from app.model.quantity import from_thousandths
from app.model.rendering import Renderer
from app.model.request import SliceRequest
from app.model.slices import BatchResult, BatchSummary, Preview, Rejected, Slice, state_of
from app.model.submission import Submission
from app.model.substrate import Substrate
from app.model.template import StoredTemplate, Template, TemplateRequest
from app.model.usage import Booking, bandwidth_in
from app.model.validation import pointer
from app.model.window import Window
from app.schedule.batches import solve_in_time
from app.schedule.calendar import Calendar

_MOST_PLACES_UNCOMPILED = 20_000  # VNFs times nodes


def solve(
    name: str, substrate: Substrate, submissions: Sequence[Submission], options: Options
) -> BatchResult:
    residual, cell_map = Residual.of(substrate), CellMap(substrate.nodes)
    room, calendar = Room(residual), Calendar.of(residual)
    orders = [
        replace(_resolved(each, ("slices", at), cell_map, room), window=Window.of(each))
        for at, each in enumerate(submissions)
    ]
    to_solve = [each for each in orders if not each.refusal]
    with _solvers_loaded(options, substrate, sum(len(each.request.vnfs) for each in to_solve)):
        tried, outcome = solve_in_time(embed, calendar, to_solve, options)
    solved = zip(tried, outcome.results, strict=True)
    results: list[Slice | Preview | Rejected] = []
    bandwidth = 0
    for each in orders:
        resolved, result = (each, each.refusal) if each.refusal else next(solved)
        request = resolved.request
        if isinstance(result, Refusal):
            results.append(Rejected(name=request.name, state="rejected", **dict(result)))
            continue
        booking = Booking(request, result)
        verify(calendar.over(resolved.window), booking, admission=options.admission)
        calendar = calendar.taking(Holding(resolved.window, booking.usage()))
        bandwidth += bandwidth_in(booking.usage())
        results.append(_preview(name, booking, resolved, outcome.solve_ms))
    summary = BatchSummary(
        requested_vnfs=sum(len(each.request.vnfs) for each in orders),
        embedded_vnfs=outcome.embedded_vnfs,
        accepted_slices=sum(isinstance(result, Preview) for result in results),
        upper_bound=outcome.upper_bound,
        proven_optimal=outcome.proven_optimal,
        bandwidth_used=from_thousandths(bandwidth),
        solve_ms=outcome.solve_ms,
    )
    return BatchResult(results=results, summary=summary)


@contextmanager
def _solvers_loaded(options: Options, substrate: Substrate, vnfs: int) -> Iterator[None]:
    """Before the clock starts, so that loading takes nothing from the time limit."""
    is_small = vnfs * len(substrate.nodes) <= _MOST_PLACES_UNCOMPILED
    if options.algorithm not in COMPILED:
        yield
    elif is_small and options.algorithm != "search" and not kernel_cache.is_filled():
        remark("The search is not compiled yet, so plans are greedy; `-a search` compiles it.")
        with uncompiled():
            yield
    else:
        if not kernel_cache.is_filled():
            remark("Compiling the search. This takes about a minute, once; `-a gba` skips it.")
        warm_up()
        yield


def _preview(
    substrate: str, booking: Booking, resolved: ResolvedRequest, solve_ms: float
) -> Preview:
    return Preview(
        name=booking.request.name,
        substrate=substrate,
        tenant=None,
        state=state_of(booking),
        request=booking.request,
        template=resolved.template,
        coverage=resolved.coverage,
        plan=booking.plan,
        solve_ms=solve_ms,
        dry_run=True,
    )


def _resolved(submission: Submission, at: Place, cell_map: CellMap, room: Room) -> ResolvedRequest:
    if isinstance(submission, SliceRequest):
        return ResolvedRequest(submission)
    return order_on(Renderer(_shipped_template(submission, at), submission, at), cell_map, room)


def _shipped_template(request: TemplateRequest, at: Place) -> StoredTemplate:
    files = {file.stem: file for file in (bundled("examples") / "templates").glob("*.json")}
    name = request.template
    if name not in files:
        hint = did_you_mean(name, files) or f"; they are {', '.join(sorted(files))}"
        raise InvalidInput.at(pointer((*at, "template")), f"no shipped template is '{name}'{hint}")
    if request.template_version not in (None, 1):
        raise InvalidInput.at(pointer((*at, "template_version")), "a shipped template has only 1")
    definition = Template.model_validate_json(files[name].read_bytes())
    return StoredTemplate(name=name, version=1, created_at=now(), definition=definition)
