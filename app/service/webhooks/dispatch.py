"""Sends events to webhooks. Each has a task of its own, so a slow receiver delays only itself."""

import asyncio
import ssl
import time
from functools import cache

import httpx

from app import __version__
from app.formats import camara
from app.formats.cloudevents import MEDIA_TYPE, signed_message
from app.model.camara import CAMARA_PATH
from app.service.background.failures import logging_failure
from app.service.context import Context
from app.service.webhooks.outbox import Dispatch, Outbox
from app.service.webhooks.registry import why_not_allowed


async def dispatch_for_ever(context: Context) -> None:
    outbox = Outbox(context)
    running: dict[str, asyncio.Task[None]] = {}
    client = httpx.AsyncClient(
        headers={"user-agent": f"ranslice/{__version__}"},
        verify=await asyncio.to_thread(_tls_context),
        follow_redirects=False,
        trust_env=False,  # a proxy from the environment is a host that no one allowed
        timeout=None,  # _attempt bounds the whole exchange instead
        limits=httpx.Limits(max_connections=None),
    )
    async with client, asyncio.TaskGroup() as tasks:
        while True:
            running = {webhook: task for webhook, task in running.items() if not task.done()}
            with logging_failure("Looking for events to deliver"):
                for webhook_id in await asyncio.to_thread(outbox.webhooks_with_work):
                    if webhook_id not in running:
                        work = _deliver(context, outbox, client, webhook_id)
                        running[webhook_id] = tasks.create_task(work)
            await asyncio.sleep(context.settings.housekeeping_seconds)


@cache
def _tls_context() -> ssl.SSLContext:
    """Loading the certificates takes long enough to delay the first requests."""
    return httpx.create_ssl_context(trust_env=False)


async def _deliver(
    context: Context, outbox: Outbox, client: httpx.AsyncClient, webhook_id: str
) -> None:
    with logging_failure(f"Delivering to webhook {webhook_id}"):
        while dispatches := await asyncio.to_thread(outbox.lease_next, webhook_id):
            errors = await asyncio.gather(*(_attempt(context, client, each) for each in dispatches))
            await asyncio.to_thread(outbox.record_attempts, dispatches, errors)
            for error in errors:
                context.metrics.deliveries.labels("failed" if error else "delivered").inc()


async def _attempt(context: Context, client: httpx.AsyncClient, dispatch: Dispatch) -> str | None:
    """Returns what went wrong, or None."""
    receiver, seconds = dispatch.receiver, context.settings.webhook_timeout_seconds
    # Checked again, since the allow-list may have shrunk since it was registered.
    if reason := why_not_allowed(receiver.url, context.settings):
        return reason
    headers, body = _message(dispatch)
    try:
        # Streamed, so that the answer's body, however long, is never read.
        sending = client.stream("POST", receiver.url, headers=headers, content=body)
        async with asyncio.timeout(seconds), sending as answer:
            is_gone = answer.status_code == 410 and receiver.notification  # a sink's "no more"
            return (
                None
                if answer.is_success or is_gone
                else f"the receiver answered {answer.status_code}"
            )
    except TimeoutError:
        return f"no answer within {seconds:g} s"
    except httpx.HTTPError as error:
        return f"{type(error).__name__}: {ascii(str(error))[1:-1][:200]}"


def _message(dispatch: Dispatch) -> tuple[dict[str, str], bytes]:
    if (notification := dispatch.receiver.notification) is None:
        return signed_message(dispatch.event, dispatch.receiver.secret, int(time.time()))
    source = f"{CAMARA_PATH}/{notification.slice_id}"
    body = camara.notification(dispatch.event, source, notification.data)
    return {"content-type": MEDIA_TYPE, **notification.headers}, body
