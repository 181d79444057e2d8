"""What the names in a header say of its table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise, product

from app.formats.topology.measures import UNIT_COLUMN
from app.formats.topology.names import Meaning, squash
from app.formats.topology.vocabulary import (
    BANDWIDTH,
    CAPACITY_PREFIX,
    LATENCY,
    LATITUDE,
    LENGTH,
    LONGITUDE,
    RESOURCES,
)
from app.model.interchange import ImportOptions

MOST_COLUMNS = 1_000
WHAT_IS_NEEDED = (
    "A link table needs the columns source and target, and a node table the column id; for other "
    "names set source_attribute, target_attribute and id_attribute"
)

_NODE_IDS = (
    "id nodeid siteid cellid node nodecode sitecode code name nodename hostname label site "
    "sitename cell cellname device devicename"
)
_SIDES = "source/target source/destination src/dst src/dest src/tgt from/to origin/destination"
# These name an end only beside a noun.
_MARKS = "a/b a/z 1/2 start/end near/far local/remote head/tail"
_NOUNS = ["node", "site", "end", "side", "device", "endpoint", "point", "endsite", "location"]
_OF_A_HEADER = re.compile(r".*(?:id|code|name)|tier|type|role|kind|region")
_SPACING = Meaning("", "scs subcarrierspacing", "radio khz")


def _spellings_of_ends() -> dict[str, list[str]]:
    """The names of a link's second end, by that of its first; the plainest first."""
    pairs: dict[str, list[str]] = {}
    for tail, noun, sides in product(["", "id", "code", "name"], ["", *_NOUNS], (_SIDES, _MARKS)):
        for first, second in (pair.split("/") for pair in sides.split() if noun or sides == _SIDES):
            for form in ("{side}{noun}{tail}", "{noun}{side}{tail}", "{noun}{tail}{side}"):
                one, other = (form.format(side=s, noun=noun, tail=tail) for s in (first, second))
                if other not in pairs.setdefault(one, []):
                    pairs[one].append(other)
    return pairs


_SECOND_ENDS = _spellings_of_ends()
_RANK_OF_END = {first: rank for rank, first in enumerate(_SECOND_ENDS)}
_ANY_SECOND_END = {second for seconds in _SECOND_ENDS.values() for second in seconds}


class HeaderWords:
    def __init__(self, options: ImportOptions) -> None:
        self._source, self._target, self.chosen_id = (
            squash(name) if name else None
            for name in (options.source_attribute, options.target_attribute, options.id_attribute)
        )
        self._ignored = set(map(squash, options.ignored()))
        of_nodes = [*options.default_amounts(), *options.attribute_of_resource().values()]
        of_nodes += filter(None, (options.lat_attribute, options.lon_attribute))
        of_links = (
            options.bandwidth_attribute,
            options.latency_attribute,
            options.length_attribute,
        )
        self._of_nodes = set(map(squash, of_nodes))
        self._of_links = set(map(squash, filter(None, of_links)))
        self.measures_nodes = cache(self._measures_nodes)

    def ends(self, names: Sequence[str]) -> list[tuple[int, int]]:
        """The positions of each pair of names that may be the ends of a link."""
        at = {squash(name): position for position, name in reversed(list(enumerate(names)))}
        usable = at.keys() - self._ignored
        firsts = sorted(usable & _RANK_OF_END.keys(), key=_RANK_OF_END.__getitem__)
        if self._source or self._target:
            seconds = [self._target] if self._target else sorted(usable & _ANY_SECOND_END)
            pairs = list(product([self._source] if self._source else firsts, seconds))
        else:
            pairs = [(first, second) for first in firsts for second in _SECOND_ENDS[first]]
        return [(at[a], at[b]) for a, b in pairs if a in usable and b in usable and a != b]

    def ids(self, names: Sequence[str]) -> list[int]:
        """The positions of the names that a node's id goes by, the likeliest first."""
        at = {squash(name): position for position, name in enumerate(names)}
        wanted = [self.chosen_id] if self.chosen_id else _NODE_IDS.split()
        return [at[name] for name in wanted if name in at and name not in self._ignored]

    def id_among(
        self, names: Sequence[str], columns: Mapping[int, Sequence[str]], used: set[str]
    ) -> int | None:
        """The column that holds the most of the `used` keys, or else the likeliest."""
        usual = self.ids(names)
        others = [
            position
            for position, values in columns.items()
            if not self.chosen_id
            and position not in usual
            and squash(names[position]) not in self._ignored
            and not self.measures_nodes(names[position])
            and len(set(values)) == len(values)  # or it refers to nodes, like a column Hub
        ]
        uses = {each: len(used.intersection(columns[each])) for each in (*usual, *others)}
        best = max(uses, key=uses.__getitem__, default=None)
        return best if best is not None and (uses[best] or best in usual) else None

    def measures_links(self, name: str) -> bool:
        return squash(name) in self._of_links or _matches(name, (BANDWIDTH, LATENCY, LENGTH))

    def are_column_names(self, cells: Iterable[str]) -> bool:
        return any(_OF_A_HEADER.fullmatch(squash(cell)) for cell in cells)

    def with_units_named(self, names: Sequence[str]) -> list[str]:
        """A bare `Unit` belongs to the figures on its left."""
        named = list(names)
        for position, (left, name) in enumerate(pairwise(names), start=1):
            found = UNIT_COLUMN.fullmatch(squash(name))
            if found and not found[1] and (self.measures_nodes(left) or self.measures_links(left)):
                named[position] = f"{left} {name}"
        return named

    def _measures_nodes(self, name: str) -> bool:
        meanings = (*RESOURCES.values(), LATITUDE, LONGITUDE, _SPACING)
        is_named = squash(name) in self._of_nodes or name.lower().startswith(CAPACITY_PREFIX)
        return is_named or _matches(name, meanings)


def _matches(name: str, meanings: Iterable[Meaning]) -> bool:
    return any(meaning.match(name) for meaning in meanings)
