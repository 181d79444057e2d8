"""Carriers against the published tables, and the whole percents that a gNB grants."""

import pytest

from app.model.errors import InvalidInput
from app.model.radio import Radio, granted_blocks, least_ratio
from app.model.substrate import Node, Substrate
from app.model.validation import validate

PUBLISHED = {
    15: {5: 25, 10: 52, 20: 106, 40: 216, 50: 270},
    30: {10: 24, 20: 51, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
    120: {100: 66, 200: 132, 400: 264},
}
WIDE = {"bandwidth_mhz": 100, "scs_khz": 30}


@pytest.mark.parametrize("scs", PUBLISHED)
def test_a_carrier_has_the_published_blocks(scs):
    blocks = {mhz: Radio(bandwidth_mhz=mhz, scs_khz=scs).blocks for mhz in PUBLISHED[scs]}
    assert blocks == PUBLISHED[scs]


def test_60_khz_is_in_fr1_where_that_has_the_carrier():
    assert Radio(bandwidth_mhz=100, scs_khz=60).blocks == 135
    assert Radio(bandwidth_mhz=100, scs_khz=60, frequency_range="FR2").blocks == 132
    assert Radio(bandwidth_mhz=200, scs_khz=60).blocks == 264


def test_a_cell_offers_its_carrier_unless_it_keeps_some_back():
    capacity = {"cpu": 8}
    assert Node(id="c", capacity=capacity, radio=WIDE).capacity == {"cpu": 8, "rb": 273}
    assert capacity == {"cpu": 8}
    assert Node(id="c", capacity={"rb": 200}, radio=WIDE).capacity == {"rb": 200}
    assert Node(id="c", capacity={}, radio=WIDE).model_dump()["radio"] == WIDE
    assert Node(id="c", capacity={}).model_dump() == {"id": "c", "capacity": {}}


@pytest.mark.parametrize(
    ("radio", "capacity", "place", "words"),
    [
        ({"scs_khz": 15}, {}, "radio/bandwidth_mhz", "no carrier of 100 MHz exists at 15 kHz"),
        ({"scs_khz": 45}, {}, "radio/scs_khz", "15, 30, 60 or 120"),
        ({"frequency_range": "FR2"}, {}, "radio/scs_khz", "60 or 120 in FR2"),
        ({}, {"rb": 274}, "capacity/rb", "at most 273"),
        ({"du": "cel"}, {}, "radio/du", "did you mean 'cell'"),
        ({"plmn": "1"}, {}, "radio/plmn", "pattern"),
        ({"uplink": {"share": 1.5}}, {}, "radio/uplink/share", "less than or equal to 1"),
    ],
)
def test_an_impossible_cell_is_refused_at_its_place(radio, capacity, place, words):
    cell = {"id": "cell", "capacity": capacity, "radio": WIDE | radio}
    with pytest.raises(InvalidInput, match=words) as refused:
        validate(Substrate, {"nodes": [cell]})
    assert f"/nodes/0/{place}" in str(refused.value)


def test_twenty_of_273_blocks_are_eight_percent():
    assert (least_ratio(20_000, 273), granted_blocks(8, 273)) == (8, 21)


@pytest.mark.parametrize("n", [11, 25, 52, 100, 106, 264, 273])
def test_the_least_ratio_grants_what_is_asked_and_no_lesser_one_does(n):
    for asked in range(250, 1000 * n + 1, 250):
        ratio = least_ratio(asked, n)
        assert granted_blocks(ratio - 1, n) < asked / 1000 <= granted_blocks(ratio, n) <= n
    assert least_ratio(0, n) == 0
    assert least_ratio(1000 * n + 1, n) > 100
