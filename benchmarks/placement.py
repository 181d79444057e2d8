"""OpenStack Placement, installed in an environment of its own and served by gunicorn."""

import os
import subprocess
import venv
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from uuid import UUID, uuid4

from benchmarks.load import Http
from tests.support.processes import free_port
from tests.support.service import eventually

PACKAGES = ("openstack-placement==16.0.0", "gunicorn==27.0.1", "psycopg2-binary==2.9.13")
PROVIDERS = [str(UUID(int=number + 1)) for number in range(100)]


def connect(port: int) -> Http:
    return Http(port, {"X-Auth-Token": "admin", "OpenStack-API-Version": "placement 1.39"})


def claim(http: Http, rng: Random) -> int:
    """Five providers, already chosen: Placement is not asked to find them."""
    amounts = {provider: {"resources": {"VCPU": 2}} for provider in rng.sample(PROVIDERS, 5)}
    consumer = {"project_id": "p", "user_id": "u", "consumer_type": "SLICE"}
    body = {"allocations": amounts, "consumer_generation": None, **consumer}
    return http.send("PUT", f"/allocations/{uuid4()}", body)[0]


@contextmanager
def serving(environment: Path, database_url: str, workers: int) -> Iterator[int]:
    """Yields the port, once the providers exist."""
    tools = environment / "bin"
    if not (tools / "placement-manage").exists():
        venv.create(environment, with_pip=True)
        subprocess.run([tools / "pip", "install", "--quiet", *PACKAGES], check=True)
    url = database_url.replace("postgresql://", "postgresql+psycopg2://")
    with TemporaryDirectory() as folder:
        settings = f"[api]\nauth_strategy=noauth2\n[placement_database]\nconnection={url}\n"
        config = Path(folder, "placement.conf")
        config.write_text(settings)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        migrate = [tools / "placement-manage", "--config-file", config, "db", "sync"]
        subprocess.run(migrate, check=True, **quiet)
        port = free_port()
        command = [tools / "gunicorn", f"--workers={workers}", f"--bind=127.0.0.1:{port}"]
        command.append("placement.wsgi.api:application")
        variables = os.environ | {"OS_PLACEMENT_CONFIG_DIR": folder}
        with subprocess.Popen(command, env=variables, cwd=folder, **quiet) as server:
            try:
                _add_providers(eventually(lambda: _once_up(port), seconds=120))
                yield port
            finally:
                server.terminate()


def _once_up(port: int) -> Http | None:
    with suppress(OSError):
        http = connect(port)
        http.must("GET", "/")
        return http
    return None


def _add_providers(http: Http) -> None:
    inventory = {"resource_provider_generation": 0, "inventories": {"VCPU": {"total": 100_000}}}
    for provider in PROVIDERS:
        http.must("POST", "/resource_providers", {"name": provider, "uuid": provider})
        http.must("PUT", f"/resource_providers/{provider}/inventories", inventory)
