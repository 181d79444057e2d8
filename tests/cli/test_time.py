import time
from datetime import UTC, datetime

import pytest

from app.api import examples
from app.cli import times
from tests.support.documents import single


@pytest.fixture(autouse=True)
def _in_berlin(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def window(ran):
    return [ran.json()["request"].get(field) for field in ("starts_at", "expires_at")]


@pytest.mark.parametrize(
    ("flags", "start", "end"),
    [
        ('--from "2097-03-06 18:00" --for 5h', "2097-03-06T17:00", "2097-03-06T22:00"),
        ("--from 2097-07-06 --for 1d1h30m", "2097-07-05T22:00", "2097-07-06T23:30"),
        (
            '--from "2097-03-30 23:00" --until "2097-03-31 04:00"',
            "2097-03-30T22:00",
            "2097-03-31T02:00",
        ),
        ('--from "2097-10-27 02:30+01:00" --for 90min', "2097-10-27T01:30", "2097-10-27T03:00"),
        ("--expires-at 2097-01-01T00:00:00Z", None, "2097-01-01T00:00"),
    ],
)
def test_times_are_local_unless_they_have_an_offset(ranslice, net, write, flags, start, end):
    ran = ranslice(f"slice submit {net} {write('s.json', single(1))} {flags} --json")
    assert window(ran) == [start and f"{start}:00Z", f"{end}:00Z"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ('--from "2097-03-31 02:30"', "--from: 2097-03-31 02:30 does not exist"),
        (
            '--until "2097-10-27 02:30"',
            'write "2097-10-27 02:30+02:00" or "2097-10-27 02:30+01:00"',
        ),
        ("--from 06/03/2097", "--from: '06/03/2097' must look like"),
        ('--from "saturday evening"', "--from: 'saturday evening' must look like"),
        ("--from 2097-02-30", "day is out of range"),
        ("--for 5", "--for: '5' must be a length"),
        ("--for 5h --until 2097-01-01", "--for: cannot go with --until"),
        ("--from 2097-01-02 --until 2097-01-01", "--until: must lie after"),
        ('--from "1h ago"', "--from: lies in the past"),
    ],
)
def test_a_time_that_is_none_is_named(ranslice, net, flags, words):
    assert words in ranslice(f"slice submit {net} --template miot {flags}", code=2).err


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("Saturday 18:00", "sat 23:00", ["03-30 17:00", "03-30 22:00"]),
        ("friday 18:00", "monday 06:00", ["03-29 17:00", "04-01 04:00"]),  # the clocks go forward
        ("today 20:00", "tomorrow", ["03-23 19:00", "03-23 23:00"]),
        ("sunday 01:00Z", "2097-03-25", ["03-24 01:00", "03-24 23:00"]),
    ],
)
def test_days_by_name(monkeypatch, start, end, expected):
    saturday_in_berlin = datetime(2097, 3, 22, 23, 30, tzinfo=UTC)
    monkeypatch.setattr(times, "now", lambda: saturday_in_berlin)
    begins = times.time_in(start, "--from")
    assert [f"{t:%m-%d %H:%M}" for t in (begins, times.end_in(end, None, begins))] == expected


def test_the_list_has_the_template_and_an_end_with_no_start(ranslice, metro):
    ranslice(f"slice submit {metro} --template miot --until 2097-01-01")
    header, row = ranslice(f"slice list --substrate {metro}").rows()
    assert header[4:] == ["TENANT", "TEMPLATE", "FROM", "UNTIL"]
    assert row[4:6] + row[8:] == ["-", "miot", "2097-01-01", "00:00:00+01:00"]


def test_holding_moving_and_asking_what_is_free(ranslice, net, write):
    evening = '--from "2097-03-09 18:00" --for 5h'
    submit = f"slice submit {net} {write('s.json', single(8, 'a', name=net))} {evening}"
    assert "held until" in ranslice(f"{submit} --hold-seconds 60").out
    refusal = ranslice(submit, code=3).err
    assert "from 2097-03-09 18:00:00+01:00 until 2097-03-09 23:00:00+01:00" in refusal
    assert 'It fits with --from "2097-03-09 23:00:00+01:00"' in refusal
    assert f"{net} on {net}: scheduled" in ranslice(f"slice confirm {net}").out

    assert ["a", "up", "2", "of", "10"] in ranslice(f"residual {net} {evening}").rows()
    assert "2097-03-09 23:00:00+01:00" in ranslice(f"slice list --substrate {net} {evening}").out
    day = f"usage {net} --node a --from 2097-03-09 --for 1d"
    assert ["2097-03-09", "18:00:00+01:00", "8"] in ranslice(day).rows()
    assert "2097-03-09T17:00:00Z,2097-03-09T22:00:00Z,8,2" in ranslice(f"{day} --csv").out

    for flags, expected in (
        ('--from "2097-03-10 18:00"', ["2097-03-10T17:00:00Z", "2097-03-10T22:00:00Z"]),
        ("--for 1h", ["2097-03-10T17:00:00Z", "2097-03-10T18:00:00Z"]),
        ("--until never", ["2097-03-10T17:00:00Z", None]),
    ):
        assert window(ranslice(f"slice resize {net} {flags} --json")) == expected


def test_a_template_keeps_its_window_through_a_resize(ranslice, metro):
    booked = ranslice(f"slice submit {metro} --template miot --from 2097-01-01 --for 1d --json")
    resized = ranslice(f"slice resize {booked.json()['id']} -p users=200 --json")
    assert window(resized) == window(booked) != [None, None]


def test_embedding_without_a_server_knows_windows(offline, write):
    days = [
        {"starts_at": f"2097-01-0{n}T00:00:00Z", "expires_at": f"2097-01-0{n + 1}T00:00:00Z"}
        for n in (1, 2)
    ]
    batch = {"slices": [single(9, name=str(n), **day) for n, day in enumerate(days)]}
    net = write("net.json", {"nodes": [{"id": "a", "capacity": {"cpu": 9}}], "links": []})
    assert "2 of 2 slices" in offline(f"embed {net} {write('b.json', batch)} -a gba").out


def test_camara(ranslice, write):
    far_off = {"lat": -33.9, "lon": 18.4}
    cell = examples.SUBSTRATE["nodes"][0] | {"location": far_off}
    cape = examples.SUBSTRATE | {"nodes": [cell, *examples.SUBSTRATE["nodes"][1:]]}
    area = {"areaType": "CIRCLE", "center": {"latitude": -33.9, "longitude": 18.4}, "radius": 9}
    create = f"camara create {write('c.json', examples.CAMARA_BOOKING | {'serviceArea': area})}"
    assert "no cell serves the area" in ranslice(create, code=3).err
    ranslice(f"substrate load {write('cape.json', cape)}")

    slice_id = ranslice(f"{create} --json").json()["sliceId"]
    assert "downStreamRatePerDevice: 10 Mbps" in ranslice(f"camara show {slice_id}").out
    ranslice(f"camara delete {slice_id}")
    ranslice(f"camara show {slice_id}", code=6)
