"""Reads a NetBox with pynetbox. Only the command line does: the service never learns the token."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pynetbox
import requests
from pynetbox.core.query import Request

from app.formats.netbox import Inventory, NodeKind, Record
from app.model.errors import InvalidInput
from app.model.interchange import Progress

_TIMEOUT_SECONDS = (10, 120)  # to connect, and for each page


class _Session(requests.Session):
    def request(self, *arguments: Any, **options: Any) -> requests.Response:
        return super().request(*arguments, **{"timeout": _TIMEOUT_SECONDS} | options)


class NetBox:
    def __init__(
        self, url: str, token: str | None, on_progress: Callable[[Progress], None]
    ) -> None:
        self._api = pynetbox.api(url.rstrip("/").removesuffix("/api"), token)
        self._api.http_session = _Session()
        self._on_progress, self._traced = on_progress, 0

    def inventory(self) -> Inventory:
        dcim = self._api.dcim
        return Inventory(
            sites=self._all(dcim.sites),
            devices=self._all(dcim.devices, exclude="config_context"),
            interfaces=self._all(dcim.interfaces, cabled="true")
            | self._all(dcim.interfaces, kind="wireless"),
            cables=self._all(dcim.cables),
            wireless_links=self._all(self._api.wireless.wireless_links),
            circuits=self._all(self._api.circuits.circuits),
            trace=self._trace,
        )

    def ids(self, kind: NodeKind, filters: dict[str, list[str]]) -> set[int]:
        endpoint = getattr(self._api.dcim, kind)
        # NetBox ignores a filter that it does not know. Its schema lacks those of custom fields.
        if built_in := {name: value for name, value in filters.items() if name[:3] != "cf_"}:
            with _explained():
                endpoint.filter(strict_filters=True, **built_in)
        return set(self._all(endpoint, brief="true", **filters))

    def _all(self, endpoint: Any, **filters: Any) -> dict[int, Record]:
        """As plain data from every page, since pynetbox's records fetch more when they are read."""
        request = self._request(endpoint.url, filters=filters, limit=0)
        found: dict[int, Record] = {}
        with _explained():
            for record in request.get():
                found[record["id"]] = record
                stage = f"reading {endpoint.name.replace('-', ' ')}"
                self._on_progress(Progress(stage=stage, done=len(found), total=request.count))
        return found

    def _trace(self, interface: int) -> list[Any]:
        self._traced += 1
        self._on_progress(Progress(stage="following paths", done=self._traced, total=None))
        with _explained():
            return list(
                self._request(self._api.dcim.interfaces.url, key=f"{interface}/trace").get()
            )

    def _request(self, url: str, **more: Any) -> Any:
        return Request(base=url, token=self._api.token, http_session=self._api.http_session, **more)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except pynetbox.ParameterValidationError as error:
        raise InvalidInput.in_parameter("--filter", str(error)) from None
    except pynetbox.RequestError as error:
        status = error.req.status_code
        parameter = {400: "--filter", 401: "--netbox-token", 403: "--netbox-token"}.get(
            status, "URL"
        )
        detail = f"NetBox answers {status} for {error.base}: {error.error[:200]}"
        raise InvalidInput.in_parameter(parameter, detail) from None
    except (pynetbox.ContentError, KeyError, TypeError):
        raise InvalidInput.in_parameter("URL", "this does not answer as NetBox does") from None
    except requests.RequestException as error:
        why = type(error).__name__  # its text may quote the token
        raise InvalidInput.in_parameter("URL", f"no answer from NetBox ({why})") from None
