"""Times and lengths as people type them. A time with no offset is in the local zone."""

import re
from datetime import UTC, date, datetime, timedelta

from app.model.base import now
from app.model.errors import InvalidInput

TIME_HELP = (
    '"2027-03-06 18:00" in the local zone, or with an offset; "saturday 18:00", "tomorrow", '
    '"now", "in 2h", "7d ago".'
)

_SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}
_PART = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,6})?) ?(w|d|h|min|m|s) ?")
_DATE_FIRST = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}.*)?")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST = timedelta(days=365 * 100)


def time_in(text: str, flag: str, start: datetime | None = None) -> datetime:
    """`start` is given for the end of a window, whose weekday is counted from there."""
    text = text.strip()
    if text == "now":
        return now()
    if text.startswith("in "):
        return now() + length_in(text.removeprefix("in "), flag)
    if text.endswith(" ago"):
        return now() - length_in(text.removesuffix(" ago"), flag)
    word, space, clock = text.partition(" ")
    day = _day_named(word.lower(), start)
    dated = (text if day is None else f"{day}{space}{clock}").upper()
    if not _DATE_FIRST.fullmatch(dated):
        raise InvalidInput.in_parameter(flag, f"'{text}' must look like {TIME_HELP}")
    try:
        moment = datetime.fromisoformat(dated)
    except ValueError as invalid:
        raise InvalidInput.in_parameter(flag, f"'{text}' is not a time: {invalid}") from None
    if not 1970 <= moment.year < 9899:
        raise InvalidInput.in_parameter(flag, "must lie in the years 1970 to 9898")
    return (moment if moment.tzinfo else _local(moment, flag)).astimezone(UTC)


def length_in(text: str, flag: str) -> timedelta:
    """Elapsed time, so a day is 24 hours also across a clock change."""
    text = text.strip().lower()
    seconds = sum(float(number) * _SECONDS[unit[0]] for number, unit in _PART.findall(text))
    if _PART.sub("", text) or not 0 < seconds <= _LONGEST.total_seconds():
        detail = f"'{text}' must be a length such as 5h, 90m or 2d12h, of up to 100 years"
        raise InvalidInput.in_parameter(flag, detail)
    return timedelta(seconds=seconds)


def end_in(until: str | None, length: str | None, start: datetime | None) -> datetime | None:
    """From --until or --for. With no start, a length counts from now."""
    if until is not None and length is not None:
        raise InvalidInput.in_parameter("--for", "cannot go with --until")
    if length is not None:
        return (start or now()) + length_in(length, "--for")
    return None if until is None or until.strip() == "never" else time_in(until, "--until", start)


def _day_named(word: str, start: datetime | None) -> date | None:
    """A weekday is never today, so that it means one date whatever hour comes with it."""
    today = now().astimezone().date()
    tomorrow = today + timedelta(days=1)
    first = max(tomorrow, start.astimezone().date()) if start else tomorrow
    for weekday, name in enumerate(_WEEKDAYS):
        if word in (name, name[:3]):
            return first + timedelta(days=(weekday - first.weekday()) % 7)
    return {"today": today, "tomorrow": tomorrow}.get(word)


def _local(wall: datetime, flag: str) -> datetime:
    first, second = (wall.replace(fold=fold).astimezone() for fold in (0, 1))
    if first == second:
        return first
    said = f"{wall:%Y-%m-%d %H:%M}"
    if first.replace(tzinfo=None) != wall:
        detail = f"{said} does not exist in the local zone, whose clocks skip it; name another time"
    else:
        choices = " or ".join(f'"{each.isoformat(" ", "minutes")}"' for each in (first, second))
        detail = f"{said} occurs twice in the local zone, whose clocks go back; write {choices}"
    raise InvalidInput.in_parameter(flag, detail)
