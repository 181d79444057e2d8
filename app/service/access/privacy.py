"""Removes from an answer what would show a tenant residual capacity or others' slices."""

import logging
from typing import Any, TypeVar, cast

from app.model.access import Actor, Caller
from app.model.base import Answer
from app.model.errors import ProblemDetails, RansliceError
from app.model.plan import Reason, ReasonCode
from app.model.slices import BatchSummary

logger = logging.getLogger(__name__)

A = TypeVar("A")

_TENANT_WORDING: dict[ReasonCode, str] = {
    "unknown_resource": "{what} asks for '{resource}', which this network does not offer",
    "unknown_node": "{what} names no node of this network",
    "selector": "{what} has a selector that matches no node it may use",
    "unavailable": "{what} may use no node that is in service",
    "capacity": "{what} needs more {resource} than can be booked where it may run",
    "disconnected": "{what} has no path between the nodes it may use",
    "hops": "{what} has no path within its hop limit",
    "latency": "{what} has a latency bound that no path on offer meets",
    "bandwidth": "{what} needs more bandwidth than can be booked",
    "apart": "{what} cannot be kept apart from its group",
    "together": "{what} cannot be kept together with its group",
    "spread": "{what} cannot be spread as its group asks",
    "protection": "{what} has no two paths that share nothing",
}
_SAFE_AS_THEY_ARE = ("quota", "no_coverage", "snssai")
_DEFAULT_WORDING = "{what} found no room"


def seen_by(caller: Caller, answer: A) -> A:
    return answer if caller.is_operator else cast(A, _redacted(answer, caller))


def public_problem(error: Exception) -> ProblemDetails:
    """The problem to answer with. An internal error could reveal anything, so it is only logged."""
    known = error if isinstance(error, RansliceError) else RansliceError("")
    if known.problem.status != RansliceError.status:
        return known.problem
    logger.error(known.title, exc_info=error)
    detail = "The server's log has the cause, under the X-Request-Id of this answer."
    return known.problem.model_copy(update={"detail": detail})


def _redacted(value: Any, caller: Caller) -> Any:
    match value:
        case Actor():
            return value if value.tenant == caller.tenant else Actor(role=value.role)
        case Reason():
            return value if value.reason in _SAFE_AS_THEY_ARE else _plain_reason(value)
        case BatchSummary():
            is_whole = value.embedded_vnfs == value.requested_vnfs
            trivial = {"upper_bound": value.requested_vnfs, "proven_optimal": is_whole}
            return value.model_copy(update=trivial)
        case Answer():
            fields = {name: _redacted(field, caller) for name, field in value}
            return value.model_copy(update=fields)
        case list():
            return [_redacted(item, caller) for item in value]
        case _:
            return value


def _plain_reason(reason: Reason) -> Reason:
    """Rebuilt from the tenant's own request, so that it holds no figure from the network."""
    what = reason.vnf or "the slice"
    if reason.link:
        what = f"the link from {reason.link.source} to {reason.link.target}"
    wording = _TENANT_WORDING.get(reason.reason, _DEFAULT_WORDING)
    detail = wording.format(what=what, resource=reason.resource or "capacity")
    return Reason(
        vnf=reason.vnf,
        link=reason.link,
        reason=reason.reason,
        resource=reason.resource,
        needed=reason.needed,
        detail=detail,
    )
