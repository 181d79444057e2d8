"""Checks the values given for a template's parameters, and fills in the defaults."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.model.area import Area
from app.model.base import Id, Place, did_you_mean, repeats
from app.model.errors import Fault, InvalidInput
from app.model.quantity import Quantity
from app.model.template import Parameter, Template
from app.model.validation import in_words, pointer, validate

Value = float | list[str] | Area

_NUMBER: TypeAdapter[float] = TypeAdapter(Quantity)
_NODE_IDS = TypeAdapter(list[Id])


def parameter_values(template: Template, given: Mapping[str, Any], at: Place) -> dict[str, Value]:
    """`at` is where `given` stands in the user's document."""
    known = template.parameters
    details = {
        name: "is not a parameter of the template"
        + (did_you_mean(name, known) or f"; it has {', '.join(known) or 'none'}")
        for name in given
        if name not in known
    }
    values: dict[str, Value] = {}
    in_areas: list[Fault] = []
    for name, parameter in known.items():
        value = given.get(name, parameter.default)
        try:
            if parameter.type == "cells" and isinstance(value, dict | Area):
                if template.per_cell is None:
                    raise ValueError("cannot be an area, since the template has no per_cell")
                values[name] = validate(Area, value, (*at, name))
            else:
                values[name] = _value(parameter, value)
        except InvalidInput as invalid:
            in_areas += invalid.faults
        except ValidationError as invalid:
            details[name] = in_words(invalid.errors()[0])
        except ValueError as objection:
            details[name] = str(objection)
    faults = [Fault(pointer=pointer((*at, n)), detail=d) for n, d in details.items()] + in_areas
    if faults:
        raise InvalidInput(*faults)
    return values


def _value(parameter: Parameter, given: Any) -> float | list[str]:
    if given is None:
        raise ValueError("is required")
    value: float | list[str]
    if parameter.type == "cells" and isinstance(given, list):
        value = _NODE_IDS.validate_python(given)
        for position, _ in repeats(value):
            raise ValueError(f"lists '{value[position]}' twice")
    elif parameter.is_switch and isinstance(given, bool):
        value = int(given)
    else:
        value = _NUMBER.validate_python(given)
    if objection := parameter.objection(len(value) if isinstance(value, list) else value):
        raise ValueError(objection)
    return value
