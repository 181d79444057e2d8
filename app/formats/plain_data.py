"""What JSON and YAML may hold: only what every later step can store, compare and quote."""

import math
import re

from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.validation import encodable, pointer

DEFAULT_MAX_DEPTH = 32
# Any longer integer overflows a float.
MOST_DIGITS = 308

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def fault_at(place: Place, detail: str) -> InvalidInput:
    return InvalidInput.at(pointer(place).replace("\x00", r"\x00"), encodable(detail))


def empty() -> InvalidInput:
    return fault_at((), "the document is empty")


def too_deep(place: Place, max_depth: int) -> InvalidInput:
    return fault_at(place, f"is nested more than {max_depth} levels deep")


def text_fault(text: str) -> str | None:
    found = _UNSTORABLE.search(text)
    if found is None:
        return None
    what = "a NUL character" if found.group() == "\x00" else "a lone surrogate"
    return f"must be printable text, but holds {what} (U+{ord(found.group()):04X})"


def number_fault(number: float) -> str | None:
    if math.isfinite(number):
        return None
    return f"must be a finite number, not NaN, Infinity or one of over {MOST_DIGITS} digits"


def integer(digits: str) -> float:
    """Convert `digits`, or give infinity for so many that converting them would take long."""
    return int(digits) if len(digits.lstrip("+-")) <= MOST_DIGITS else math.inf
