"""Puts the routers together."""

from fastapi import Depends, FastAPI
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from starlette.types import Lifespan

from app import __version__
from app.api.callers import identify
from app.api.concurrency import LimitRequests, limit_plain_routes
from app.api.console import serve_console
from app.api.correlator import RepeatCorrelator
from app.api.errors import answer_errors_as_problems
from app.api.methods import StandardMethods
from app.api.observing import Observer
from app.api.openapi import serve_document
from app.api.query_names import query_names, refuse_unknown_query
from app.api.released_client import ForReleasedClient
from app.api.routes import (
    access,
    bookings,
    camara,
    catalogue,
    events,
    health,
    maintenance,
    orders,
    planning,
    radio,
    slices,
    substrates,
    templates,
)

_DESCRIPTION = """
Embeds 5G RAN slice requests on an operator's network, against its residual capacity, and keeps the
plans. Start with `PUT /v1/substrates/{name}`, then `POST /v1/substrates/{name}/slices`.
"""
_AUTHENTICATED = [
    module.router
    for module in (
        substrates,
        bookings,
        slices,
        maintenance,
        planning,
        radio,
        templates,
        catalogue,
        access,
        events,
        orders,
        camara,
    )
]


def build_api(lifespan: Lifespan[FastAPI]) -> FastAPI:
    api = FastAPIOffline(
        title="ranslice",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    # Set here, so that a route cannot be added without them.
    guards = [Depends(identify), Depends(refuse_unknown_query)]
    routers = [*_AUTHENTICATED, health.router]
    routes = [route for each in routers for route in each.routes if isinstance(route, APIRoute)]
    limit_plain_routes(routes)
    for router in _AUTHENTICATED:
        api.include_router(router, dependencies=guards)
    api.include_router(health.router)
    serve_console(api)
    answer_errors_as_problems(api)
    serve_document(api, routes)
    # The last is the outermost.
    api.add_middleware(LimitRequests)
    api.add_middleware(ForReleasedClient)
    api.add_middleware(StandardMethods, routes)
    api.add_middleware(Observer)
    api.add_middleware(RepeatCorrelator)
    api.state.query_names = {route.name: query_names(route.dependant) for route in routes}
    return api
