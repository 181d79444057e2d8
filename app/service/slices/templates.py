"""Stores templates, each change as a new version, and renders them."""

from sqlalchemy import Connection

from app.bundled_files import bundled
from app.cells.neighbours import Room
from app.cells.ordering import order_on
from app.model.base import did_you_mean
from app.model.errors import DoesNotFit, NotFound
from app.model.paging import Page, Paging
from app.model.rendering import Renderer, render
from app.model.sizing import Rendering
from app.model.template import StoredTemplate, Template, TemplateArguments
from app.service.context import Context
from app.service.radio.cell_maps import cell_map_of
from app.store import events, templates
from app.store.database import take_lock
from app.store.events import NewEvent


def find_template(connection: Connection, name: str, version: int | None = None) -> StoredTemplate:
    if found := templates.find(connection, name, version):
        return found
    if newest := templates.find(connection, name):
        raise NotFound(
            f"Template '{name}' has no version {version}; its newest is {newest.version}"
        )
    known = templates.names(connection)
    raise NotFound(f"No template is named '{name}'{did_you_mean(name, known)}")


def get_template(context: Context, name: str, version: int | None = None) -> StoredTemplate:
    with context.database.reading() as connection:
        return find_template(connection, name, version)


def list_templates(context: Context, paging: Paging) -> Page[StoredTemplate]:
    with context.database.reading() as connection:
        found = templates.newest(connection, paging.cursor, context.page_limit(paging.limit))
    return found.page(lambda each: each.name)


def list_versions(context: Context, name: str, paging: Paging) -> Page[StoredTemplate]:
    with context.database.reading() as connection:
        find_template(connection, name)
        limit = context.page_limit(paging.limit)
        found = templates.versions(connection, name, paging.numeric_cursor(), limit)
    return found.page(lambda each: each.version)


def render_template(
    context: Context, name: str, arguments: TemplateArguments, substrate: str | None = None
) -> Rendering:
    stored = get_template(context, name, arguments.template_version)
    if substrate is None:
        request, _ = render(stored, arguments)
        return Rendering.model_construct(**dict(request))
    renderer = Renderer(stored, arguments, ())
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        cell_map = cell_map_of(connection, state)
    ordered = order_on(renderer, cell_map, Room(state.residual, state.revision.generation))
    if ordered.refusal:
        raise DoesNotFit(ordered.refusal)
    workings = {"coverage": ordered.coverage, "sizing": list(ordered.sizing)}
    return Rendering.model_construct(**dict(ordered.preferred or ordered.request) | workings)


def put_template(context: Context, name: str, definition: Template) -> tuple[StoredTemplate, bool]:
    """Returns the newest version, and whether the template is new."""
    with context.database.writing() as connection:
        take_lock(connection, "templates")
        newest = templates.find(connection, name)
        if newest and newest.definition == definition:
            return newest, False
        stored = save_version(connection, name, definition)
    return stored, newest is None


def save_version(connection: Connection, name: str, definition: Template) -> StoredTemplate:
    """The caller holds the lock on templates."""
    stored = templates.add(connection, name, definition)
    events.record(connection, NewEvent("template.saved", name, {"version": stored.version}))
    return stored


def delete_template(context: Context, name: str) -> None:
    """Slices keep the request that was rendered for them."""
    with context.database.writing() as connection:
        take_lock(connection, "templates")
        find_template(connection, name)
        templates.remove(connection, name)
        events.record(connection, NewEvent("template.deleted", name))


def install_shipped_templates(context: Context) -> None:
    """Only under names never used, so that an operator's edits and deletions last."""
    with context.database.writing() as connection:
        take_lock(connection, "templates")
        for name, definition in shipped_templates().items():
            if not templates.last_version(connection, name):
                templates.add(connection, name, definition)


def shipped_templates() -> dict[str, Template]:
    files = sorted((bundled("examples") / "templates").glob("*.json"))
    return {file.stem: Template.model_validate_json(file.read_bytes()) for file in files}
