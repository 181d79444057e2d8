"""Takes up the templates that ship with this release, when the operator asks."""

from sqlalchemy import Connection

from app.model.base import did_you_mean
from app.model.errors import InvalidInput
from app.model.paging import Page
from app.model.template import Template, TemplateUpgrade, UpgradedTemplate
from app.service.context import Context
from app.service.slices.templates import save_version, shipped_templates
from app.store import templates
from app.store.database import take_lock


def upgrade_templates(context: Context, wish: TemplateUpgrade) -> Page[UpgradedTemplate]:
    """Each becomes a new version, so the old ones stay usable."""
    shipped = shipped_templates()
    for position, name in enumerate(wish.names):
        if name not in shipped:
            hint = did_you_mean(name, shipped) or f"; they are {', '.join(shipped)}"
            raise InvalidInput.at(f"/names/{position}", f"no shipped template is '{name}'{hint}")
    with context.database.writing() as connection:
        take_lock(connection, "templates")
        items = [
            _upgrade(connection, name, shipped[name], is_named=bool(wish.names))
            for name in dict.fromkeys(wish.names or shipped)
        ]
    return Page(items=items, next=None)


def _upgrade(
    connection: Connection, name: str, new: Template, *, is_named: bool
) -> UpgradedTemplate:
    newest = templates.find(connection, name)
    if newest and newest.definition == new:
        return UpgradedTemplate(name=name, outcome="current", version=newest.version)
    # Version 1 is always the one that the first start stored.
    if is_named or (newest and newest.version == 1):
        stored = save_version(connection, name, new)
        return UpgradedTemplate(name=name, outcome="upgraded", version=stored.version)
    if newest is None:
        return UpgradedTemplate(name=name, outcome="deleted", version=None)
    return UpgradedTemplate(name=name, outcome="edited", version=newest.version)
