"""The slice that is exported, and the node of each of its VNFs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from app.formats.text import quoted
from app.model.base import did_you_mean
from app.model.errors import InvalidInput, NotExportable
from app.model.plan import Plan
from app.model.request import SliceRequest, Snssai, Vnf
from app.model.substrate import Node


@dataclass(frozen=True)
class ExportedSlice:
    id: str
    version: int
    request: SliceRequest
    plan: Plan
    snssai: Snssai | None = None  # with the SD that it was given

    def unplaced(self) -> list[str]:
        return [vnf.id for vnf in self.request.vnfs if vnf.id not in self.plan.placements]

    def routes(self) -> list[dict[str, Any]]:
        """Each with the bandwidth that is booked on it, and on its backup."""
        placed = self.plan.placements
        links = [k for k in self.request.links if k.source in placed and k.target in placed]
        return [
            route.model_dump() | link.model_dump(include={"bandwidth", "protected"})
            for link, route in zip(links, self.plan.routes, strict=True)
        ]

    def for_each_vnf(self, option: str, entries: Sequence[str]) -> dict[str, str]:
        """Read an option of the form `VNF=VALUE`, where a bare `VALUE` serves all other VNFs."""
        ids = dict.fromkeys(vnf.id for vnf in self.request.vnfs)
        given: dict[str, str] = {}
        for entry in entries:
            vnf, named, value = entry.rpartition("=")  # an id may hold "=", a value may not
            if named and vnf not in ids:
                detail = f"the slice has no VNF {quoted(vnf)}{did_you_mean(vnf, ids)}"
                raise InvalidInput.in_parameter(option, detail)
            if given.setdefault(vnf, value) != value:
                whom = quoted(vnf) if named else "all other VNFs"
                raise InvalidInput.in_parameter(option, f"is given twice for {whom}")
        default = given.pop("", None)
        return given if default is None else dict.fromkeys(ids, default) | given


class Placement(NamedTuple):
    vnf: Vnf
    node: Node

    def label(self, name: str, option: str) -> str:
        """The node's value for the label that `option` names."""
        if not self.node.labels.get(name):
            raise NotExportable(
                f"Node '{self.node.id}', which hosts '{self.vnf.id}', has no label '{name}'. "
                f"Add it to the substrate, or name another label in `{option}`."
            )
        return self.node.labels[name]
