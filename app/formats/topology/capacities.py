"""A node's capacities, from its attributes and the defaults."""

import re

from app.formats.text import quoted
from app.formats.topology.attributes import Attributes, Choice
from app.formats.topology.context import Import
from app.formats.topology.elements import as_quantity
from app.formats.topology.measures import UNIT_COLUMN, Measure
from app.formats.topology.names import fold, squash
from app.formats.topology.raw_graph import RawNode, listed
from app.formats.topology.vocabulary import CAPACITY_PREFIX, RESOURCES, UNITLESS, of_resource
from app.model.errors import Fault, InvalidInput
from app.model.radio import BLOCKS
from app.model.substrate import MOST_RESOURCES

_ENDS_IN_A_UNIT = re.compile(r"\d\s*[^\W\d]+\s*$")


class CapacityReader:
    def __init__(self, attributes: Attributes, job: Import) -> None:
        self._attributes, self._notes = attributes, job.notes
        self._defaults = job.options.default_amounts()
        self._units = job.options.unit_of_resource()
        self.gap: Fault | None = None  # the first node that lacks a capacity
        self.measures: dict[str, Measure] = {}
        mapped = job.options.attribute_of_resource()
        kept = {resource: None for node in job.kept_nodes.values() for resource in node.capacity}
        named = [*self._defaults, *kept, *self._units]
        prefixed = [name for name in attributes.names if name.startswith(CAPACITY_PREFIX)]
        if len(prefixed) > MOST_RESOURCES:
            raise InvalidInput.at("", f"the nodes have more than {MOST_RESOURCES} resources")
        unitless = [name for name in UNITLESS if self._stays_unitless(name, [*named, *mapped])]
        # The usual resources come last, so that `vcpu` is its own if an option says so.
        for resource in (
            *mapped,
            *(resource for resource in named if resource not in RESOURCES),
            *unitless,
            *RESOURCES,
        ):
            if resource not in self.measures:
                usual = [] if resource in RESOURCES else self._called(resource)
                self._add(resource, mapped.get(resource), usual)
        for name in prefixed:
            if (resource := name.removeprefix(CAPACITY_PREFIX)) not in self.measures:
                self._add(resource, None, [])
        stated = [resource for resource, measure in self.measures.items() if measure]
        self._resources = list(dict.fromkeys([*stated, *self._defaults]))
        if len(self._resources) > MOST_RESOURCES:
            raise InvalidInput.at("", f"the nodes have more than {MOST_RESOURCES} resources")

    def stated(self, node: RawNode, node_id: str) -> dict[str, float]:
        amounts = ((resource, measure.read(node)) for resource, measure in self.measures.items())
        return {
            resource: as_quantity(amount, node_id, node.where, self._notes)
            for resource, amount in amounts
            if amount is not None
        }

    def filled(self, node: RawNode, node_id: str, is_cell: bool) -> dict[str, float]:
        """With the defaults. A cell has the blocks of its carrier, and needs nothing else."""
        stated, is_complete = self.stated(node, node_id), self._attributes.graph.verbatim
        if not (stated or self._defaults or is_cell or is_complete or self.gap):
            self.gap = Fault(
                parameter="default_capacity",
                detail=f"node {quoted(node_id)} ({node.where}) states no capacity; set "
                "default_capacity, such as cpu:32,rb:100, or capacity_attributes, such as "
                f"cpu:cores (node attributes: {listed(self._attributes.names)})",
            )
        capacity = {}
        for resource in self._resources:
            if resource in stated:
                capacity[resource] = stated[resource]
            elif is_cell and resource == BLOCKS:
                continue
            elif resource in self._defaults:
                capacity[resource] = self._defaults[resource]
                self._notes.add("defaulted", f"{resource} of {capacity[resource]}", node_id)
            elif not is_complete:
                self._notes.add("defaulted", f"no {resource[:64]}, as none is stated", node_id)
        return capacity

    def _add(self, resource: str, chosen: str | None, usual: list[str]) -> None:
        attributes = self._attributes
        exact = [name for name in attributes.names if name == CAPACITY_PREFIX + resource]
        choice = Choice("capacity_attributes", chosen, "capacity_units", self._units.get(resource))
        self.measures[resource] = Measure(of_resource(resource), attributes, choice, exact + usual)

    def _called(self, resource: str) -> list[str]:
        folded = fold(resource)
        return self._attributes.called(folded, f"capacity_{folded}", f"{folded}_capacity")

    def _stays_unitless(self, resource: str, named: list[str]) -> bool:
        attributes = self._attributes
        if UNITLESS[resource] in named:
            return False
        owners = (UNIT_COLUMN.fullmatch(squash(name)) for name in attributes.left())
        if any(found and found[1].startswith(resource) for found in owners):
            return False
        values = (value for name in self._called(resource) for value in attributes.values(name))
        return not any(_ENDS_IN_A_UNIT.search(str(value)[-64:]) for value in values)
