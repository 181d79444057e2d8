"""Fills in a template. Nothing is evaluated but sums of products."""

from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.model.base import Id, Place, did_you_mean, repeats
from app.model.errors import Fault, InvalidInput
from app.model.quantity import Quantity
from app.model.request import SliceRequest
from app.model.template import (
    CellPart,
    Linear,
    Parameter,
    Part,
    StoredTemplate,
    Template,
    TemplateArguments,
    TemplateUse,
)
from app.model.validation import in_words, pointer, validate

Value = float | list[str]
Graph = dict[str, list[Any]]

_NUMBER: TypeAdapter[float] = TypeAdapter(Quantity)
_NODE_IDS = TypeAdapter(list[Id])


def render(
    stored: StoredTemplate, arguments: TemplateArguments, at: Place = ()
) -> tuple[SliceRequest, TemplateUse]:
    """`at` is where the arguments stand in the user's document, for pointing at faults."""
    template = stored.definition
    values = _values(template, arguments.parameters, (*at, "parameters"))
    numbers = {name: len(v) if isinstance(v, list) else v for name, v in values.items()}
    graph = _filled(template, numbers, {})
    if template.per_cell is not None:
        cells = next(values[n] for n, kind in template.parameters.items() if kind.type == "cells")
        for copy in _copies(template.per_cell, numbers, cells):
            for field, items in copy.items():
                graph[field] += items
    priority = template.priority if arguments.priority is None else arguments.priority
    document = {
        **graph,
        "name": arguments.name,
        "max_hops": template.max_hops,
        "snssai": arguments.snssai or template.snssai,
        "priority": priority,
        "expires_at": arguments.expires_at,
    }
    try:
        request = validate(SliceRequest, document)
    except InvalidInput as invalid:
        detail = f"these make an invalid request of template '{stored.name}': {invalid}"
        raise InvalidInput.at(pointer((*at, "parameters")), detail) from None
    return request, TemplateUse(name=stored.name, version=stored.version, parameters=values)


def _values(template: Template, given: Mapping[str, Any], at: Place) -> dict[str, Value]:
    known = template.parameters
    faults = {
        name: "is not a parameter of the template"
        + (did_you_mean(name, known) or f"; it has {', '.join(known) or 'none'}")
        for name in given
        if name not in known
    }
    values = {}
    for name, parameter in known.items():
        try:
            values[name] = _value(parameter, given.get(name, parameter.default))
        except ValidationError as invalid:
            faults[name] = in_words(invalid.errors()[0])
        except ValueError as objection:
            faults[name] = str(objection)
    if faults:
        raise InvalidInput(*(Fault(pointer=pointer((*at, n)), detail=d) for n, d in faults.items()))
    return values


def _value(parameter: Parameter, given: Any) -> Value:
    if given is None:
        raise ValueError("is required")
    value: Value
    if parameter.type == "cells" and isinstance(given, list):
        value = _NODE_IDS.validate_python(given)
        for position, _ in repeats(value):
            raise ValueError(f"lists '{value[position]}' twice")
    else:
        value = _NUMBER.validate_python(given)
    if objection := parameter.objection(len(value) if isinstance(value, list) else value):
        raise ValueError(objection)
    return value


def _copies(part: CellPart, numbers: Mapping[str, float], cells: Value) -> Iterator[Graph]:
    # A named cell gives its name to its VNFs, so they keep their ids when the list changes.
    is_named = isinstance(cells, list)
    labels = cells if isinstance(cells, list) else [str(n + 1) for n in range(int(cells))]
    separator = "@" if is_named else "-"
    at_cells = []
    for label in labels:
        ids = {vnf.id: f"{vnf.id}{separator}{label}" for vnf in part.vnfs}
        copy = _filled(part, numbers, ids)
        at_cells.append(ids[part.at_cell])
        if is_named:
            next(vnf for vnf in copy["vnfs"] if vnf["id"] == at_cells[-1])["nodes"] = [label]
        yield copy
    if not is_named and len(at_cells) > 1:
        yield {"apart": [at_cells]}


def _filled(part: Part, numbers: Mapping[str, float], ids: Mapping[str, str]) -> Graph:
    def renamed(vnf: str) -> str:
        return ids.get(vnf, vnf)

    def amount(linear: Linear) -> float:
        return _evaluate(linear, numbers, "0.001", ROUND_CEILING)

    def bound(linear: Linear | None) -> float | None:
        return None if linear is None else _evaluate(linear, numbers, "0.000001", ROUND_FLOOR)

    return {
        "vnfs": [
            {
                "id": renamed(vnf.id),
                "demand": {resource: amount(linear) for resource, linear in vnf.demand.items()},
                "nodes": vnf.nodes,
                "selector": vnf.selector,
            }
            for vnf in part.vnfs
        ],
        "links": [
            {
                "source": renamed(link.source),
                "target": renamed(link.target),
                "bandwidth": amount(link.bandwidth),
                "max_latency_ms": bound(link.max_latency_ms),
                "max_hops": link.max_hops,
            }
            for link in part.links
        ],
        "apart": [[renamed(vnf) for vnf in group] for group in part.apart],
        "together": [[renamed(vnf) for vnf in group] for group in part.together],
    }


def _evaluate(linear: Linear, numbers: Mapping[str, float], step: str, rounding: str) -> float:
    # In decimals, since float noise would round 0.1 * 3 up to 0.301.
    terms = (Decimal(str(rate)) * Decimal(str(numbers[name])) for name, rate in linear.per.items())
    total = sum(terms, Decimal(str(linear.base)))
    return max(0.0, float(total.quantize(Decimal(step), rounding)))
