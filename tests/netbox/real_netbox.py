"""A real NetBox on loopback, with a PostgreSQL and a Redis of its own. See `make test-netbox`."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.processes import free_port
from tests.support.service import eventually

CONFIGURATION = """
ALLOWED_HOSTS = ["127.0.0.1"]
DATABASES = {{
    "default": {{"NAME": "postgres", "USER": "netbox", "HOST": "127.0.0.1", "PORT": {pg}}},
}}
REDIS = {{
    "tasks": {{"HOST": "127.0.0.1", "PORT": {redis}, "DATABASE": 0}},
    "caching": {{"HOST": "127.0.0.1", "PORT": {redis}, "DATABASE": 1}},
}}
SECRET_KEY = "{secret}"
API_TOKEN_PEPPERS = {{1: "{secret}"}}
ISOLATED_DEPLOYMENT = True
CENSUS_REPORTING_ENABLED = False
MAX_PAGE_SIZE = 4  # so that a small inventory has several pages
"""
MAKE_TOKEN = """
from users.models import Token, User
token = Token(user=User.objects.create(username="planner", is_superuser=True))
token.save()
print(f"nbt_{token.key}.{token.token}")
"""


@contextmanager
def real_netbox(venv):
    """Yields its URL and a token. `venv` has NetBox installed."""
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ranslice-netbox-")))
        root.chmod(0o755)
        pg, redis, web = free_port(), free_port(), free_port()
        _start_postgresql(stack, root / "pg", pg)
        _start(stack, ["redis-server", "--bind", "127.0.0.1", "--port", redis, "--dir", root])
        (root / "conf").mkdir()
        settings = CONFIGURATION.format(pg=pg, redis=redis, secret=secrets.token_hex(32))
        (root / "conf" / "configuration.py").write_text(settings)
        env = os.environ | {"NETBOX_ROOT": str(root), "PYTHONPATH": ""}
        netbox, gunicorn = (Path(venv, "bin", name).absolute() for name in ("netbox", "gunicorn"))
        _run([netbox, "migrate", "--no-input"], env=env, cwd=root)
        token = _run([netbox, "shell", "-c", MAKE_TOKEN], env=env, cwd=root).split()[-1]
        serve = [gunicorn, f"--bind=127.0.0.1:{web}", "--timeout=300", "netbox.wsgi"]
        _start(stack, serve, env=env | {"HOME": str(root)}, cwd=root)
        url = f"http://127.0.0.1:{web}"
        eventually(lambda: _answers(f"{url}/api/status/"), seconds=300)
        yield url, token


def _start_postgresql(stack, folder, port):
    """The system's, since NetBox needs ICU and extensions that the tests' own build lacks."""
    programs = Path(_run(["pg_config", "--bindir"]).strip())
    user = "postgres" if os.geteuid() == 0 else None
    folder.mkdir()
    if user:
        shutil.chown(folder, user)
    create = [programs / "initdb", "--username=netbox", "--auth=trust", "--encoding=UTF8", folder]
    _run(create, user=user, cwd=folder)
    serve = [programs / "postgres", "-F", "-h", "127.0.0.1", "-p", port, "-k", folder, "-D", folder]
    _start(stack, serve, user=user, cwd=folder)
    ready = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]
    eventually(lambda: subprocess.run(ready).returncode == 0)


def _run(command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _start(stack, command, **options):
    process = subprocess.Popen([str(word) for word in command], **options)
    stack.callback(process.wait)
    stack.callback(process.terminate)


def _answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, timeout=60, trust_env=False).status_code < 500
    return False
