from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api import examples
from app.api.bodies import JsonBody
from app.api.callers import Anyone
from app.api.openapi import raises
from app.api.parameters import Idempotency, PathName, Service, Work
from app.model import errors
from app.model.queries import BookingQuery, ComparisonQuery
from app.model.slices import BatchResult, Comparison, Preview, Slice
from app.model.submission import Batch, SingleSubmission
from app.service.slices.admit import admit, admit_batch
from app.service.slices.compare import compare
from app.service.transactions.idempotency import once

router = APIRouter(prefix="/v1/substrates/{name}", tags=["bookings"])

OneSlice = Annotated[SingleSubmission, Depends(JsonBody(SingleSubmission, examples.SUBMISSIONS))]
ManySlices = Annotated[Batch, Depends(JsonBody(Batch, examples.BATCHES))]

SOLVING = (errors.TooManySolves, errors.TooLargeForExact)
REFUSING = (errors.DoesNotFit, errors.QuotaExceeded)


@router.post(
    "/slices",
    status_code=201,
    responses={200: {"model": Preview, "description": "A dry run."}},
    openapi_extra=raises(*SOLVING, *REFUSING, errors.IdempotencyKeyReused),
)
async def book_slice(
    service: Service,
    work: Work,
    caller: Anyone,
    name: PathName,
    body: OneSlice,
    query: Annotated[BookingQuery, Query()],
    key: Idempotency,
    response: Response,
) -> Slice | Preview:
    """Embed one request against the residual capacity, and book it."""
    run = partial(admit, service, caller, name, body.root, query)
    book = partial(once, service, key.for_request(body, query), Slice, run)
    booked = await work.solve(caller, query.time_limit_ms, book)
    if query.dry_run:
        response.status_code = 200
        return booked.preview()
    response.headers.update({"Location": f"/v1/slices/{booked.id}", "ETag": booked.etag})
    return booked


@router.post("/batches", openapi_extra=raises(*SOLVING, errors.IdempotencyKeyReused))
async def book_batch(
    service: Service,
    work: Work,
    caller: Anyone,
    name: PathName,
    batch: ManySlices,
    query: Annotated[BookingQuery, Query()],
    key: Idempotency,
) -> BatchResult:
    """Embed several requests jointly, and book those that fit in one transaction."""
    run = partial(admit_batch, service, caller, name, batch, query)
    book = partial(once, service, key.for_request(batch, query), BatchResult, run)
    return await work.solve(caller, query.time_limit_ms, book)


@router.post("/comparisons", openapi_extra=raises(errors.TooManySolves))
async def compare_algorithms(
    service: Service,
    work: Work,
    caller: Anyone,
    name: PathName,
    batch: ManySlices,
    query: Annotated[ComparisonQuery, Query()],
) -> Comparison:
    """Run a batch through several algorithms, side by side. Books nothing."""
    longest_ms = query.time_limit_ms * len(query.algorithm)
    return await work.solve(
        caller, longest_ms, lambda: compare(service, caller, name, batch, query)
    )
