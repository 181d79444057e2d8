"""Translates between TMF641's services and errors, and ours."""

import re
from datetime import datetime
from typing import Any

from app.model.base import NAME_PATTERN, now
from app.model.errors import InvalidInput, ProblemDetails
from app.model.orders import ErrorMessage, OrderedService
from app.model.slices import Slice
from app.model.template import TemplateArguments, TemplateRequest
from app.model.validation import validate
from app.model.window import CLOCK_SKEW

# The characteristics that are not parameters of the template.
SUBSTRATE, PRIORITY = "substrate", "priority"

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,15})?")


def status_of(status: int) -> int:
    """The standard knows no 422."""
    return 400 if status == 422 else status


def error_of(problem: ProblemDetails) -> ErrorMessage:
    status = str(status_of(problem.status))
    return ErrorMessage(
        code=problem.code, reason=problem.title, message=problem.detail, status=status
    )


def state_of(booked: Slice) -> str:
    if booked.state == "released":
        return "terminated"
    return "active" if booked.is_running else "reserved"


def substrate_of(service: OrderedService) -> str | None:
    name = _characteristics(service).get(SUBSTRATE)
    if name is not None and not (isinstance(name, str) and re.fullmatch(NAME_PATTERN, name)):
        raise InvalidInput.at("", f"the characteristic '{SUBSTRATE}' must be a substrate's name")
    return name


def states(service: OrderedService, characteristic: str) -> bool:
    return characteristic in _characteristics(service)


def start_of(service: OrderedService, requested: datetime | None) -> datetime | None:
    """The later of the service's and the order's; None if that has come, however long ago."""
    start = max(filter(None, (service.start_date, requested)), default=None)
    return start if start and start > now() else None


def request_to_add(
    service: OrderedService, default_name: str, requested_start: datetime | None
) -> TemplateRequest:
    return _request(
        service, {"name": default_name, "starts_at": start_of(service, requested_start)}, {}
    )


def request_to_modify(service: OrderedService, current: Slice) -> TemplateRequest:
    """What the item does not mention stays as it is, the template's version too."""
    kept: dict[str, Any] = current.request.model_dump(include=set(TemplateArguments.model_fields))
    kept[PRIORITY] = current.request.priority
    # Order managers repeat a running service's start, by a clock of their own.
    start = service.start_date
    if start and not (current.is_running and start <= now() + CLOCK_SKEW):
        kept["starts_at"] = start_of(service, None)
    used, named = current.template, service.service_specification
    if used and (named is None or named.id == used.name):
        kept |= {"template": used.name, "template_version": used.version}
        return _request(service, kept, used.parameters)
    if named is None:
        raise InvalidInput.at("", "the slice came from no template, so give a serviceSpecification")
    return _request(service, kept | {"snssai": None, "radio": None}, {})


def _request(
    service: OrderedService, kept: dict[str, Any], parameters: dict[str, Any]
) -> TemplateRequest:
    given = {
        name: _as_number(v) for name, v in _characteristics(service).items() if name != SUBSTRATE
    }
    named = service.service_specification
    stated = {
        "name": service.name,
        "template": named and named.id,
        "template_version": named and named.template_version(),
        "expires_at": service.end_date,
        PRIORITY: given.pop(PRIORITY, None),
        "parameters": parameters | given,
    }
    return validate(TemplateRequest, kept | {k: v for k, v in stated.items() if v is not None})


def _characteristics(service: OrderedService) -> dict[str, Any]:
    # Some order managers wrap each value as {"value": ..., "alias": ...}.
    return {
        each.name: each.value.get("value", each.value)
        if isinstance(each.value, dict)
        else each.value
        for each in service.service_characteristic
    }


def _as_number(value: Any) -> Any:
    """Many order managers send every value as text."""
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value) if "." in value else int(value)
    return value
