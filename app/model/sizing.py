"""The resource blocks and the fronthaul that a data rate needs on a carrier."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from pydantic import Field

from app.model.area import Coverage
from app.model.base import Answer, is_empty, is_none
from app.model.quantity import Figure, from_thousandths
from app.model.radio import Direction, Radio, least_ratio
from app.model.request import SliceRequest

Way = Literal["downlink", "uplink"]

_SUBCARRIERS = 12  # of one block
_SYMBOLS_A_SECOND = 14_000  # at 15 kHz; they double with the spacing
_UNCOMPRESSED_IQ_BITS = 16
# TS 38.306, clause 4.1.2.
_OVERHEAD = {
    ("FR1", "downlink"): Fraction("0.14"),
    ("FR1", "uplink"): Fraction("0.08"),
    ("FR2", "downlink"): Fraction("0.18"),
    ("FR2", "uplink"): Fraction("0.10"),
}


class _Quality(NamedTuple):
    layers: int
    efficiency: float
    share: float


# Stored radios leave these out, so they must never change.
_DEFAULTS = {"downlink": _Quality(2, 3.3223, 0.74), "uplink": _Quality(1, 2.4063, 0.23)}


class DirectionSizing(Answer):
    mbps: Figure = Field(description="What is asked for.")
    mbps_per_block: float
    blocks: int


class CellSizing(Answer):
    """How a slice was sized on one cell."""

    node: str
    carrier_blocks: int
    downlink: DirectionSizing
    uplink: DirectionSizing
    blocks: int = Field(description="The larger of the two directions'.")
    ratio: int = Field(description="The whole percent of the carrier that grants them.")
    fronthaul_mbps: Figure


class Rendering(SliceRequest):
    """A request, and on a substrate, how it was worked out."""

    coverage: Coverage | None = Field(default=None, exclude_if=is_none)
    sizing: list[CellSizing] = Field(default_factory=list, exclude_if=is_empty)

    def request(self) -> SliceRequest:
        """Without the workings, as it can be booked."""
        return SliceRequest(**{name: getattr(self, name) for name in SliceRequest.model_fields})


def mbps_per_block(radio: Radio, way: Way) -> Fraction:
    layers, efficiency, share = _quality(radio, way)
    useful = _exact(efficiency) * (1 - _OVERHEAD[radio.range, way]) * _exact(share)
    return layers * _elements_a_second(radio) * useful / 10**6


def fronthaul_mbps(radio: Radio, blocks: int) -> float:
    """Split 7.2x: an I and a Q sample for each resource element, on the busier direction."""
    layers = max(_quality(radio, "downlink").layers, _quality(radio, "uplink").layers)
    iq_bits = radio.iq_bits or _UNCOMPRESSED_IQ_BITS
    return from_thousandths(blocks * _elements_a_second(radio) * 2 * iq_bits * layers // 1000)


def size_cell(node: str, radio: Radio, downlink_mbps: float, uplink_mbps: float) -> CellSizing:
    downlink = _size(radio, "downlink", downlink_mbps)
    uplink = _size(radio, "uplink", uplink_mbps)
    blocks = max(downlink.blocks, uplink.blocks)
    return CellSizing(
        node=node,
        carrier_blocks=radio.blocks,
        downlink=downlink,
        uplink=uplink,
        blocks=blocks,
        ratio=least_ratio(1000 * blocks, radio.blocks),
        fronthaul_mbps=fronthaul_mbps(radio, blocks),
    )


@lru_cache(maxsize=256)  # most cells of a network have the same few radios
def _size(radio: Radio, way: Way, mbps: float) -> DirectionSizing:
    # In fractions, since float noise could add a block to a rate that fills its blocks exactly.
    each = mbps_per_block(radio, way)
    blocks = math.ceil(_exact(mbps) / each)
    return DirectionSizing(mbps=mbps, mbps_per_block=round(float(each), 6), blocks=blocks)


def _quality(radio: Radio, way: Way) -> _Quality:
    given: Direction | None = getattr(radio, way)
    return _DEFAULTS[way]._replace(**given.model_dump()) if given else _DEFAULTS[way]


def _elements_a_second(radio: Radio) -> int:
    """The resource elements of one block and one layer."""
    return _SUBCARRIERS * _SYMBOLS_A_SECOND * radio.scs_khz // 15


def _exact(number: float) -> Fraction:
    return Fraction(str(number))
