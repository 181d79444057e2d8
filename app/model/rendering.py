"""Fills in a template. Nothing is evaluated but sums of products.

Fields are passed on by name, so one that is added to a request needs no code here.
"""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import BaseModel

from app.model.area import Area
from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.parameters import parameter_values
from app.model.patterns import CellPart, If, Linear, Part
from app.model.quantity import from_thousandths, to_thousandths
from app.model.radio import BLOCKS, Radio
from app.model.request import SliceRequest
from app.model.sizing import CellSizing, size_cell
from app.model.template import StoredTemplate, TemplateArguments, TemplateUse, is_latency
from app.model.validation import pointer, validate

Graph = dict[str, list[Any]]  # the lists of a request, as plain data

_NAMES_OF_VNFS = ("id", "source", "target", "vnfs")  # the fields that a cell's copy renames


class Cell(NamedTuple):
    """What one copy of `per_cell` is made for."""

    suffix: str  # of its VNFs' ids
    node: str | None = None  # None leaves the choice to the solver
    radio: Radio | None = None

    @classmethod
    def named(cls, node: str, radio: Radio | None = None) -> "Cell":
        """It gives its name to its VNFs, so that they keep their ids when the list changes."""
        return cls(f"@{node}", node, radio)

    @classmethod
    def numbered(cls, number: int, node: str | None = None, radio: Radio | None = None) -> "Cell":
        return cls(f"-{number}", node, radio)


def render(
    stored: StoredTemplate, arguments: TemplateArguments, at: Place = ()
) -> tuple[SliceRequest, TemplateUse]:
    """With no substrate. `at` is where the arguments stand in the user's document."""
    renderer = Renderer(stored, arguments, at)
    if isinstance(wanted := renderer.cells, Area):
        raise renderer.fault("is an area, whose cells depend on a substrate; name one")
    if isinstance(wanted, list):
        return renderer.request([Cell.named(node) for node in wanted])[0], renderer.use
    return renderer.request_on_any(wanted), renderer.use


class Renderer:
    """A template with its arguments, which makes a request for any choice of cells."""

    def __init__(self, stored: StoredTemplate, arguments: TemplateArguments, at: Place) -> None:
        self.template = stored.definition
        self._arguments, self._at = arguments, (*at, "parameters")
        self._values = parameter_values(self.template, arguments.parameters, self._at)
        plain = {n: v.model_dump() if isinstance(v, Area) else v for n, v in self._values.items()}
        self.use = TemplateUse(name=stored.name, version=stored.version, parameters=plain)

    @property
    def cells(self) -> int | list[str] | Area:
        """As they were asked for; 0 if the template has no `per_cell`."""
        value = self._values[self.template.cells_parameter] if self.template.per_cell else 0
        return value if isinstance(value, list | Area) else int(value)

    def fault(self, detail: str) -> InvalidInput:
        """A fault of the cells that were asked for."""
        return InvalidInput.at(pointer((*self._at, self.template.cells_parameter)), detail)

    def request_on_any(self, count: int) -> SliceRequest:
        """The solver chooses the cells."""
        return self.request([Cell.numbered(number + 1) for number in range(count)])[0]

    def request(self, cells: Sequence[Cell]) -> tuple[SliceRequest, list[CellSizing]]:
        numbers = self._numbers(len(cells))
        graph, sizing = _graph(self.template, numbers), []
        if self.template.per_cell:
            sizing = self._add_cells(graph, self.template.per_cell, numbers, cells)
        stated = {
            name: value
            for document in (self.template, self._arguments)
            for name, value in document
            if name in SliceRequest.model_fields and name not in graph and value is not None
        }
        try:
            return validate(SliceRequest, _filled(stated, numbers) | graph), sizing
        except InvalidInput as invalid:
            detail = f"these make an invalid request of template '{self.use.name}': {invalid}"
            raise InvalidInput.at(pointer(self._at), detail) from None

    def demand_at_cell(self, count: int, radio: Radio | None) -> dict[str, float]:
        """What `at_cell` takes on a node with this radio, in a slice of `count` cells."""
        part, numbers = self.template.per_cell, self._numbers(count)
        assert part is not None
        demand: dict[str, float] = _filled(part.at_cell_vnf.demand, numbers)
        if radio and part.rates:
            demand[BLOCKS] = size_cell("", radio, **_filled(part.rates, numbers)).blocks
        return demand

    def _numbers(self, cell_count: int) -> dict[str, float]:
        return {
            name: cell_count if isinstance(v, Area) else len(v) if isinstance(v, list) else v
            for name, v in self._values.items()
        }

    def _add_cells(
        self, graph: Graph, part: CellPart, numbers: Mapping[str, float], cells: Sequence[Cell]
    ) -> list[CellSizing]:
        shared = {vnf["id"]: vnf for vnf in graph["vnfs"]}
        pattern, rates = _graph(part, numbers), _filled(part.rates, numbers)
        _merge_chained_links(graph, pattern, len(cells))
        sizing: list[CellSizing] = []
        fixed: dict[str, str] = {}  # the node of each DU that a radio has fixed
        for cell in cells:
            ids = {vnf.id: vnf.id + cell.suffix for vnf in part.vnfs}
            copy = {field: _renamed(items, ids) for field, items in pattern.items()}
            vnfs = shared | {vnf["id"]: vnf for vnf in copy["vnfs"]}
            ru, du = ids[part.at_cell], ids.get(part.du or "du", part.du or "du")
            if cell.node:
                vnfs[ru]["nodes"] = [cell.node]
            if cell.node and cell.radio and rates:
                sizing.append(size_cell(cell.node, cell.radio, **rates))
                vnfs[ru]["demand"] = vnfs[ru]["demand"] | {BLOCKS: sizing[-1].blocks}
                if fronthaul := [link for link in copy["links"] if _ends(link) == {ru, du}]:
                    fronthaul[0]["bandwidth"] = sizing[-1].fronthaul_mbps
            if cell.radio and (host := cell.radio.du) and du != ru and du in vnfs:
                if fixed.setdefault(du, host) != host:
                    hosts = f"'{fixed[du]}' and '{host}'"
                    raise self.fault(f"these have DUs on {hosts}, but the template has one '{du}'")
                vnfs[du].update(nodes=[host], selector={})
            for field, items in copy.items():
                graph[field] += items
        if len(unpinned := [part.at_cell + c.suffix for c in cells if c.node is None]) > 1:
            graph["apart"].append(unpinned)
        return sizing


