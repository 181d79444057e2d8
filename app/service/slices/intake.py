"""Prepares a request for solving: rendering, limits, its S-NSSAI and the tenant's quota."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import Connection

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest as ResolvedRequest
from app.cells.ordering import order_on
from app.embedding.jit.status import is_interpreting
from app.embedding.solvers.registry import COMPILED
from app.model.access import Caller
from app.model.base import Place, now
from app.model.charge import Charge, excesses
from app.model.errors import (
    DoesNotFit,
    Forbidden,
    InvalidInput,
    NotFound,
    QuotaExceeded,
    Unavailable,
)
from app.model.options import DEFAULT_TIME_LIMIT_MS, Options
from app.model.plan import Reason, Refusal
from app.model.radio import BLOCKS
from app.model.rendering import Renderer
from app.model.request import SliceRequest, Snssai
from app.model.slices import Slice
from app.model.submission import Submission
from app.model.template import StoredTemplate, TemplateRequest
from app.model.validation import pointer
from app.service.radio import clashes, identity
from app.service.radio.cell_maps import cell_map_of
from app.service.radio.terms import require_room_under_cap
from app.service.slices.templates import find_template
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

    @cached_property
    def room(self) -> Room:
        residual = self.state.residual
        if self.replacing:
            residual = residual.releasing(self.replacing.booking.usage())
        return Room(residual, self.state.revision.generation)


def resolve(
    connection: Connection,
    settings: Settings,
    submission: Submission,
    at: Place = (),
    *,
    on: Target,
) -> ResolvedRequest:
    """Raises DoesNotFit for what can be refused without solving."""
    [resolved] = _with_spare_sds(
        connection, on, [_resolved(connection, settings, submission, at, on)]
    )
    if resolved.refusal:
        raise DoesNotFit(resolved.refusal)
    return resolved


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
    if isinstance(submission, SliceRequest):
        resolved = ResolvedRequest(submission)
        snssai = identity.stated_or_kept(submission.snssai, on.replacing)
        barred = _barred(connection, on, snssai, submission) if _takes_blocks(resolved) else set()
    else:
        renderer = Renderer(_template(connection, submission, at), submission, at)
        snssai = identity.stated_or_kept(
            submission.snssai or renderer.template.snssai, on.replacing
        )
        barred = _barred(connection, on, snssai, submission)
        placements = on.replacing.plan.placements if on.replacing else None
        cell_map = cell_map_of(connection, on.state)
        resolved = order_on(renderer, cell_map, on.room, placements=placements, barred=barred)
    _require_within_limits(resolved, settings, at)
    if resolved.request.radio:
        require_room_under_cap(resolved.request, cell_map_of(connection, on.state).radios, at)
    clash = clashes.refusal_on(resolved.request, snssai, barred) if snssai and barred else None
    return replace(resolved, snssai=snssai, refusal=resolved.refusal or clash)


def _template(connection: Connection, request: TemplateRequest, at: Place) -> StoredTemplate:
    try:
        return find_template(connection, request.template, request.template_version)
    except NotFound as absent:
        raise InvalidInput.at(pointer((*at, "template")), str(absent)) from None


def _require_within_limits(resolved: ResolvedRequest, settings: Settings, at: Place) -> None:
    for field, most, what in (
        ("vnfs", settings.max_vnfs_per_slice, "VNFs"),
        ("links", settings.max_virtual_links_per_slice, "virtual links"),
    ):
        if (count := len(getattr(resolved.request, field))) > most:
            detail = f"has {count:,} {what}; the limit for a slice is {most:,}"
            raise InvalidInput.at(pointer((*at, field)), detail)
    if resolved.request.expires_at and resolved.request.expires_at <= now():
        raise InvalidInput.at(pointer((*at, "expires_at")), "lies in the past")


def _takes_blocks(resolved: ResolvedRequest) -> bool:
    return any(vnf.demand.get(BLOCKS) for vnf in resolved.request.vnfs)


def _barred(
    connection: Connection, on: Target, snssai: Snssai | None, submission: Submission
) -> set[str]:
    if snssai is None or snssai.sd is None or not cell_map_of(connection, on.state).radios:
        return set()
    tenant = on.account.name if on.account else None
    claim = clashes.Claim(tenant, snssai.sst, snssai.sd, submission.expires_at)
    return clashes.barred_cells(connection, on.state.revision.name, claim)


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


def over_quota(
    account: Account | None, request: SliceRequest, replacing: SliceRequest | None = None
) -> Refusal | None:
    if account is None or account.quota is None:
        return None
    more = Charge.of(request) - (Charge.of(replacing) if replacing else Charge())
    reasons = list(excesses(account.quota, account.used, more))
    highest, priority = account.quota.max_priority, request.priority
    rises = replacing is None or priority > replacing.priority
    if highest is not None and priority > highest and rises:
        detail = f"the quota's highest priority is {highest}; this has {priority}"
        figures = {"resource": "priority", "needed": priority, "available": highest}
        reasons.append(Reason.model_validate({"reason": "quota", "detail": detail, **figures}))
    return Refusal(reasons=reasons, proven=True) if reasons else None


def require_quota(
    account: Account | None, request: SliceRequest, replacing: SliceRequest | None = None
) -> None:
    if refusal := over_quota(account, request, replacing):
        raise QuotaExceeded(refusal)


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
