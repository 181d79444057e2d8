"""`ranslice camara`."""

from app.cli.files import DocumentFile, Encoding, read_as
from app.cli.output import Output, View, words
from app.cli.wiring import IdempotencyKey, command, group
from app.client import Client
from app.model.camara import SliceAttributes, SliceInfo

camara = group("Book slices through CAMARA Network Slice Booking.")


@command(camara, "create")
def create(
    file: DocumentFile,
    *,
    idempotency_key: IdempotencyKey = None,
    encoding: Encoding = None,
    client: Client,
    out: Output,
) -> None:
    """Book a slice for an area, a time and a QoS profile."""
    wanted = read_as(SliceAttributes, file, encoding)
    out.show(client.camara.create(wanted, idempotency_key=idempotency_key), _info_view)


@command(camara, "show")
def show(id: str, client: Client, out: Output) -> None:
    """Show what was booked. `ranslice slice show` has its plan."""
    out.show(client.camara.get(id), _info_view)


@command(camara, "delete")
def delete(id: str, client: Client, out: Output) -> None:
    """Release or cancel a slice."""
    client.camara.delete(id)
    out.confirm("deleted", id)


def _info_view(info: SliceInfo) -> View:
    start, end = info.service_time.start_date, info.service_time.end_date
    yield f"Slice {info.slice_id}, from {words(start)} {f'until {words(end)}' if end else 'on'}"
    yield f"Area: {words(info.service_area.model_dump())}"
    for name, value in info.slice_qos_profile.model_dump().items():
        yield f"{name}: {' '.join(map(str, value.values())) if isinstance(value, dict) else value}"
