"""Spans of time. Arithmetic is on whole microseconds since 1970, which every `Moment` is."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Protocol, Self

Instant = int

# Stand-ins for a missing start and a missing end. A length can be added to either within 64 bits.
ALREADY: Instant = -(2**62)
NEVER: Instant = 2**62

# A time that lies no further back than this is taken to mean now.
CLOCK_SKEW = timedelta(minutes=5)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_instant(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _MICROSECOND


def from_instant(instant: Instant) -> datetime:
    return _EPOCH + timedelta(microseconds=instant)


def in_words(moment: datetime) -> str:
    """As JSON has it."""
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


class Timed(Protocol):
    @property
    def starts_at(self) -> datetime | None: ...

    @property
    def expires_at(self) -> datetime | None: ...


class Window(NamedTuple):
    """Half-open, so two that touch do not overlap."""

    start: Instant = ALREADY
    end: Instant = NEVER

    @classmethod
    def between(cls, start: datetime | None, end: datetime | None) -> Self:
        return cls(to_instant(start) if start else ALREADY, to_instant(end) if end else NEVER)

    @classmethod
    def of(cls, timed: Timed, moment: datetime | None = None) -> Self:
        """With `moment`, a start that has come by then counts as none."""
        start = timed.starts_at
        return cls.between(
            None if start and moment and start <= moment else start, timed.expires_at
        )

    @classmethod
    def at(cls, moment: datetime) -> Self:
        return cls(to_instant(moment), to_instant(moment) + 1)

    @classmethod
    def around(cls, *windows: "Window") -> Self:
        return cls(min(each.start for each in windows), max(each.end for each in windows))

    @classmethod
    def common_to(cls, *windows: "Window") -> Self:
        return cls(max(each.start for each in windows), min(each.end for each in windows))

    @property
    def starts_at(self) -> datetime | None:
        return None if self.start == ALREADY else from_instant(self.start)

    @property
    def expires_at(self) -> datetime | None:
        return None if self.end == NEVER else from_instant(self.end)

    @property
    def is_empty(self) -> bool:
        return self.start >= self.end

    def overlaps(self, other: "Window") -> bool:
        return max(self.start, other.start) < min(self.end, other.end)

    def covers(self, other: "Window") -> bool:
        return self.start <= other.start and other.end <= self.end

    def since(self, moment: datetime) -> "Window":
        """What is left of it then."""
        return Window(max(self.start, to_instant(moment)), self.end)

    def __str__(self) -> str:
        start, end = self.starts_at, self.expires_at
        since = f"from {in_words(start) if start else 'now'}"
        return f"{since} until {in_words(end)}" if end else f"{since} on"


ALWAYS = Window()
