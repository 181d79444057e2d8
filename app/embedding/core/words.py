"""Numbers and lists, as they stand in a sentence."""

from collections.abc import Sequence

from app.model.quantity import from_nanoseconds, from_thousandths

_MOST_NAMES = 4


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def the_nodes(count: int, which: str) -> str:
    """For example "the 3 nodes it may use", or "the only node it may use"."""
    return f"the {'only node' if count == 1 else counted(count, 'node')} {which}"


def amount(thousandths: int, unit: str) -> str:
    return f"{from_thousandths(thousandths)} {unit}"


def milliseconds(nanoseconds: int) -> str:
    return f"{from_nanoseconds(nanoseconds):f}".rstrip("0").rstrip(".") + " ms"
