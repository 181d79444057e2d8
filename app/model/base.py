"""What all documents share: strictness, the kinds of text, and faults that span fields."""

import re
from collections.abc import Hashable, Iterable, Iterator
from datetime import UTC, datetime
from difflib import get_close_matches
from itertools import islice
from typing import Annotated, Any
from uuid import uuid4

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from app.model.compatibility import Model

MOST_FAULTS = 50
Place = tuple[str | int, ...]

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class Document(Model):
    """Something a user writes. Unknown fields are refused, except when a client reads it back."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Answer(Model):
    """Something the service writes. Unknown fields pass, so old clients read newer servers."""

    model_config = ConfigDict(frozen=True)


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    return str(uuid4())


def is_none(value: object) -> bool:
    return value is None


def is_empty(value: object) -> bool:
    return not value


def _printable(text: str) -> str:
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"must be printable text, but holds U+{ord(found.group()):04X}")
    return text


def _not_a_number(moment: Any) -> Any:
    if isinstance(moment, datetime) or (isinstance(moment, str) and moment[4:5] == "-"):
        return moment
    raise ValueError("must be a time with its zone, such as 2027-01-01T00:00:00Z")


def _in_utc(moment: datetime) -> datetime:
    if not 1970 <= moment.year < 9999:
        raise ValueError("must lie in the years 1970 to 9998")
    return moment.astimezone(UTC)


def without_point(number: Any) -> Any:
    """Spreadsheets and data frames write 3 as 3.0, which JSON Schema also counts as an integer."""
    return int(number) if isinstance(number, float) and number.is_integer() else number


Whole = BeforeValidator(without_point)
_Printable = AfterValidator(_printable)
Text = Annotated[str, StringConstraints(strict=True, max_length=1024), _Printable]
Id = Annotated[str, StringConstraints(strict=True, min_length=1, max_length=256), _Printable]
# Long enough for the default id, which joins two node ids.
LinkId = Annotated[str, StringConstraints(strict=True, min_length=1, max_length=530), _Printable]
Resource = Annotated[str, StringConstraints(strict=True, min_length=1, max_length=64), _Printable]
# Names of substrates, templates and tenants, which stand in URL paths.
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$"
Name = Annotated[str, Field(strict=True, pattern=NAME_PATTERN)]
Moment = Annotated[AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_in_utc)]


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in islice(known, 500)}
    nearest = get_close_matches(word[:64].casefold(), by_folded, n=1)
    return f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def repeats(values: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """Yield the position of each repeated value with that of its first use. None never repeats."""
    first: dict[Hashable, int] = {}
    for position, value in enumerate(values):
        if value is not None and first.setdefault(value, position) != position:
            yield position, first[value]


def refuse(faults: Iterable[tuple[Place, str]]) -> None:
    """Raise from a model validator, so that each fault keeps its place in the document."""
    errors = [
        InitErrorDetails(
            type=PydanticCustomError("inconsistent", "{detail}", {"detail": detail}),
            loc=place,
            input=None,
        )
        for place, detail in islice(faults, MOST_FAULTS)
    ]
    if errors:
        raise ValidationError.from_exception_data("document", errors)
