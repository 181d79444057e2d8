"""Every way in which ranslice says no. Each has a permanent code and an HTTP status."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from app.model.base import Answer, Moment, is_empty, is_none
from app.model.plan import Reason, Refusal


class Fault(Answer):
    """One thing wrong with the input."""

    detail: str
    pointer: str | None = Field(
        default=None, exclude_if=is_none, description="JSON Pointer into the body."
    )
    parameter: str | None = Field(
        default=None, exclude_if=is_none, description="The query, path or header parameter."
    )

    def __str__(self) -> str:
        place = self.pointer or self.parameter
        return f"{place}: {self.detail}" if place else self.detail


class SliceName(Answer):
    id: str
    name: str


class ProblemDetails(Answer):
    """An error, after RFC 9457."""

    type: str
    title: str
    status: int
    code: str = Field(description="Permanent; match on this.")
    detail: str
    errors: list[Fault] | None = Field(default=None, exclude_if=is_none)
    reasons: list[Reason] | None = Field(default=None, exclude_if=is_none)
    proven: bool | None = Field(default=None, exclude_if=is_none)
    out_of_time: bool = Field(default=False, exclude_if=is_empty)
    earliest_start: Moment | None = Field(default=None, exclude_if=is_none)
    preemption_would_admit: bool = Field(default=False, exclude_if=is_empty)
    solve_ms: float | None = Field(default=None, exclude_if=is_none)
    slices: list[SliceName] | None = Field(default=None, exclude_if=is_none)


class RansliceError(Exception):
    status: ClassVar[int] = 500
    code: ClassVar[str] = "internal_error"
    title: ClassVar[str] = "Internal error"

    def __init__(self, detail: str, **members: Any) -> None:
        super().__init__(detail)
        self.problem = ProblemDetails(
            type=f"urn:ranslice:problem:{self.code}",
            title=self.title,
            status=self.status,
            code=self.code,
            detail=detail,
            **members,
        )


class RepeatedError(RansliceError):
    """An error that was first answered to an earlier request with the same idempotency key."""

    def __init__(self, problem: ProblemDetails) -> None:
        super().__init__(problem.detail)
        self.problem = problem


class InvalidInput(RansliceError):
    status, code, title = 422, "invalid_input", "Invalid input"

    def __init__(self, *faults: Fault) -> None:
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        super().__init__(f"{faults[0]}{more}", errors=list(faults))
        self.faults = faults

    @classmethod
    def at(cls, pointer: str, detail: str) -> "InvalidInput":
        return cls(Fault(pointer=pointer, detail=detail))

    @classmethod
    def in_parameter(cls, parameter: str, detail: str) -> "InvalidInput":
        return cls(Fault(parameter=parameter, detail=detail))


class TooLargeForExact(RansliceError):
    status, code, title = 422, "too_large_for_exact", "Too large for the exact solver"


class UnsupportedByAlgorithm(RansliceError):
    status, code, title = 422, "unsupported_by_algorithm", "The algorithm lacks a rule"


class Unauthenticated(RansliceError):
    status, code, title = 401, "unauthenticated", "A valid key is needed"


class Forbidden(RansliceError):
    status, code, title = 403, "forbidden", "Forbidden"


class NotFound(RansliceError):
    status, code, title = 404, "not_found", "Not found"


class DoesNotFit(RansliceError):
    status, code, title = 409, "does_not_fit", "The slice does not fit"

    def __init__(self, refusal: Refusal, solve_ms: float | None = None) -> None:
        super().__init__(refusal.in_words(), solve_ms=solve_ms, **dict(refusal))


class InUse(RansliceError):
    status, code, title = 409, "in_use", "In use by booked slices"

    def __init__(self, what: str, slices: Sequence[SliceName], advice: str) -> None:
        shown = ", ".join(f"'{booked.name}'" for booked in slices[:5])
        more = f" and {len(slices) - 5} more" if len(slices) > 5 else ""
        super().__init__(f"{what}: {shown}{more}. {advice}", slices=list(slices))


class QuotaExceeded(RansliceError):
    status, code, title = 409, "quota_exceeded", "Over the tenant's quota"

    def __init__(self, refusal: Refusal) -> None:
        detail = "; ".join(reason.detail for reason in refusal.reasons)
        super().__init__(
            f"The request is over quota: {detail}{refusal.advice()}",
            reasons=refusal.reasons,
            earliest_start=refusal.earliest_start,
        )


class AlreadyReleased(RansliceError):
    status, code, title = 409, "already_released", "The slice is released"


class HoldLapsed(RansliceError):
    status, code, title = 409, "hold_lapsed", "The hold has lapsed"


class NameRetired(RansliceError):
    status, code, title = 409, "name_retired", "The name cannot be used again"


class NotExportable(RansliceError):
    status, code, title = 409, "not_exportable", "The plan cannot be exported"


class CursorPruned(RansliceError):
    status, code, title = 410, "cursor_pruned", "Events after the cursor have been pruned"

    def __init__(self, cursor: int, pruned_through: int) -> None:
        super().__init__(
            f"Events after {cursor} have been pruned, up to {pruned_through}. Read the present "
            f"state again, and go on after {pruned_through}."
        )


class PreconditionFailed(RansliceError):
    status, code, title = 412, "precondition_failed", "Changed since it was read"


class BodyTooLarge(RansliceError):
    status, code, title = 413, "body_too_large", "The body is too large"


class UnsupportedMediaType(RansliceError):
    status, code, title = 415, "unsupported_media_type", "Unsupported media type"


class IdempotencyKeyReused(RansliceError):
    status, code, title = 422, "idempotency_key_reused", "The key belongs to another request"


class TooManySolves(RansliceError):
    status, code, title = 429, "too_many_solves", "Too many solves at once"


class TooManyRequests(RansliceError):
    status, code, title = 429, "too_many_requests", "Too many requests at once"


class InvalidPlan(RansliceError):
    status, code, title = 500, "invalid_plan", "A plan failed verification and was not stored"


class Unavailable(RansliceError):
    status, code, title = 503, "unavailable", "The service is not available"
