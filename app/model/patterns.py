"""The parts of a template. Each extends its part of a request, and so has all of its fields."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool

from app.model.base import Document, Id, Name, Resource, is_empty, is_none
from app.model.compatibility import by_its_form
from app.model.quantity import LARGEST_QUANTITY
from app.model.request import Chain, Spread, VirtualLink, Vnf
from app.model.substrate import MOST_RESOURCES

Coefficient = Annotated[float, Field(strict=True, ge=-LARGEST_QUANTITY, le=LARGEST_QUANTITY)]


class Linear(Document):
    """`base`, plus each parameter in `per` times its coefficient."""

    base: Coefficient = 0
    per: dict[Name, Coefficient] = Field(default_factory=dict, exclude_if=is_empty)


def _number_as_base(value: Any) -> Any:
    return {"base": value} if isinstance(value, int | float) else value


Amount = Annotated[Linear, BeforeValidator(_number_as_base, json_schema_input_type=Linear | float)]


class If(Document):
    """True unless the parameter is 0."""

    parameter: Name


def _chosen(value: Any) -> Any:
    if not isinstance(value, bool | dict | If):
        raise ValueError('must be true, false or {"parameter": ...}')
    return If.model_validate(value) if isinstance(value, dict) else value


Switch = Annotated[StrictBool | If, by_its_form(_chosen)]


class VnfPattern(Vnf):
    demand: dict[Resource, Amount] = Field(max_length=MOST_RESOURCES)  # type: ignore[assignment]


class LinkPattern(VirtualLink):
    bandwidth: Amount  # type: ignore[assignment]
    max_latency_ms: Amount | None = Field(default=None, exclude_if=is_none)  # type: ignore[assignment]
    protected: Switch = Field(default=False, exclude_if=is_empty)  # type: ignore[assignment]


class ChainPattern(Chain):
    max_latency_ms: Amount  # type: ignore[assignment]


class Part(Document):
    """The lists of a request. Those of a template's two parts are joined."""

    vnfs: list[VnfPattern] = Field(default_factory=list, max_length=100)
    links: list[LinkPattern] = Field(default_factory=list, max_length=400)
    apart: list[list[Id]] = Field(default_factory=list, max_length=100, exclude_if=is_empty)
    together: list[list[Id]] = Field(default_factory=list, max_length=100, exclude_if=is_empty)
    spread: list[Spread] = Field(default_factory=list, max_length=100, exclude_if=is_empty)
    chains: list[ChainPattern] = Field(default_factory=list, max_length=100, exclude_if=is_empty)


class Rates(Document):
    """Mbit/s in each cell."""

    downlink_mbps: Amount = Linear()
    uplink_mbps: Amount = Linear()


class CellPart(Part):
    """Repeated once for each cell. Its links and groups may also name the shared VNFs."""

    at_cell: Id = Field(description="The VNF that runs on the cell's own node.")
    du: Id | None = Field(
        default=None,
        exclude_if=is_none,
        description="The VNF that runs on a radio's fixed `du`; by default the one named `du`.",
    )
    rates: Rates | None = Field(
        default=None,
        exclude_if=is_none,
        description="On a node with a radio, these size `at_cell`'s `rb` and its link to `du`.",
    )

    @property
    def at_cell_vnf(self) -> VnfPattern:
        return next(vnf for vnf in self.vnfs if vnf.id == self.at_cell)
