"""Brings a database up to this release's tables."""

import time

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import DBAPIError

from app import __version__
from app.bundled_files import bundled
from app.model.errors import Unavailable
from app.settings import CannotStart
from app.store.database import Database, take_lock


def migrate(database: Database, wait_seconds: float = 0) -> None:
    """Safe to run from many processes at once: the first migrates, and the rest find it done."""
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return _upgrade(database)
        except Unavailable as outage:
            if time.monotonic() >= deadline:
                raise CannotStart(f"Cannot reach the database: {outage.__cause__}") from None
            time.sleep(0.5)
        except DBAPIError as error:
            raise CannotStart(f"Cannot migrate the database: {error.orig}") from None


def _upgrade(database: Database) -> None:
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with database.writing() as connection:
        take_lock(connection, "migrations")
        found = MigrationContext.configure(connection).get_current_revision()
        if found is not None and found not in known:
            raise CannotStart(
                f"The database has schema revision '{found}', from a newer release than this one "
                f"({__version__}). Upgrade ranslice, or restore a backup made by this release."
            )
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
