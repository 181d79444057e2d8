"""What every step of an import has at hand."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from app.formats.notes import Notes
from app.model.interchange import ImportOptions, Progress
from app.model.substrate import ElementState, Link, Node, Substrate
from app.model.usage import Element

T = TypeVar("T")
OnProgress = Callable[[Progress], None]

_ITEMS_IN_A_STEP = 5_000


class Current(NamedTuple):
    """The substrate that an import replaces, or is merged into."""

    substrate: Substrate  # with its link ids filled in
    states: Mapping[Element, ElementState]  # of what is not up
    booked_links: Set[str]


@dataclass
class Import:
    options: ImportOptions
    current: Current | None = None
    on_progress: OnProgress | None = None
    notes: Notes = field(default_factory=Notes)
    # What the file says of nodes and links. Only what it takes out of service is applied.
    states: dict[Element, ElementState] = field(default_factory=dict)

    @cached_property
    def kept_nodes(self) -> dict[str, Node]:
        """Those that a merge adds to."""
        is_kept = self.current and self.options.merge
        return {n.id: n for n in self.current.substrate.nodes} if self.current and is_kept else {}

    @cached_property
    def current_links(self) -> dict[str, Link]:
        links = self.current.substrate.links if self.current else []
        return {link.id or "": link for link in links}

    def report(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if self.on_progress:
            self.on_progress(Progress(stage=stage, done=done, total=total))

    def track(self, stage: str, items: Sequence[T]) -> Iterator[T]:
        for start in range(0, len(items), _ITEMS_IN_A_STEP):
            self.report(stage, start, len(items))
            yield from items[start : start + _ITEMS_IN_A_STEP]
