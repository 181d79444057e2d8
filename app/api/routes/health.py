import asyncio
from functools import partial

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app import __version__
from app.api.callers import OPERATOR_ONLY
from app.api.files import file_of
from app.api.openapi import raises
from app.api.parameters import Service, Work
from app.model.errors import Unavailable
from app.model.reports import Health
from app.service.monitoring import health as monitoring

router = APIRouter(tags=["health"])

_READINESS_SECONDS = 2.5


@router.get("/healthz")
async def healthz() -> Health:
    """The process is alive. It does not ask the database."""
    return Health(status="ok", version=__version__)


@router.get("/readyz", openapi_extra=raises(Unavailable))
async def readyz(service: Service, work: Work) -> Health:
    """The database is migrated, answers and can be written to, and the solvers are warm."""
    try:
        async with asyncio.timeout(_READINESS_SECONDS):
            await work.probe(partial(monitoring.require_ready, service))
    except TimeoutError:
        raise Unavailable("The database does not answer.") from None
    return Health(status="ready", version=__version__)


@router.get(
    "/metrics", response_class=Response, responses=file_of("text/plain"), dependencies=OPERATOR_ONLY
)
def metrics(service: Service) -> Response:
    """For Prometheus. Utilisation tells of residual capacity, so no tenant may read it."""
    return Response(monitoring.exposition(service), media_type=CONTENT_TYPE_PLAIN_0_0_4)
