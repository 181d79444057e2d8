"""A usage report as CSV: a row for each step, and two columns for each amount."""

import csv
import io

from app.model.interchange import ExportedFile
from app.model.usage_report import Amounts, UsageReport
from app.model.window import in_words


def usage_csv(report: UsageReport) -> ExportedFile:
    text = io.StringIO()
    table = csv.writer(text)
    # A resource's name never begins a cell, where a spreadsheet could take it for a formula.
    names = [name for name, _ in named_amounts(report.capacity)]
    table.writerow(["from", "until", *(f"{kind}_{n}" for n in names for kind in ("used", "free"))])
    ends = [*(step.at for step in report.steps[1:]), report.until]
    for step, end in zip(report.steps, ends, strict=False):
        pairs = zip(named_amounts(step.used), named_amounts(step.free), strict=True)
        figures = (amount for pair in pairs for _, amount in pair)
        table.writerow([in_words(step.at), in_words(end), *figures])
    return ExportedFile(text.getvalue().encode(), "text/csv", ".csv")


def named_amounts(amounts: Amounts) -> list[tuple[str, float]]:
    of_links = [] if amounts.bandwidth is None else [("mbps", amounts.bandwidth)]
    return [*amounts.resources.items(), *of_links]
