"""Checks that it is safe to serve, then runs the workers."""

import logging.config
import os
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import uvicorn

from app.api.loopback import is_loopback
from app.logs import log_config
from app.model.options import LONGEST_TIME_LIMIT_MS
from app.service.access.keys import is_open
from app.service.startup import open_context
from app.settings import CannotStart, Settings, load_settings


def serve(host: str, port: int, workers: int, *, demo: bool = False) -> None:
    """Raises CannotStart, with what to do about it."""
    if demo:
        os.environ["RANSLICE_DEMO"] = "true"  # workers are new processes
    settings = load_settings()
    logging.config.dictConfig(log_config(settings.log_level))
    with ExitStack() as cleanup:
        # The workers' prometheus_client reads this as it is imported.
        if workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            folder = cleanup.enter_context(TemporaryDirectory(prefix="ranslice-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        _prepare_database(settings, host)
        uvicorn.run(
            "app.main:app",
            host=host,
            port=port,
            workers=workers,
            log_config=log_config(settings.log_level),
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=LONGEST_TIME_LIMIT_MS // 1000 + 15,
            timeout_worker_healthcheck=60,
        )


def _prepare_database(settings: Settings, host: str) -> None:
    context = open_context(settings)
    try:
        if is_open(context) and not is_loopback(host):
            raise CannotStart(
                f"With no key, anyone who reaches {host} could change the network. Set "
                "RANSLICE_OPERATOR_KEY to a long random secret, or run `ranslice keys create`, "
                "or serve on 127.0.0.1."
            )
    finally:
        context.database.close()