def _graph(part: Part, numbers: Mapping[str, float]) -> Graph:
    return {field: _filled(getattr(part, field), numbers, field) for field in Part.model_fields}


def _filled(value: Any, numbers: Mapping[str, float], field: str = "") -> Any:
    """As plain data, with every blank filled in. `value` stands within a field of that name."""
    match value:
        case Linear() if is_latency(field):
            return _evaluate(value, numbers, "0.000001", ROUND_FLOOR)
        case Linear():
            return _evaluate(value, numbers, "0.001", ROUND_CEILING)
        case If():
            return bool(numbers[value.parameter])
        case BaseModel():
            return {
                about.alias or name: _filled(getattr(value, name), numbers, name)
                for name, about in type(value).model_fields.items()
            }
        case dict():
            return {key: _filled(inner, numbers, field) for key, inner in value.items()}
        case list():
            return [_filled(inner, numbers, field) for inner in value]
        case _:
            return value


def _renamed(value: Any, ids: Mapping[str, str]) -> Any:
    match value:
        case dict():
            return value | {f: _renamed(value[f], ids) for f in _NAMES_OF_VNFS if f in value}
        case list():
            return [_renamed(inner, ids) for inner in value]
        case _:
            return ids.get(value, value)


def _merge_chained_links(shared: Graph, per_cell: Graph, count: int) -> None:
    """A chain needs one link between two shared VNFs, so the cells' copies of it become one."""
    ids = {vnf["id"] for vnf in shared["vnfs"]}
    chains = shared["chains"] + per_cell["chains"]
    chained = {frozenset(pair) for chain in chains for pair in pairwise(chain["vnfs"])}
    for link in list(per_cell["links"]):
        if _ends(link) <= ids and _ends(link) in chained:
            per_cell["links"].remove(link)
            total = from_thousandths(count * to_thousandths(link["bandwidth"]))
            shared["links"].append(link | {"bandwidth": total})


def _ends(link: Mapping[str, Any]) -> frozenset[str]:
    return frozenset((link["source"], link["target"]))


def _evaluate(linear: Linear, numbers: Mapping[str, float], step: str, rounding: str) -> float:
    # In decimals, since float noise would round 0.1 * 3 up to 0.301.
    terms = (Decimal(str(rate)) * Decimal(str(numbers[name])) for name, rate in linear.per.items())
    total = sum(terms, Decimal(str(linear.base)))
    return max(0.0, float(total.quantize(Decimal(step), rounding)))
