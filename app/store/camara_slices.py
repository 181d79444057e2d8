"""What was asked for, of the slices that were booked through CAMARA."""

from sqlalchemy import Connection, insert, select

from app.model.camara import SliceInfo
from app.store.tables import camara_slices


def add(connection: Connection, info: SliceInfo) -> None:
    row = {"slice_id": info.slice_id, "document": info.model_dump_json()}
    connection.execute(insert(camara_slices), row)


def find(connection: Connection, slice_id: str) -> SliceInfo | None:
    document = connection.scalar(select(camara_slices.c.document).filter_by(slice_id=slice_id))
    return SliceInfo.model_validate_json(document) if document else None
