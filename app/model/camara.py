"""CAMARA Network Slice Booking 0.2, as its release candidate 1 has it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from app.model.base import Answer, Moment, Place, Text, Whole, is_none, refuse
from app.model.compatibility import Model

CAMARA_PREFIX = "/network-slice-booking/"
CAMARA_PATH = f"{CAMARA_PREFIX}v0.2rc1/slices"
CORRELATOR_PATTERN = r"^[a-zA-Z0-9\-_:;./<>{}]{0,256}$"
NOT_COVERED = "NETWORK_SLICE_BOOKING.SERVICEAREA_NOT_SUPPORTED"
NO_ROOM = "NETWORK_SLICE_BOOKING.RESOURCES_INSUFFICIENT"

RateUnit = Literal["bps", "kbps", "Mbps", "Gbps", "Tbps"]
TimeUnit = Literal[
    "Days", "Hours", "Minutes", "Seconds", "Milliseconds", "Microseconds", "Nanoseconds"
]

_FIELDS_OF_AREAS = {"CIRCLE": ("center", "radius"), "POLYGON": ("boundary",)}


def _optional(**more: Any) -> Any:
    return Field(default=None, exclude_if=is_none, **more)


class _Camara(Model):
    """The standard has no nulls. Unknown fields are refused, lest a misspelt end be no end."""

    model_config = ConfigDict(
        alias_generator=to_camel, serialize_by_alias=True, extra="forbid", frozen=True
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_null(cls, data: Any) -> Any:
        if isinstance(data, dict):
            refuse(((name,), "must not be null") for name, value in data.items() if value is None)
        return data


class ServiceTime(_Camara):
    start_date: Moment
    end_date: Moment | None = _optional()


class Point(_Camara):
    latitude: float = Field(strict=True, ge=-90, le=90)
    longitude: float = Field(strict=True, ge=-180, le=180)


class ServiceArea(_Camara):
    area_type: Literal["CIRCLE", "POLYGON"]
    center: Point | None = _optional()
    radius: Annotated[float, Field(strict=True, ge=1, allow_inf_nan=False)] | None = _optional(
        description="In metres."
    )
    boundary: Annotated[list[Point], Field(min_length=3, max_length=15)] | None = _optional()

    @model_validator(mode="after")
    def _has_the_fields_of_its_type(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        for area_type, fields in _FIELDS_OF_AREAS.items():
            for name in fields:
                if area_type == self.area_type and getattr(self, name) is None:
                    yield (name,), f"is required for a {area_type}"
                elif area_type != self.area_type and getattr(self, name) is not None:
                    yield (name,), f"is only for a {area_type}"


class Rate(_Camara):
    value: Annotated[int, Field(strict=True, ge=0, le=1024), Whole]
    unit: RateUnit


class Duration(_Camara):
    value: Annotated[int, Field(strict=True, ge=1, le=2**31 - 1), Whole]
    unit: TimeUnit


class SliceQosProfile(_Camara):
    max_num_of_devices: Annotated[int, Field(strict=True, ge=1, le=20), Whole] | None = _optional()
    down_stream_rate_per_device: Rate | None = _optional()
    up_stream_rate_per_device: Rate | None = _optional()
    down_stream_delay_budget: Duration | None = _optional()
    up_stream_delay_budget: Duration | None = _optional()


class SinkCredential(_Camara):
    credential_type: Literal["ACCESSTOKEN"]
    access_token: Annotated[str, Field(strict=True, pattern="^[!-~]+$", max_length=8192)]
    access_token_expires_utc: Moment
    access_token_type: Literal["bearer"]


class _Attributes(_Camara):
    service_time: ServiceTime
    service_area: ServiceArea
    slice_qos_profile: SliceQosProfile
    sink: Text | None = _optional(description="Its host must be on RANSLICE_WEBHOOK_HOSTS.")


class SliceAttributes(_Attributes):
    sink_credential: SinkCredential | None = _optional(description="It is never shown again.")


class SliceInfo(_Attributes):
    slice_id: str = Field(description="Also its id under /v1/slices.")


class ErrorInfo(Answer):
    status: int
    code: str
    message: str
