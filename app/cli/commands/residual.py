"""`ranslice residual`."""

from app.cli.flags import given
from app.cli.output import Output, Table, View, words
from app.cli.tables import TableFlags
from app.cli.wiring import SubstrateName
from app.client import Client
from app.model.queries import ResidualFilter
from app.model.reports import NodeResidual, ResidualReport, Total


def residual(
    name: SubstrateName, wanted: ResidualFilter, table: TableFlags, client: Client, out: Output
) -> None:
    """Show what is free on each node and link."""
    if format := table.format():
        table.write(client.planning.export_residual(name, format, **given(wanted)), out)
    else:
        out.show(client.substrates.residual(name, **given(wanted)), _residual_view)


def _residual_view(report: ResidualReport) -> View:
    resources = list(dict.fromkeys(name for node in report.nodes for name in node.capacity))
    yield Table(
        ["NODE", "STATE", *(f"FREE {resource}" for resource in resources)],
        ((n.id, n.state, *(_free(n, resource) for resource in resources)) for n in report.nodes),
        if_empty="No node matches.",
    )
    yield Table(
        ["LINK", "STATE", "FREE MBIT/S"],
        ((k.id, k.state, f"{words(k.residual)} of {words(k.bandwidth)}") for k in report.links),
    )
    totals = [(name, report.totals.resources[name]) for name in resources]
    totals.append(("Mbit/s", report.totals.bandwidth))
    yield Table(
        ["TOTAL", "CAPACITY", "USED", "FREE", "FULL"],
        ((name, t.capacity, t.used, t.residual, _share_used(t)) for name, t in totals),
    )


def _free(node: NodeResidual, resource: str) -> str | None:
    if resource not in node.capacity:
        return None
    return f"{words(node.residual[resource])} of {words(node.capacity[resource])}"


def _share_used(total: Total) -> str | None:
    return f"{total.used / total.capacity:.1%}" if total.capacity else None
