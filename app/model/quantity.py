"""Amounts and latencies. Documents hold plain numbers; all arithmetic is on their integer forms."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import GetPydanticSchema, WithJsonSchema
from pydantic_core.core_schema import no_info_plain_validator_function

LARGEST_QUANTITY = 10**12
# Keeps a path of any length inside 64 bits of nanoseconds.
LARGEST_LATENCY_MS = 10**6


def to_thousandths(amount: float) -> int:
    return round(amount * 1000)


def from_thousandths(count: int) -> float:
    return _scale_down(int(count), 1000)


def to_nanoseconds(latency_ms: float) -> int:
    return round(latency_ms * 1_000_000)


def from_nanoseconds(count: int) -> float:
    return _scale_down(int(count), 1_000_000)


def _scale_down(count: int, unit: int) -> float:
    # Whole amounts stay integers, so that they print as 8 and not 8.0.
    return count // unit if count % unit == 0 else count / unit


def _number(value: Any, largest: int) -> float:
    if type(value) in (int, float) and 0 <= value <= largest:
        return value  # type: ignore[no-any-return]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a number")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    if value < 0:
        raise ValueError("must not be negative")
    if value > largest:
        raise ValueError(f"must be at most {largest:,}")
    return value


def _quantity(value: Any) -> float:
    amount = _number(value, LARGEST_QUANTITY)
    if isinstance(amount, int):
        return amount
    rounded = from_thousandths(to_thousandths(amount))
    float_noise = min(max(1e-10, 8 * math.ulp(amount)), 5e-5)
    if abs(amount - rounded) > float_noise:
        raise ValueError(f"may have at most three decimals, and {amount!r} has more")
    return rounded


def _latency(value: Any) -> float:
    return from_nanoseconds(to_nanoseconds(_number(value, LARGEST_LATENCY_MS)))


def _checked_by(check: Callable[[Any], float]) -> GetPydanticSchema:
    """Unlike PlainValidator, it writes the number as it is, with no call back into Python."""
    return GetPydanticSchema(lambda *_: no_info_plain_validator_function(check))


Quantity = Annotated[
    float,
    _checked_by(_quantity),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": LARGEST_QUANTITY}),
]
Latency = Annotated[
    float,
    _checked_by(_latency),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": LARGEST_LATENCY_MS}),
]
# A figure that the service works out, such as a total, which may pass the bounds on input.
Figure = Annotated[int | float, WithJsonSchema({"type": "number"})]
