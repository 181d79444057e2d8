"""Collects what an import changed: every case is counted, and the first few are named."""

from collections import Counter
from typing import Literal

from app.model.interchange import Column, Note
from app.model.usage import Kind

MOST_EXAMPLES = 10
_LONGEST_EXAMPLE = 120

Change = Literal["defaulted", "derived", "renamed", "dropped"]


class Notes:
    def __init__(self) -> None:
        self._counts: Counter[tuple[Change, str]] = Counter()
        self._examples: dict[tuple[Change, str], list[str]] = {}
        self._columns: dict[tuple[Kind, str, str, str | None, bool], None] = {}

    def add(self, change: Change, detail: str, example: str) -> None:
        """Names from the file belong in `example`, so that the report stays small."""
        kind = change, detail
        self._counts[kind] += 1
        if self._counts[kind] <= MOST_EXAMPLES:
            shown = example[:_LONGEST_EXAMPLE]
            self._examples.setdefault(kind, []).append(
                shown if shown.isprintable() else repr(shown)
            )

    def kinds(self) -> int:
        return len(self._counts)

    def read(
        self, kind: Kind, field: str, attribute: str, unit: str | None = None, assumed: bool = False
    ) -> None:
        """Record, once, that an attribute gave a field."""
        column = kind, field, attribute, unit, assumed
        if column not in self._columns:
            self._columns[column] = None
            if assumed:
                self.add("defaulted", f"the unit {unit}, as none is stated", attribute)

    def columns(self) -> list[Column]:
        return [
            Column(kind=kind, field=field, attribute=attribute, unit=unit, unit_assumed=assumed)
            for kind, field, attribute, unit, assumed in sorted(
                self._columns, key=lambda column: column[0] == "link"
            )
        ]

    def by_change(self) -> dict[str, list[Note]]:
        notes: dict[str, list[Note]] = {}
        for (change, detail), count in self._counts.items():
            note = Note(detail=detail, count=count, examples=self._examples[change, detail])
            notes.setdefault(change, []).append(note)
        return notes
