"""How a new, imported or patched topology reads."""

from typing import Any

from app.cli.output import Table, View, counted, words
from app.cli.views import rearrangement_view, report_lines
from app.model.changes import ImportResult, PatchResult, TopologyResult
from app.model.interchange import Column
from app.model.patch import Difference, ElementChange

_CHANGES_SHOWN = 20  # a dry run shows all that it is told


def topology_result_view(result: TopologyResult) -> View:
    verbs = ("Would create", "Would replace") if result.dry_run else ("Created", "Replaced")
    size = f"{counted(result.node_count, 'node')}, {counted(result.link_count, 'link')}"
    yield f"{verbs[not result.created]} {result.name}: {size}, version {result.version}."
    if isinstance(result, ImportResult):
        report = result.report
        parts = f"; it is in {report.components} separate parts" if report.components > 1 else ""
        yield f"Read as {report.format}{parts}."
        yield Table(["FIELD", "FROM", "UNIT"], map(_column_row, report.columns))
    if isinstance(result, ImportResult | PatchResult):
        yield from report_lines(result.report)
        if result.difference:
            yield from _difference_view(result.difference, result.dry_run)
    yield Table(["GONE", "ID", "LOST STATE"], ((e.kind, e.id, e.state) for e in result.lost_states))
    yield from rearrangement_view(result)


def _column_row(column: Column) -> tuple[str, str, str | None]:
    unit = f"{column.unit} (assumed)" if column.unit_assumed else column.unit
    return f"{column.kind} {column.field}", column.attribute, unit


def _difference_view(difference: Difference, is_dry_run: bool) -> View:
    added, changed, removed = difference.added, difference.changed, difference.removed
    shown = difference.items if is_dry_run else difference.items[:_CHANGES_SHOWN]
    yield Table(
        ["CHANGE", "KIND", "ID", "FIELDS"],
        ((each.change, each.kind, each.id, _fields(each)) for each in shown),
    )
    more = f"; the first {len(shown):,} are shown" if added + changed + removed > len(shown) else ""
    yield f"{added:,} added, {changed:,} changed, {removed:,} removed{more}."


def _fields(change: ElementChange) -> str:
    if change.change != "changed":
        return words(_flat(change.after))
    before, after = _flat(change.before), _flat(change.after)
    differing = (name for name in before | after if before.get(name) != after.get(name))
    return ", ".join(f"{n} {words(before.get(n))} > {words(after.get(n))}" for n in differing)


def _flat(fields: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in fields.items():
        flat |= _flat(value, f"{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat
