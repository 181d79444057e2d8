"""An event as a structured CloudEvent, signed as Standard Webhooks has it."""

import hmac
import json
import secrets
from base64 import b64decode, b64encode

from app.model.events import Event

MEDIA_TYPE = "application/cloudevents+json"

_SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    return _SECRET_PREFIX + b64encode(secrets.token_bytes(32)).decode()


def signed_message(event: Event, secret: str, unix_time: int) -> tuple[dict[str, str], bytes]:
    """The headers and the body of one attempt."""
    body = json.dumps(_cloud_event(event)).encode()
    signed = f"{event.uuid}.{unix_time}.".encode() + body
    signature = hmac.digest(b64decode(secret.removeprefix(_SECRET_PREFIX)), signed, "sha256")
    headers = {
        "content-type": MEDIA_TYPE,
        "webhook-id": event.uuid,
        "webhook-timestamp": str(unix_time),
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }
    return headers, body


def _cloud_event(event: Event) -> dict[str, object]:
    attributes = {
        "specversion": "1.0",
        "id": event.uuid,
        "source": "/v1/events",
        "type": f"ranslice.{event.type}",
        "subject": event.subject,
        "time": event.time.isoformat(),
        # Padded, since the sequence extension compares as text.
        "sequence": f"{event.id:020}",
        "substrate": event.substrate,
        "tenant": event.tenant,
        "actorrole": event.actor and event.actor.role,
        "actorkey": event.actor and event.actor.key_id,
        "datacontenttype": "application/json",
        "data": event.data,
    }
    return {name: value for name, value in attributes.items() if value is not None}
