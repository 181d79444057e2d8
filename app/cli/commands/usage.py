"""`ranslice usage`."""

from typing import Annotated

import typer

from app.cli.files import Target, deliver
from app.cli.flags import given
from app.cli.output import Output, Table, View, words
from app.cli.wiring import SubstrateName
from app.client import Client
from app.formats.usage_table import named_amounts
from app.model.usage_report import UsageFilter, UsageReport


def usage(
    name: SubstrateName,
    *,
    wanted: UsageFilter,
    csv: Annotated[bool, typer.Option("--csv", help="Write CSV, as -o also does.")] = False,
    target: Target = None,
    client: Client,
    out: Output,
) -> None:
    """Show usage over time, past and booked ahead: in total, or of one node or link."""
    if csv or target:
        deliver(client.substrates.export_usage(name, **given(wanted)), target, out)
    else:
        out.show(client.substrates.usage(name, **given(wanted)), _usage_view)


def _usage_view(report: UsageReport) -> View:
    capacity = named_amounts(report.capacity)
    subject = report.node or report.link or "All nodes and links"
    yield f"{subject}, from {words(report.from_)} until {words(report.until)}"
    if report.pruned_until:
        yield f"Retention has deleted what came before {words(report.pruned_until)}."
    yield Table(
        ["FROM", *(f"USED {name}" for name, _ in capacity)],
        ((step.at, *(amount for _, amount in named_amounts(step.used))) for step in report.steps),
    )
    yield Table(
        ["OF", "CAPACITY", "PEAK", "LEAST FREE", "FULLEST"],
        (
            (name, total, peak, max(0, total - peak), f"{peak / total:.1%}" if total else None)
            for (name, total), (_, peak) in zip(capacity, named_amounts(report.peak), strict=True)
        ),
    )
