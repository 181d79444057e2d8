"""The routes' query options, as keyword arguments. Their models in `app.model` describe them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, TypedDict

from app.model.events import DeliveryState
from app.model.interchange import BandwidthUnit, LatencyUnit, LengthUnit
from app.model.options import Admission, Aim, Algorithm
from app.model.orders import StandardState
from app.model.slices import SliceState
from app.model.substrate import ElementState


class Effort(TypedDict, total=False):
    time_limit_ms: int
    seed: int
    iterations: int | None
    objective: Aim


class Rearranging(Effort, total=False):
    dry_run: bool


class Defragmenting(Rearranging, total=False):
    tenant: str | None


class Replacing(Rearranging, total=False):
    recover: bool


class Patching(Replacing, total=False):
    latency_us_per_km: float


class Importing(Patching, total=False):
    merge: bool
    default_capacity: str | None
    default_bandwidth: float | None
    default_latency_ms: float | None
    id_attribute: str | None
    capacity_attributes: str | None
    capacity_units: str | None
    lat_attribute: str | None
    lon_attribute: str | None
    source_attribute: str | None
    target_attribute: str | None
    bandwidth_attribute: str | None
    bandwidth_unit: BandwidthUnit | None
    latency_attribute: str | None
    latency_unit: LatencyUnit | None
    length_attribute: str | None
    length_unit: LengthUnit | None
    other_attributes: str | None
    ignore_attributes: str | None
    directed: bool | None
    sheets: str | None
    network: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None


class Comparing(Effort, total=False):
    admission: Admission
    algorithm: Sequence[Algorithm]


class Solving(Effort, total=False):
    admission: Admission
    algorithm: Algorithm


class Resizing(Solving, total=False):
    dry_run: bool


class Booking(Solving, total=False):
    preempt: bool
    tenant: str | None
    hold_seconds: int | None


class BookingBatch(Booking, total=False):
    dry_run: bool


class Trying(Effort, total=False):
    algorithm: Algorithm
    tenant: str | None


class Counting(Trying, total=False):
    up_to: int


class Converting(TypedDict, total=False):
    name: str | None
    nsd: str | None
    flavour: str | None
    level: str | None
    scope_labels: str
    default_bandwidth: float
    max_hops: int | Literal["any"] | None
    cpu_resource: str
    memory_resource: str
    storage_resource: str
    encoding: str | None


class Exporting(TypedDict, total=False):
    allow_partial: bool
    nsd_id: str | None
    vim_label: str
    image: Sequence[str]
    resource: Sequence[str]
    node_label: str
    namespace: str | None
    upstream_repo: str | None
    upstream_package: Sequence[str]
    upstream_revision: int
    upstream_workspace: str | None
    repo_label: str


class Period(TypedDict, total=False):
    from_: datetime | None
    until: datetime | None


class SliceFilter(Period, total=False):
    substrate: str | None
    tenant: str | None
    name: str | None
    state: Sequence[SliceState]
    node: str | None
    link: str | None
    sst: int | None
    sd: str | None
    at_risk: bool
    order: Literal["oldest", "newest"]


class ResidualFilter(Period, total=False):
    at: datetime | None
    label: Sequence[str]
    resource: str | None
    min_free: float | None
    min_free_bandwidth: float | None
    state: ElementState | None


class UsageFilter(Period, total=False):
    node: str | None
    link: str | None


class EventFilter(TypedDict, total=False):
    substrate: str | None
    slice: str | None


class DeliveryFilter(TypedDict, total=False):
    state: DeliveryState | None


class OrderFilter(TypedDict, total=False):
    state: StandardState | None
    external_id: str | None
    category: str | None
    priority: str | None
    fields: str | None
