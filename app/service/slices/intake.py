"""Prepares a request for solving: rendering, limits, its S-NSSAI and the tenant's quota."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial

from sqlalchemy import Connection

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest as ResolvedRequest
from app.cells.ordering import order_on
from app.embedding.jit.status import is_interpreting
from app.embedding.solvers.registry import COMPILED
from app.model.access import Caller
from app.model.base import Place, now
from app.model.errors import (
    DoesNotFit,
    Forbidden,
    InvalidInput,
    NotFound,
    Unavailable,
)
from app.model.holding import Holding
from app.model.options import DEFAULT_TIME_LIMIT_MS, Options
from app.model.policies import CellShare
from app.model.radio import BLOCKS
from app.model.rendering import Renderer
from app.model.request import SliceRequest, Snssai
from app.model.slices import Slice
from app.model.submission import Submission
from app.model.template import StoredTemplate, TemplateRequest
from app.model.usage import Pool, Usage
from app.model.validation import pointer
from app.model.window import ALWAYS, CLOCK_SKEW, Window
from app.schedule.calendar import Calendar
from app.service.access.quotas import Allowance
from app.service.context import Context
from app.service.radio import clashes, identity
from app.service.radio.cell_maps import cell_map_of
from app.service.radio.terms import require_room_under_cap
from app.service.slices.templates import find_template
from app.service.transactions.operation import reading_more
from app.service.transactions.substrate_cache import State
from app.settings import Settings
from app.store import tenants
from app.store.tenants import Account


@dataclass(frozen=True)
class Target:
    """Where submissions are to be booked, and for whom."""

    state: State
    account: Account | None
    replacing: Slice | None = None
    moment: datetime = field(default_factory=now)  # a start by then is at once
    _rooms: dict[Window, Room] = field(default_factory=dict)

    @cached_property
    def calendar(self) -> Calendar:
        calendar = self.state.calendar
        return calendar.releasing(self.replacing.holding) if self.replacing else calendar

    def room_over(self, window: Window) -> Room:
        """Requests that start together know which cells the earlier ones have picked."""
        if window not in self._rooms:
            together = (room for other, room in self._rooms.items() if other.start == window.start)
            promised = next((room.promised for room in together), Usage())
            generation = self.state.revision.generation
            self._rooms[window] = Room(self.calendar.over(window), generation, promised)
        return self._rooms[window]


def resolve(
    connection: Connection,
    settings: Settings,
    submission: Submission,
    at: Place = (),
    *,
    on: Target,
) -> ResolvedRequest:
    """Raises DoesNotFit for what can be refused without solving."""
    resolved = resolve_or_refuse(connection, settings, submission, at, on=on)
    if resolved.refusal:
        raise DoesNotFit(resolved.refusal)
    return resolved


def resolve_or_refuse(
    connection: Connection,
    settings: Settings,
    submission: Submission,
    at: Place = (),
    *,
    on: Target,
) -> ResolvedRequest:
    """One that can be refused without solving has its `refusal`."""
    return _with_spare_sds(connection, on, [_resolved(connection, settings, submission, at, on)])[0]


def resolve_batch(
    connection: Connection, settings: Settings, submissions: Sequence[Submission], *, on: Target
) -> list[ResolvedRequest]:
    """Those that can be refused without solving have their `refusal`."""
    batch, vnfs, links = [], 0, 0
    for position, submission in enumerate(submissions):
        batch.append(_resolved(connection, settings, submission, ("slices", position), on))
        vnfs += len(batch[-1].request.vnfs)
        links += len(batch[-1].request.links)
        for count, most, what in (
            (vnfs, settings.max_vnfs_per_batch, "VNFs"),
            (links, settings.max_virtual_links_per_batch, "virtual links"),
        ):
            if count > most:
                detail = f"have more than {most:,} {what}, the limit for a batch"
                raise InvalidInput.at("/slices", detail)
    return _with_spare_sds(connection, on, batch)


def _resolved(
    connection: Connection, settings: Settings, submission: Submission, at: Place, on: Target
) -> ResolvedRequest:
    window = _window(submission, at, on)

    def cells_of(rivals: list[CellShare]) -> set[str]:
        return {share.cell for share in rivals if share.window.overlaps(window.since(on.moment))}

    if isinstance(submission, SliceRequest):
        resolved = ResolvedRequest(submission)
        snssai = identity.stated_or_kept(submission.snssai, on.replacing)
        rivals = _rivals(connection, on, snssai) if _takes_blocks(resolved) else []
    else:
        renderer = Renderer(template_of(connection, submission, at), submission, at)
        snssai = identity.stated_or_kept(
            submission.snssai or renderer.template.snssai, on.replacing
        )
        rivals = _rivals(connection, on, snssai)
        placements = on.replacing.plan.placements if on.replacing else None
        cell_map, room = cell_map_of(connection, on.state), on.room_over(window)
        resolved = order_on(
            renderer, cell_map, room, placements=placements, barred=cells_of(rivals)
        )
    _require_within_limits(resolved, settings, at)
    if resolved.request.radio:
        require_room_under_cap(resolved.request, cell_map_of(connection, on.state).radios, at)
    clash = snssai and rivals and clashes.refusal_on(resolved.request, snssai, cells_of(rivals))
    return replace(
        resolved,
        snssai=snssai,
        window=window,
        barred=[_in_full(on, share) for share in rivals],
        refusal=resolved.refusal or clash or None,
    )


def _window(submission: Submission, at: Place, on: Target) -> Window:
    start, end, before = submission.starts_at, submission.expires_at, on.replacing
    if end and end <= on.moment:
        raise InvalidInput.at(pointer((*at, "expires_at")), "lies in the past")
    if before and before.is_running:
        if start and start > on.moment:
            detail = "lies in the future, but the slice has started; release it, and book another"
            raise InvalidInput.at(pointer((*at, "starts_at")), detail)
    elif (
        start and start < on.moment - CLOCK_SKEW and start != (before and before.request.starts_at)
    ):
        raise InvalidInput.at(pointer((*at, "starts_at")), "lies in the past; leave it out for now")
    return Window.of(submission, on.moment)


def template_of(connection: Connection, request: TemplateRequest, at: Place = ()) -> StoredTemplate:
    try:
        return find_template(connection, request.template, request.template_version)
    except NotFound as absent:
        raise InvalidInput.at(pointer((*at, "template")), str(absent)) from None


def _require_within_limits(resolved: ResolvedRequest, settings: Settings, at: Place) -> None:
    for part, most, what in (
        ("vnfs", settings.max_vnfs_per_slice, "VNFs"),
        ("links", settings.max_virtual_links_per_slice, "virtual links"),
    ):
        if (count := len(getattr(resolved.request, part))) > most:
            detail = f"has {count:,} {what}; the limit for a slice is {most:,}"
            raise InvalidInput.at(pointer((*at, part)), detail)


def _takes_blocks(resolved: ResolvedRequest) -> bool:
    return any(vnf.demand.get(BLOCKS) for vnf in resolved.request.vnfs)


def _rivals(connection: Connection, on: Target, snssai: Snssai | None) -> list[CellShare]:
    """At any time."""
    if snssai is None or snssai.sd is None or not cell_map_of(connection, on.state).radios:
        return []
    claim = clashes.Claim(on.account.name if on.account else None, snssai.sst, snssai.sd, ALWAYS)
    return clashes.rivals_of(connection, on.state.revision.name, claim)


def _in_full(on: Target, share: CellShare) -> Holding:
    blocks = Pool("node", share.cell, BLOCKS)
    return Holding(share.window, Usage({blocks: on.state.residual.capacity(blocks)}))


def _with_spare_sds(
    connection: Connection, on: Target, batch: list[ResolvedRequest]
) -> list[ResolvedRequest]:
    needs = [identity.lacks_sd(each.snssai) and _takes_blocks(each) for each in batch]
    if not (any(needs) and cell_map_of(connection, on.state).radios):
        return batch
    sds = identity.free_sds(connection, sum(needs))
    return [
        replace(each, spare_sd=sds.pop()) if is_needed else each
        for each, is_needed in zip(batch, needs, strict=True)
    ]


def account_for(connection: Connection, caller: Caller, tenant: str | None) -> Account | None:
    """The account to book on: the caller's own, or the one that the operator names."""
    if not caller.is_operator and tenant not in (None, caller.tenant):
        raise Forbidden("Only the operator books for another tenant.")
    if (name := caller.tenant or tenant) is None:
        return None
    account = tenants.find(connection, name)
    if account is None or account.deleted:
        raise InvalidInput.in_parameter("tenant", f"no tenant is named '{name}'")
    return account


def allowance_of(
    context: Context, account: Account | None, replacing: Slice | None = None
) -> Allowance:
    """For use in `decide`."""
    return Allowance(account, partial(reading_more, context), [replacing] if replacing else [])


def allowed_options(options: Options, caller: Caller, account: Account | None) -> Options:
    """Refuse what the tenant's quota forbids, and lower the default time limit to its longest."""
    if caller.is_operator or account is None or account.quota is None:
        return options
    if account.quota.forbid_partial and options.admission == "partial":
        raise InvalidInput.in_parameter("admission", "the quota allows only `whole`")
    longest = account.quota.max_time_limit_ms
    if longest is None or options.time_limit_ms <= longest:
        return options
    if options.time_limit_ms != DEFAULT_TIME_LIMIT_MS:
        raise InvalidInput.in_parameter("time_limit_ms", f"the quota allows at most {longest}")
    return options.model_copy(update={"time_limit_ms": longest})


def require_compiled(algorithm: str) -> None:
    """Call it before the clock starts, as it waits for solvers that are being loaded."""
    is_missing = algorithm in COMPILED and is_interpreting()
    if is_missing and algorithm == "search":
        raise Unavailable("The search is not compiled; /readyz tells why. `auto` works without it.")
