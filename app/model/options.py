"""How to solve, as opposed to what."""

from typing import Literal

from pydantic import Field

from app.model.base import Document

Algorithm = Literal["auto", "rba", "cba", "gcba", "gba", "search", "exact"]
Aim = Literal["balanced", "latency", "acceptance"]
Admission = Literal["whole", "partial"]

DEFAULT_TIME_LIMIT_MS = 1000
LONGEST_TIME_LIMIT_MS = 60_000


class Effort(Document):
    time_limit_ms: int = Field(
        default=DEFAULT_TIME_LIMIT_MS,
        ge=1,
        le=LONGEST_TIME_LIMIT_MS,
        description="A ceiling on solving.",
    )
    seed: int = Field(default=0, ge=0, le=2**31 - 1)
    iterations: int | None = Field(
        default=None,
        ge=1,
        le=10**12,
        description="Paces the search by count, not by the clock, so that a seed repeats its "
        "answer. The time limit still cuts it short.",
    )
    objective: Aim = Field(
        default="balanced",
        description="What the search leans to: short paths (`latency`), room for later requests "
        "(`acceptance`), or both.",
    )


class Objective(Effort):
    admission: Admission = Field(
        default="whole", description="`whole`: all of a slice or none. `partial`: all that fits."
    )


class Options(Objective):
    algorithm: Algorithm = "auto"
