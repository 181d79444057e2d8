"""Slice templates."""

from collections.abc import Iterator

from app.client.connection import Plain, Routes, read, segment
from app.client.retries import Effect
from app.model.paging import Page
from app.model.request import SliceRequest
from app.model.template import StoredTemplate, Template, TemplateArguments


class Templates(Routes):
    def put(self, name: str, definition: Template | Plain) -> StoredTemplate:
        """Store a new version, unless it equals the newest."""
        return read(StoredTemplate, self._connection.send("PUT", _path(name), definition))

    def get(self, name: str, *, version: int | None = None) -> StoredTemplate:
        return self._connection.get(StoredTemplate, _path(name), {"version": version})

    def list(self, *, page_size: int | None = None) -> Iterator[StoredTemplate]:
        """The newest version of each."""
        return self._connection.items(Page[StoredTemplate], "/v1/templates", {"limit": page_size})

    def versions(self, name: str, *, page_size: int | None = None) -> Iterator[StoredTemplate]:
        path = f"{_path(name)}/versions"
        return self._connection.items(Page[StoredTemplate], path, {"limit": page_size})

    def render(self, name: str, arguments: TemplateArguments | Plain | None = None) -> SliceRequest:
        """The request that these arguments make. Books nothing."""
        path = f"{_path(name)}/renderings"
        response = self._connection.send("POST", path, arguments, effect=Effect.NONE)
        return read(SliceRequest, response)

    def delete(self, name: str) -> None:
        self._connection.send("DELETE", _path(name))


def _path(name: str) -> str:
    return f"/v1/templates/{segment(name)}"
