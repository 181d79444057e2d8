"""Renders a template on a substrate: finds its cells, and sizes each by its own radio."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

from app.cells.cell_map import CellMap, may_use
from app.cells.geometry import BadShape
from app.cells.neighbours import Neighbours, Room
from app.model.area import Area, Coverage
from app.model.holding import Holding
from app.model.patterns import CellPart
from app.model.plan import Reason, Refusal
from app.model.radio import Radio
from app.model.rendering import Cell, Renderer
from app.model.request import SliceRequest, Snssai
from app.model.sizing import CellSizing
from app.model.substrate import Node
from app.model.template import TemplateUse
from app.model.window import ALWAYS, Window


@dataclass(frozen=True)
class ResolvedRequest:
    """A submission, made ready for solving."""

    request: SliceRequest
    template: TemplateUse | None = None
    coverage: Coverage | None = None
    sizing: Sequence[CellSizing] = ()
    snssai: Snssai | None = None  # as stated, or as kept from before a resize
    spare_sd: str | None = None  # in case it has none, and takes blocks on a cell
    refusal: Refusal | None = None  # if it needs no solving; `request` may then be a stand-in
    window: Window = ALWAYS  # with no start if it begins at once
    barred: Sequence[Holding] = ()  # cells on which another tenant has its S-NSSAI, and when
    # For a count of cells without radios: `request` leaves them open, and this has them pinned.
    preferred: SliceRequest | None = None
    # For a count of cells: the same order on other cells, after a refusal; None if none are left.
    elsewhere: "Callable[[Room, Refusal], ResolvedRequest | None] | None" = field(
        default=None, repr=False
    )
    # For a count of cells: the order as it would be made on another room.
    again: "Callable[[Room], ResolvedRequest] | None" = field(default=None, repr=False)
    # For a count of cells with radios: how many such orders the cells alone have room for.
    most_by_cells: Callable[[Room], int | None] | None = field(default=None, repr=False)

    def on(self, room: Room) -> "ResolvedRequest":
        """A count of cells picks them anew. Any other request stays as it is."""
        if self.again is None:
            return self
        new = self.again(room)
        picked = {
            name: getattr(new, name) for name in ("request", "sizing", "preferred", "elsewhere")
        }
        return replace(self, **picked)


def order_on(
    renderer: Renderer,
    cell_map: CellMap,
    room: Room,
    *,
    placements: Mapping[str, str] | None = None,
    barred: Collection[str] = (),
) -> ResolvedRequest:
    """A count of cells keeps those in a resized slice's `placements`, and avoids `barred`."""
    wanted, part = renderer.cells, renderer.template.per_cell
    if part is None:
        return ResolvedRequest(renderer.request_on_any(0), renderer.use)
    if isinstance(wanted, Area):
        return _for_area(renderer, cell_map, part, wanted)
    if isinstance(wanted, list):
        return order_for_names(renderer, cell_map, wanted)
    count = _Count(renderer, cell_map, part, wanted)
    pick = partial(count.first, placements=placements or {}, barred=barred)
    first = pick(room)
    return replace(first, again=pick, most_by_cells=count.most) if first.elsewhere else first


def order_for_names(
    renderer: Renderer, cell_map: CellMap, names: list[str], coverage: Coverage | None = None
) -> ResolvedRequest:
    request, sizing = renderer.request([Cell.named(n, cell_map.radios.get(n)) for n in names])
    return ResolvedRequest(request, renderer.use, coverage, sizing)


def _for_area(renderer: Renderer, cell_map: CellMap, part: CellPart, area: Area) -> ResolvedRequest:
    try:
        cells = [node.id for node in cell_map.serving(area, part.at_cell_vnf)]
    except BadShape as fault:
        raise renderer.fault(str(fault)) from None
    parameter = renderer.template.parameters[renderer.template.cells_parameter]
    if not cells:
        detail = f"no cell that {_may_use(part)} serves the area"
        return _not_covered(renderer, int(parameter.minimum), detail)
    if objection := parameter.objection(len(cells)):
        raise renderer.fault(f"{objection}, but the area has {len(cells):,}")
    coverage = Coverage(area=area, cells=cells, share=cell_map.share_covered(area, cells))
    return order_for_names(renderer, cell_map, cells, coverage)


