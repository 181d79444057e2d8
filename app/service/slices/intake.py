"""Prepares a request for solving: rendering, limits and the tenant's quota."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from app.embedding.algorithms import COMPILED
from app.embedding.warmup import is_compiling
from app.model.access import Caller
from app.model.base import Place, now
from app.model.charge import Charge, excesses
from app.model.errors import Forbidden, InvalidInput, NotFound, Unavailable
from app.model.options import DEFAULT_TIME_LIMIT_MS, Effort
from app.model.plan import Reason, Refusal
from app.model.rendering import render
from app.model.request import SliceRequest
from app.model.submission import Submission
from app.model.template import TemplateUse
from app.model.validation import pointer
from app.service.slices.templates import find_template
from app.settings import Settings
from app.store import tenants
from app.store.tenants import Account

E = TypeVar("E", bound=Effort)


class Ordered(NamedTuple):
    request: SliceRequest
    template: TemplateUse | None


def take_in(
    connection: Connection, settings: Settings, submission: Submission, at: Place = ()
) -> Ordered:
    if isinstance(submission, SliceRequest):
        ordered = Ordered(submission, None)
    else:
        try:
            stored = find_template(connection, submission.template, submission.template_version)
        except NotFound as absent:
            raise InvalidInput.at(pointer((*at, "template")), str(absent)) from None
        ordered = Ordered(*render(stored, submission, at))
    if (count := len(ordered.request.vnfs)) > settings.max_vnfs_per_slice:
        detail = f"has {count:,} VNFs; the limit for a slice is {settings.max_vnfs_per_slice:,}"
        raise InvalidInput.at(pointer((*at, "vnfs")), detail)
    if ordered.request.expires_at and ordered.request.expires_at <= now():
        raise InvalidInput.at(pointer((*at, "expires_at")), "lies in the past")
    return ordered


def take_in_batch(
    connection: Connection, settings: Settings, submissions: Sequence[Submission]
) -> list[Ordered]:
    batch, vnfs = [], 0
    for position, submission in enumerate(submissions):
        batch.append(take_in(connection, settings, submission, ("slices", position)))
        vnfs += len(batch[-1].request.vnfs)
        if vnfs > settings.max_vnfs_per_batch:
            detail = f"have more than {settings.max_vnfs_per_batch:,} VNFs, the limit for a batch"
            raise InvalidInput.at("/slices", detail)
    return batch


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


def within_time_quota(effort: E, caller: Caller, account: Account | None) -> E:
    """Lower the default time limit to the tenant's longest, and refuse one set above it."""
    longest = account.quota.max_time_limit_ms if account and account.quota else None
    if caller.is_operator or longest is None or effort.time_limit_ms <= longest:
        return effort
    if effort.time_limit_ms != DEFAULT_TIME_LIMIT_MS:
        raise InvalidInput.in_parameter("time_limit_ms", f"the quota allows at most {longest}")
    return effort.model_copy(update={"time_limit_ms": longest})


def require_compiled(algorithm: str) -> None:
    """Call it before the clock starts, as it waits for solvers that are being loaded."""
    is_missing = algorithm in COMPILED and is_compiling()
    if is_missing and algorithm == "search":
        raise Unavailable("The search is being compiled; /readyz tells when. `auto` works now.")
