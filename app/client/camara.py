"""CAMARA Network Slice Booking."""

from app.client.connection import Plain, Routes, read, segment
from app.client.retries import Effect
from app.model.camara import CAMARA_PATH, SliceAttributes, SliceInfo


class CamaraSlices(Routes):
    def create(
        self, wanted: SliceAttributes | Plain, *, idempotency_key: str | None = None
    ) -> SliceInfo:
        """Book for an area, a time and a QoS profile, or raise Refused with CAMARA's code."""
        response = self._connection.send(
            "POST", CAMARA_PATH, wanted, effect=Effect.KEYED, idempotency_key=idempotency_key
        )
        return read(SliceInfo, response)

    def get(self, id: str) -> SliceInfo:
        return self._connection.get(SliceInfo, f"{CAMARA_PATH}/{segment(id)}")

    def delete(self, id: str) -> None:
        self._connection.send("DELETE", f"{CAMARA_PATH}/{segment(id)}")