def _may_use(part: CellPart) -> str:
    """Naming the labels, since cells that lack them are a likely cause."""
    labels = ", ".join(f"'{label}'" for label in part.at_cell_vnf.selector)
    return f"'{part.at_cell}' may use" + (f" (it selects by {labels})" if labels else "")


def _not_covered(renderer: Renderer, count: int, detail: str) -> ResolvedRequest:
    refusal = Refusal(reasons=[Reason(reason="no_coverage", detail=detail)], proven=True)
    return ResolvedRequest(renderer.request_on_any(count), renderer.use, refusal=refusal)


class _Count:
    def __init__(self, renderer: Renderer, cell_map: CellMap, part: CellPart, count: int) -> None:
        self._renderer, self._cell_map, self._part, self._count = renderer, cell_map, part, count
        self._usable, self._has_radios = cell_map.usable_by(part.at_cell_vnf)

        @cache
        def demand(radio: Radio | None) -> Mapping[str, float]:
            return renderer.demand_at_cell(count, radio)

        self._neighbours = Neighbours(cell_map, part.at_cell_vnf, lambda node: demand(node.radio))

    def first(
        self, room: Room, placements: Mapping[str, str], barred: Collection[str]
    ) -> ResolvedRequest:
        kept = self._kept(placements)
        is_located = any(node.location for node in self._usable)
        if self._has_radios or is_located:
            # With too few cells besides the barred ones, the refusal should name those.
            for avoided in (frozenset(barred), frozenset[str]()):
                if resolved := self._around(room, kept, avoided):
                    return resolved
        if self._has_radios:
            detail = f"fewer than {self._count} cells exist that {_may_use(self._part)}"
            return _not_covered(self._renderer, self._count, detail)
        return ResolvedRequest(self._renderer.request_on_any(self._count), self._renderer.use)

    def most(self, room: Room) -> int | None:
        counts = [room.copies(node, self._neighbours.demand_on(node)) for node in self._usable]
        return None if None in counts else sum(filter(None, counts)) // self._count

    def _kept(self, placements: Mapping[str, str]) -> list[Node | None]:
        at_cell = self._part.at_cell
        named = [
            host for vnf, host in placements.items() if vnf == at_cell + Cell.named(host).suffix
        ]
        numbers = range(1, self._count + 1)
        hosts = named or [placements.get(at_cell + Cell.numbered(n).suffix, "") for n in numbers]
        nodes = [self._cell_map.by_id.get(host) for host in hosts[: self._count]]
        kept = [node if node and may_use(self._part.at_cell_vnf, node) else None for node in nodes]
        return kept + [None] * (self._count - len(kept))

    def _around(
        self, room: Room, kept: list[Node | None], avoided: frozenset[str]
    ) -> ResolvedRequest | None:
        if (nodes := self._neighbours.pick(room, kept, avoided)) is None:
            return None
        cells = [Cell.numbered(n, node.id, node.radio) for n, node in enumerate(nodes, 1)]
        pinned, sizing = self._renderer.request(cells)

        def elsewhere(room: Room, refusal: Refusal) -> ResolvedRequest | None:
            new = [cell for cell, old in zip(cells, kept, strict=True) if old is None]
            blamed = self._blamed(new, refusal) or new
            others = avoided.union(cell.node for cell in blamed if cell.node)
            return self._around(room, kept, others) if blamed else None

        use = self._renderer.use
        if self._has_radios:
            has_choice = len(self._usable) > self._count
            return ResolvedRequest(
                pinned, use, sizing=sizing, elsewhere=elsewhere if has_choice else None
            )
        # All such nodes size alike, so the slice stays free to move to another.
        request = self._renderer.request_on_any(self._count)
        return ResolvedRequest(request, use, preferred=pinned, elsewhere=elsewhere)

    def _blamed(self, cells: list[Cell], refusal: Refusal) -> list[Cell]:
        named: set[str | None] = set()
        for reason in refusal.reasons:
            named.update([reason.vnf, *reason.vnfs])
            named.update([reason.link.source, reason.link.target] if reason.link else ())
        return [c for c in cells if any(vnf.id + c.suffix in named for vnf in self._part.vnfs)]
