"""Brings a database up to this release's tables."""

import time
from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from app import __version__
from app.bundled_files import bundled
from app.model.errors import Unavailable
from app.settings import CannotStart
from app.store.database import DRIVER_ERRORS, Database, take_lock
from app.store.deadline import within
from app.store.outages import CannotWrite, LockTimeout

# One statement may rewrite a large table, and other replicas wait for it.
_MIGRATION_SECONDS = 3600


def migrate(database: Database, wait_seconds: float = 0) -> None:
    """Safe to run from many processes at once: the first migrates, and the rest find it done."""
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return _upgrade(database) if _is_behind(database) else None
        except Unavailable as outage:
            if isinstance(outage, CannotWrite) or time.monotonic() >= deadline:
                raise cannot_start(outage) from None
            time.sleep(0.5)
        except DRIVER_ERRORS as error:
            cause = getattr(error, "orig", error)
            raise CannotStart(f"Cannot migrate the database: {cause}") from None


def cannot_start(outage: Unavailable) -> CannotStart:
    if isinstance(outage, CannotWrite):
        return CannotStart(str(outage))
    if isinstance(outage, LockTimeout):
        return CannotStart("Another process holds a lock on the database, and does not let go.")
    return CannotStart(f"Cannot reach the database: {outage.__cause__ or outage}")


def _is_behind(database: Database) -> bool:
    with database.reading() as connection:
        return _revision(connection) != _scripts().get_current_head()


def _upgrade(database: Database) -> None:
    with within(_MIGRATION_SECONDS), database.writing() as connection:
        take_lock(connection, "migrations")
        _revision(connection)  # a newer release may have migrated meanwhile
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _revision(connection: Connection) -> str | None:
    """Raises CannotStart for one that this release does not know."""
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in {each.revision for each in _scripts().walk_revisions()}:
        raise CannotStart(
            f"The database has schema revision '{found}', from a newer release than this one "
            f"({__version__}). Upgrade ranslice, or restore a backup made by this release."
        )
    return found


@cache
def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(_config())


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config
