"""`ranslice serve` as a real process, which a test may stop, kill and start again."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.support.forked import Forked
from tests.support.service import OPERATOR_KEY, eventually, http_client, ok, unique


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment, with these settings and no others."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("RANSLICE_")}
    return inherited | {f"RANSLICE_{k.upper()}": str(v) for k, v in settings.items() if v}


class Server:
    """`forked` skips the imports and the loading of the solvers, for a test of something else."""

    def __init__(
        self, database_url, *arguments, operator_key=OPERATOR_KEY, forked=False, **settings
    ):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = http_client(self.url, operator_key)
        self._arguments, self._forked = ["serve", f"--port={self.port}", *arguments], forked
        self._settings = {"database_url": database_url, "operator_key": operator_key, **settings}
        self._folder = tempfile.TemporaryDirectory(prefix="ranslice-server-")
        self._log = Path(self._folder.name, "log")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self.api.close()
        self._folder.cleanup()

    def start(self):
        variables = environment(**self._settings) | {"TMPDIR": self._folder.name}
        self._log.touch()
        if self._forked:
            self.process = Forked(self._arguments, variables, self._log)
            return
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "app", *self._arguments],
                env=variables,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def wait_for(self, probe="/readyz"):
        def answers():
            assert self.process.poll() is None, self.output()
            with suppress(httpx.TransportError):
                return self.api.get(probe).is_success
            return False

        eventually(answers, seconds=240)
        return self

    def wait_for_every_worker(self):
        """New connections land on any worker, so many ready answers in a row speak for all."""
        self.wait_for()
        closing = {"Connection": "close"}
        eventually(
            lambda: all(self.api.get("/readyz", headers=closing).is_success for _ in range(50)), 240
        )
        return self

    def kill(self):
        """SIGKILL, to the workers too."""
        with suppress(ProcessLookupError):
            self.process.send_signal(signal.SIGKILL)  # a new fork may have no group yet
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def cpu_seconds(self):
        return sum(psutil.Process(self.process.pid).cpu_times()[:2])

    def output(self):
        return self._log.read_text()

    def log(self):
        return [json.loads(line) for line in self.output().splitlines()]


def new_tenant(server):
    """Its name, and a client with its key."""
    name = unique("tenant")
    ok(server.api.put(f"/v1/tenants/{name}"))
    key = ok(server.api.post("/v1/keys", json={"role": "tenant", "tenant": name}))["key"]
    return name, http_client(server.url, key)
