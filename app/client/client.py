"""The front door of the client."""

import os
from typing import Self

import httpx

from app.client.access import Keys, Tenants
from app.client.camara import CamaraSlices
from app.client.connection import Connection
from app.client.events import Events, Webhooks
from app.client.orders import Orders
from app.client.planning import Planning
from app.client.slices import Slices
from app.client.substrates import Substrates
from app.client.templates import Templates
from app.model.access import Identity
from app.model.paging import Page
from app.model.reports import Examples, Health
from app.model.slices import AlgorithmInfo

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """Threads may share one. Close it, or use it in a `with` block.

    `url` and `token` default to RANSLICE_URL and RANSLICE_TOKEN. `timeout` is the seconds to wait
    for an answer, on top of the time for solving. `transport` is for client certificates.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        timeout: float = 60,
        retries: int = 4,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        if url is None:
            url = os.environ.get("RANSLICE_URL") or DEFAULT_URL
        if token is None:
            token = os.environ.get("RANSLICE_TOKEN")
        self._connection = connection = Connection(url, token, timeout, retries, transport)
        self.substrates = Substrates(connection)
        self.slices = Slices(connection)
        self.planning = Planning(connection)
        self.templates = Templates(connection)
        self.tenants = Tenants(connection)
        self.keys = Keys(connection)
        self.events = Events(connection)
        self.webhooks = Webhooks(connection)
        self.orders = Orders(connection)
        self.camara = CamaraSlices(connection)

    def algorithms(self) -> list[AlgorithmInfo]:
        return list(self._connection.items(Page[AlgorithmInfo], "/v1/algorithms"))

    def examples(self) -> Examples:
        return self._connection.get(Examples, "/v1/examples")

    def whoami(self) -> Identity:
        return self._connection.get(Identity, "/v1/whoami")

    def health(self) -> Health:
        return self._connection.get(Health, "/healthz")

    def readiness(self) -> Health:
        """Raises Unavailable while the database is away or the solvers are warming up."""
        return self._connection.get(Health, "/readyz")

    def metrics(self) -> str:
        """In the text format of Prometheus."""
        return self._connection.send("GET", "/metrics").text

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
