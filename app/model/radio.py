"""A cell's carrier: its resource blocks, what one carries, and how a gNB grants them."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.model.base import Document, Id, Place, Whole, is_none, refuse

BLOCKS = "rb"  # the resource that a cell's radio provides
TEST_PLMN = "00101"
MOST_RADIUS_KM = 1000

FrequencyRange = Literal["FR1", "FR2"]

# TS 38.104, tables 5.3.2-1 and 5.3.2-2: blocks by range, subcarrier spacing (kHz) and width (MHz).
_CARRIERS: dict[tuple[FrequencyRange, int], dict[int, int]] = {
    ("FR1", 15): {
        3: 15, 5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270,
    },
    ("FR1", 30): {
        5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133,
        60: 162, 70: 189, 80: 217, 90: 245, 100: 273,
    },
    ("FR1", 60): {
        10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 35: 44, 40: 51, 45: 58, 50: 65,
        60: 79, 70: 93, 80: 107, 90: 121, 100: 135,
    },
    ("FR2", 60): {50: 66, 100: 132, 200: 264},
    ("FR2", 120): {50: 32, 100: 66, 200: 132, 400: 264},
}  # fmt: skip

Plmn = Annotated[str, Field(strict=True, pattern="^[0-9]{5,6}$")]
Tac = Annotated[str, Field(strict=True, pattern="^[0-9A-Fa-f]{6}$"), AfterValidator(str.lower)]
RadiusKm = Annotated[float, Field(strict=True, ge=0.001, le=MOST_RADIUS_KM)]


def least_ratio(blocks_asked_in_thousandths: int, n: int) -> int:
    """The least whole percent of `n` blocks that grants what is asked; over 100 if none does."""
    whole_blocks = -(-blocks_asked_in_thousandths // 1000)
    return -(-100 * whole_blocks // n)


def granted_blocks(ratio: int, n: int) -> int:
    """The blocks that a gNB grants for a whole percent of `n`."""
    return n * ratio // 100


class Direction(Document):
    """The downlink or the uplink. What is left out has that direction's default."""

    layers: Annotated[int, Field(strict=True, ge=1, le=16), Whole] | None = Field(
        default=None, exclude_if=is_none, description="MIMO layers; 2 down and 1 up by default."
    )
    efficiency: Annotated[float, Field(strict=True, ge=0.01, le=10)] | None = Field(
        default=None,
        exclude_if=is_none,
        description="Modulation order times code rate; 3.3223 down and 2.4063 up by default.",
    )
    share: Annotated[float, Field(strict=True, ge=0.001, le=1)] | None = Field(
        default=None,
        exclude_if=is_none,
        description="Its part of the time, 1 for FDD; 0.74 down and 0.23 up by default.",
    )


class Radio(Document):
    """One carrier of one sector. A node that has one is a cell."""

    bandwidth_mhz: Annotated[int, Field(strict=True), Whole]
    scs_khz: Annotated[int, Field(strict=True), Whole] = Field(
        description="Subcarrier spacing: 15, 30, 60 or 120."
    )
    frequency_range: FrequencyRange | None = Field(
        default=None, exclude_if=is_none, description="FR1 by default, where it has such a carrier."
    )
    downlink: Direction | None = Field(default=None, exclude_if=is_none)
    uplink: Direction | None = Field(default=None, exclude_if=is_none)
    iq_bits: Annotated[int, Field(strict=True, ge=1, le=16), Whole] | None = Field(
        default=None,
        exclude_if=is_none,
        description="Of each I and each Q sample on the fronthaul; 16, uncompressed, by default.",
    )
    plmn: Plmn | None = Field(
        default=None, exclude_if=is_none, description=f"MCC and MNC; {TEST_PLMN} by default."
    )
    tac: Tac | None = Field(
        default=None, exclude_if=is_none, description="Tracking area code, six hex digits."
    )
    radius_km: RadiusKm | None = Field(
        default=None, exclude_if=is_none, description="How far from its node the cell serves."
    )
    du: Id | None = Field(
        default=None,
        exclude_if=is_none,
        description="The node that hosts this cell's DU for every slice made from a template.",
    )

    @property
    def range(self) -> FrequencyRange:
        in_fr1 = self.bandwidth_mhz in _CARRIERS.get(("FR1", self.scs_khz), ())
        return self.frequency_range or ("FR1" if in_fr1 else "FR2")

    @property
    def blocks(self) -> int:
        """N, the resource blocks of the carrier."""
        return _CARRIERS[self.range, self.scs_khz][self.bandwidth_mhz]

    @property
    def plmn_id(self) -> str:
        return self.plmn or TEST_PLMN

    @model_validator(mode="after")
    def _possible(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[tuple[Place, str]]:
        carriers = [key for key in _CARRIERS if self.frequency_range in (None, key[0])]
        within = f" in {self.frequency_range}" if self.frequency_range else ""
        widths = {mhz for key in carriers if key[1] == self.scs_khz for mhz in _CARRIERS[key]}
        if not widths:
            yield ("scs_khz",), f"must be {_one_of({scs for _, scs in carriers})}{within}"
        elif self.bandwidth_mhz not in widths:
            detail = f"no carrier of {self.bandwidth_mhz} MHz exists at {self.scs_khz} kHz{within}"
            yield ("bandwidth_mhz",), f"{detail}; TS 38.104 has {_one_of(widths)} MHz"


def _one_of(numbers: set[int]) -> str:
    *others, last = sorted(numbers)
    return f"{', '.join(map(str, others))} or {last}"
