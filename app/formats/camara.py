"""Translates between CAMARA's bookings and errors, and ours."""

import json
import re
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from http import HTTPStatus
from typing import Any, NamedTuple

from app.model.area import Area
from app.model.camara import NO_ROOM, NOT_COVERED, ErrorInfo, ServiceArea, SliceQosProfile
from app.model.errors import DoesNotFit, InvalidInput, ProblemDetails
from app.model.events import Event
from app.model.plan import Reason, ReasonCode, Refusal
from app.model.template import Parameter, StoredTemplate
from app.model.validation import validate

# For each status, the usual code first.
CODES = {
    400: ("INVALID_ARGUMENT", "OUT_OF_RANGE"),
    401: ("UNAUTHENTICATED",),
    403: ("PERMISSION_DENIED",),
    404: ("NOT_FOUND",),
    422: (NO_ROOM, NOT_COVERED),
    429: ("TOO_MANY_REQUESTS", "QUOTA_EXCEEDED"),
    500: ("INTERNAL",),
    503: ("UNAVAILABLE",),
}

_MBPS = {"bps": "1e-6", "kbps": "1e-3", "Mbps": "1", "Gbps": "1e3", "Tbps": "1e6"}
_MS = {
    "Days": "864e5", "Hours": "36e5", "Minutes": "6e4", "Seconds": "1e3", "Milliseconds": "1",
    "Microseconds": "1e-3", "Nanoseconds": "1e-6",
}  # fmt: skip
_IS_ABOUT_A_RANGE = re.compile("must be (greater|less) than|must lie|lies in the past")


class _Ask(NamedTuple):
    parameter: str
    amount: Decimal
    is_a_bound: bool = False  # so less is harder to give


def status_of(status: int) -> int:
    """In CAMARA, a 422 is a refusal, and all bad input is a 400."""
    return {409: 422, 413: 400, 415: 400, 422: 400}.get(status, status)


def error_of(problem: ProblemDetails) -> ErrorInfo:
    status = status_of(problem.status)
    code = CODES[status][0] if status in CODES else HTTPStatus(status).name
    if problem.code == "quota_exceeded":
        status, code = 429, "QUOTA_EXCEEDED"
    elif any(each.reason == "no_coverage" for each in problem.reasons or ()):
        code = NOT_COVERED
    elif problem.errors and _IS_ABOUT_A_RANGE.match(problem.errors[0].detail):
        code = "OUT_OF_RANGE"
    return ErrorInfo(status=status, code=code, message=problem.detail)


def refusal(reason: ReasonCode, detail: str) -> DoesNotFit:
    return DoesNotFit(Refusal(reasons=[Reason(reason=reason, detail=detail)], proven=True))


def area_of(wanted: ServiceArea) -> Area:
    given = [wanted.center] if wanted.center else wanted.boundary or []
    points = [{"lat": point.latitude, "lon": point.longitude} for point in given]
    circle = wanted.radius and {**points[0], "radius_km": wanted.radius / 1000}
    try:
        return validate(Area, {"circle": circle} if circle else {"polygon": points})
    except InvalidInput as invalid:
        raise refusal("no_coverage", f"the area is not one that is served: {invalid}") from None


def parameters_of(profile: SliceQosProfile, template: StoredTemplate) -> dict[str, Any]:
    """The slice gets no less than was asked for. Raises DoesNotFit if the template cannot do so."""
    offered, values = template.definition.parameters, {}
    for ask in _asks(profile):
        if ask.parameter in offered:
            values[ask.parameter] = _within(offered[ask.parameter], ask)
        elif ask.parameter != "users" and ask.amount:
            raise refusal("capacity", f"the template '{template.name}' has no {ask.parameter}")
    return values


def _asks(profile: SliceQosProfile) -> Iterator[_Ask]:
    devices = profile.max_num_of_devices or 1
    if profile.max_num_of_devices:
        yield _Ask("users", Decimal(devices))
    # All devices may gather in one cell, so each cell must carry them all.
    for name, rate in (
        ("throughput_mbps", profile.down_stream_rate_per_device),
        ("uplink_mbps", profile.up_stream_rate_per_device),
    ):
        if rate:
            yield _Ask(name, devices * rate.value * Decimal(_MBPS[rate.unit]))
    budgets = filter(None, (profile.down_stream_delay_budget, profile.up_stream_delay_budget))
    if in_ms := [each.value * Decimal(_MS[each.unit]) for each in budgets]:
        yield _Ask("latency_ms", min(in_ms), is_a_bound=True)


def _within(parameter: Parameter, ask: _Ask) -> float:
    step = Decimal("0.001" if parameter.type == "number" else 1)
    value = float(ask.amount.quantize(step, ROUND_FLOOR if ask.is_a_bound else ROUND_CEILING))
    asked = f"this takes {ask.parameter} of {ask.amount.normalize():f}"
    if ask.is_a_bound and value < parameter.minimum:
        raise refusal("latency", f"{asked}, and the least on offer is {parameter.minimum}")
    if not ask.is_a_bound and value > parameter.maximum:
        raise refusal("capacity", f"{asked}, and the most on offer is {parameter.maximum}")
    return min(max(value, parameter.minimum), parameter.maximum)


def notification(event: Event, source: str, data: Any) -> bytes:
    """The CloudEvent that tells a sink of its new slice."""
    cloud_event = {
        "specversion": "1.0",
        "id": event.uuid,
        "source": source,
        "type": "org.camaraproject.network-slice-booking.v0.status-changed",
        "time": event.time.isoformat(),
        "datacontenttype": "application/json",
        "data": data,
    }
    return json.dumps(cloud_event).encode()
