"""Makes a database ready to serve. Any number of processes may do so at once."""

from app.model.errors import Unavailable
from app.service.access.keys import register_operator_key
from app.service.context import Context
from app.service.slices.templates import install_shipped_templates
from app.settings import Settings
from app.store.database import Database
from app.store.schema import cannot_start, migrate
from app.store.write_check import require_writable


def open_context(settings: Settings) -> Context:
    """Raises CannotStart, with what to do about it. Close `context.database` when done."""
    database = Database(
        settings.database_url.get_secret_value(),
        settings.database_pool_size,
        settings.deadline_seconds,
        settings.paused_replica_seconds,
    )
    context = Context(settings, database)
    try:
        migrate(database, settings.database_wait_seconds)
        require_writable(database)
        register_operator_key(context)
        install_shipped_templates(context)
    except Unavailable as outage:
        database.close()
        raise cannot_start(outage) from None
    except BaseException:
        database.close()
        raise
    return context
