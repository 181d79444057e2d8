"""Slice templates."""

from collections.abc import Iterator, Sequence

from app.client.connection import Plain, Routes, read, segment
from app.client.retries import Effect
from app.model.paging import Page
from app.model.request import SliceRequest
from app.model.sizing import Rendering
from app.model.template import StoredTemplate, Template, TemplateArguments, UpgradedTemplate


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

    def render_on(
        self, substrate: str, name: str, arguments: TemplateArguments | Plain | None = None
    ) -> Rendering:
        """With the substrate's own cells, and the sums behind their sizes. Books nothing."""
        path, query = f"{_path(name)}/renderings", {"substrate": substrate}
        response = self._connection.send("POST", path, arguments, query, effect=Effect.NONE)
        return read(Rendering, response)

    def upgrade(self, *names: str) -> Sequence[UpgradedTemplate]:
        """Store the shipped templates as new versions: those named, or all that are unedited."""
        path, wish = "/v1/template-upgrades", {"names": names}
        response = self._connection.send("POST", path, wish, effect=Effect.SETTING)
        return read(Page[UpgradedTemplate], response).items

    def delete(self, name: str) -> None:
        self._connection.send("DELETE", _path(name))


def _path(name: str) -> str:
    return f"/v1/templates/{segment(name)}"
