"""Why a slice lacks VNFs, and which of them it should give up last."""

from collections.abc import Collection

from app.embedding.core.problem import Problem
from app.embedding.explain.results import explain_unplaced
from app.embedding.repair.draining import opened
from app.embedding.residual import Residual
from app.model.plan import Plan, Reason
from app.model.traffic import Traffic
from app.model.usage import Booking


def worth_of_vnfs(problem: Problem) -> list[int]:
    """A CU that serves n cells is worth a little less than their n DUs, and more than n - 1."""
    flows = Traffic(problem.requests[0]).flows_by_vnf()
    return [max(2 * flows[vnf.id] - 1, 2) for vnf in problem.vnfs]


def with_reasons(residual: Residual, booking: Booking, old: Plan, anew: Collection[str]) -> Plan:
    """The booking's plan with a reason for each unplaced VNF: for these anew, else the old one.

    `residual` counts what the booking takes as free. An unchanged plan is the very same object.
    """
    reasons = {reason.vnf: reason for reason in old.unplaced}
    for name, reason in zip(
        anew, explain_unplaced(residual, booking, anew) if anew else (), strict=True
    ):
        was_on = old.placements.get(name) or (reasons[name].was_on if name in reasons else None)
        reasons[name] = _with_former_host(residual, reason, was_on) if was_on else reason
    hosts = booking.plan.placements
    unplaced = [reasons[vnf.id] for vnf in booking.request.vnfs if vnf.id not in hosts]
    plan = booking.plan.model_copy(update={"unplaced": unplaced})
    return old if plan == old else plan


def with_current_reasons(residual: Residual, booking: Booking) -> Plan:
    """A degraded slice's plan, explained on a residual that counts it as booked."""
    lost = [vnf.id for vnf in booking.request.vnfs if vnf.id in booking.lost]
    return with_reasons(opened(residual.releasing(booking.usage())), booking, booking.plan, lost)


def _with_former_host(residual: Residual, reason: Reason, host: str) -> Reason:
    detail = reason.detail
    if not residual.has(("node", host)) or residual.state(("node", host)) == "down":
        fate = "down" if residual.has(("node", host)) else "gone"
        detail = f"'{reason.vnf}' was on '{host}', which is {fate}; {detail}"
    return reason.model_copy(update={"was_on": host, "detail": detail})
