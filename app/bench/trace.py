"""A substrate with the slices that arrive on it and leave it, as a file."""

import gzip
import zlib
from io import BytesIO
from random import Random
from typing import Annotated, Any

from pydantic import Field

from app.bench.generator import random_slice, random_substrate
from app.formats.documents import read_document
from app.model.base import Document, is_none
from app.model.errors import Fault, InvalidInput
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from app.model.validation import validate

LARGEST_UNZIPPED = 256 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"

Time = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]


class Arrival(Document):
    arrival: Time = Field(description="In any unit, the same as that of `lifetime`.")
    lifetime: Time | None = Field(default=None, exclude_if=is_none, description="Unset: for ever.")
    slice: SliceRequest


class Trace(Document):
    substrate: Substrate
    requests: list[Arrival] = Field(min_length=1)
    reference: Any = Field(default=None, exclude_if=is_none, description="Notes; never read.")


def read_trace(data: bytes) -> Trace:
    """JSON or YAML, gzipped or not."""
    return validate(Trace, read_document(_unzipped(data) if data[:2] == _GZIP_MAGIC else data))


def random_trace(nodes: int, requests: int, arrival_rate: float, seed: int) -> Trace:
    """Poisson arrivals of slices of 2 to 10 VNFs, which stay 500 time units on average."""
    rng = Random(seed)
    substrate = random_substrate(rng, nodes, 5, (50, 100), (50, 100), "cpu")
    arrivals, now = [], 0.0
    for number in range(requests):
        now += rng.expovariate(arrival_rate)
        size = rng.randint(2, 10)
        request = random_slice(rng, f"r{number}", size, (size - 1) / 2, (1, 20), (1, 50), "cpu")
        lifetime = round(rng.expovariate(1 / 500), 3)
        arrivals.append(Arrival(arrival=round(now, 3), lifetime=lifetime, slice=request))
    return Trace(substrate=substrate, requests=arrivals)


def _unzipped(data: bytes) -> bytes:
    try:
        unzipped = gzip.GzipFile(fileobj=BytesIO(data)).read(LARGEST_UNZIPPED + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInput(Fault(detail=f"the gzip file is damaged: {error}")) from None
    if len(unzipped) > LARGEST_UNZIPPED:
        raise InvalidInput(Fault(detail=f"unzips to more than {LARGEST_UNZIPPED // 2**20} MiB"))
    return unzipped
