"""The service's reports as tables: one row for each thing, and numbers as numbers."""

from collections.abc import Iterable, Sequence

from app.formats.spreadsheet import Cell, Table
from app.model.charge import Charge
from app.model.planning import CellHeadroom, Headroom, Risk
from app.model.quantity import from_thousandths
from app.model.reports import ResidualReport
from app.model.slices import Slice

_HEADROOM = "fits", "upper_bound", "cut_short", "limited_by", "resource", "bottleneck", "detail"


def residual_table(report: ResidualReport) -> Table:
    """A row for each resource of each node, and for each link."""

    def figures(capacity: float, used: float, free: float) -> Sequence[Cell]:
        return capacity, used, free, round(100 * used / capacity, 1) if capacity else None

    rows: list[Sequence[Cell]] = [
        ("node", n.id, None, None, n.state, name, *figures(total, n.used[name], n.residual[name]))
        for n in report.nodes
        for name, total in n.capacity.items()
    ]
    for link in report.links:
        amounts = figures(link.bandwidth, link.used, link.residual)
        rows.append(("link", link.id, link.source, link.target, link.state, "bandwidth", *amounts))
    what = "kind", "id", "source", "target", "state", "resource"
    return Table("Residual", (*what, "capacity", "used", "free", "percent_used"), rows)


def slices_table(slices: Iterable[Slice]) -> Table:
    """It keeps no slice, so they may come a page at a time."""
    found = [(_about(each), Charge.of(each.request)) for each in slices]
    resources = list(dict.fromkeys(name for _, charge in found for name in charge.resources))
    rows = [
        (
            *about,
            from_thousandths(charge.bandwidth),
            *(from_thousandths(charge.resources.get(name, 0)) for name in resources),
        )
        for about, charge in found
    ]
    header = (
        "id", "name", "substrate", "tenant", "state", "template", "priority", "preemptible", "sst",
        "sd", "starts_at", "expires_at", "created_at", "vnfs", "placed", "missing", "unprotected",
        "nodes", "bandwidth", *(f"demand_{name}" for name in resources),
    )  # fmt: skip
    return Table("Slices", header, rows)


def _about(booked: Slice) -> Sequence[Cell]:
    request, hosts, snssai = booked.request, booked.plan.placements, booked.snssai
    return (
        *(booked.id, booked.name, booked.substrate, booked.tenant, booked.state),
        booked.template.name if booked.template else None,
        *(request.priority, request.preemptible),
        # With its prefix, or a spreadsheet would read the SD 1e0001 as the number 10.
        *((snssai.sst, snssai.sd and f"0x{snssai.sd}") if snssai else (None, None)),
        *(request.starts_at, request.expires_at, booked.created_at),
        *(len(request.vnfs), len(hosts), len(booked.missing), len(booked.unprotected)),
        ", ".join(dict.fromkeys(hosts.values())),
    )


def risks_table(risks: Iterable[Risk]) -> Table:
    header = "kind", "id", "hit", "degraded", "cut_short", "degraded_names", "degraded_ids"
    rows = [
        (
            *(risk.kind, risk.id, risk.hit, len(risk.degraded), risk.cut_short),
            *(", ".join(risk.degraded_names), ", ".join(risk.degraded)),
        )
        for risk in risks
    ]
    return Table("Risks", header, rows)


def headroom_table(name: str, headroom: Headroom) -> Table:
    return Table("Headroom", ("request", *_HEADROOM), [(name, *_headroom(headroom))])


def cell_headroom_table(cells: Iterable[CellHeadroom]) -> Table:
    return Table("Headroom", ("cell", *_HEADROOM), [(e.node, *_headroom(e)) for e in cells])


def _headroom(found: Headroom) -> Sequence[Cell]:
    counts = found.fits, found.upper_bound, found.cut_short
    if not found.limited_by:
        return *counts, None, None, None, None
    first = found.limited_by[0]
    where = first.substrate_link or first.node or ", ".join(first.nodes)
    return *counts, first.reason, first.resource, where, first.detail
