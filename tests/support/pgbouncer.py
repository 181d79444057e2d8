"""PgBouncer in transaction mode, before a PostgreSQL of the tests."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest

from tests.support.processes import free_port
from tests.support.service import eventually

_SETTINGS = """
[databases]
ranslice = host={host} port={port} user={user} dbname={dbname}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {listen_port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


def find_pgbouncer():
    found = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        is_required = os.environ.get("RANSLICE_REQUIRE_PGBOUNCER")
        (pytest.fail if is_required else pytest.skip)("PgBouncer is not installed")
    return found


@contextmanager
def pgbouncer(server):
    """Yields its URL. It has fewer sessions than its clients have connections, and rotates them."""
    with psycopg.connect(server.get_uri()) as direct:
        target = {name: getattr(direct.info, name) for name in ("host", "port", "user", "dbname")}
    port = free_port()
    url = f"postgresql://{target['user']}@127.0.0.1:{port}/ranslice"

    def answers():
        assert process.poll() is None, "PgBouncer did not start"
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True
        return False

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(_SETTINGS.format(listen_port=port, **target))
        # It refuses to run as root, as does the server.
        user = server.pgdata.owner() if os.geteuid() == 0 else None
        with subprocess.Popen([find_pgbouncer(), "--quiet", settings], user=user) as process:
            try:
                eventually(answers)
                yield url
            finally:
                process.kill()
