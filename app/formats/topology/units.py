"""Units as people write them. A dimension is a function that recognises its own."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple


class Unit(NamedTuple):
    label: str
    scale: Decimal  # in the dimension's smallest usual unit


# Takes a unit with its case, and without spaces or punctuation: `MB/s` comes as `MBs`.
Dimension = Callable[[str], Unit | None]

_RATE = re.compile(
    r"(kilo|mega|giga|tera|[kmgt]i?)?(bits?|bytes?|octets?|b)((?:p|per)?s(?:ec(?:ond)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_SHORTHANDS = {"k": "kbps", "m": "mbps", "g": "gbps", "t": "tbps", "ge": "gbps", "gbe": "gbps"}
# Known to be units, though of nothing that is imported.
_OTHERS = {"%", "percent", "pct", "erl", "erlang", "erlangs", "pps", "kpps", "mpps", "baud", "db"}
_OTHERS |= {"dbm", "ticks", "cycles", "slots", "hops", "minutes", "hours", "rad", "radians"}


def rate(text: str) -> Unit | None:
    found = _RATE.fullmatch(_SHORTHANDS.get(text.lower(), text))
    if found is None:
        return None
    prefix, counted, per_second = found.groups("")
    # MBPS is shouted bits and MBps is bytes. MB and MB/S could be either.
    if counted == "B" and per_second in ("", "S"):
        return None
    is_bytes = counted.lower()[:2] in ("by", "oc") or (counted == "B" and per_second != "PS")
    if text.lower() == "b":
        return None
    letter, is_binary = prefix[:1].lower(), prefix[1:].lower() == "i"
    shown = f"{letter.upper()}i" if is_binary else letter.upper().replace("K", "k")
    scale = Decimal(1024 if is_binary else 1000) ** _POWERS[letter]
    return Unit(f"{shown}B/s", scale * 8) if is_bytes else Unit(f"{shown}bit/s", scale)


def _listed(*units: tuple[str, int | str, str]) -> Dimension:
    """Each is a label, its scale, and its other spellings. Case does not matter."""
    known = {
        spelling.casefold(): Unit(label, Decimal(scale))
        for label, scale, others in units
        for spelling in (label, *others.split())
    }
    return lambda text: known.get(text.casefold())


time = _listed(
    ("ns", 1, "nsec nsecs nanos nanosec nanosecond nanoseconds"),
    ("µs", 10**3, "us usec usecs µsec micros microsec microsecond microseconds"),
    ("ms", 10**6, "msec msecs millis millisec millisecond milliseconds"),
    ("s", 10**9, "sec secs second seconds"),
)
length = _listed(
    ("m", 1, "meter meters metre metres"),
    ("km", 1000, "kms kilometer kilometers kilometre kilometres"),
    ("ft", "0.3048", "foot feet"),
    ("mi", "1609.344", "mile miles"),
)
# A GB is 1,024 MB, as in OSM, OpenStack and every server's data sheet.
size = _listed(
    ("bytes", 1, "byte"),
    ("kB", 2**10, "k ki kib kbyte kbytes kilobyte kilobytes"),
    ("MB", 2**20, "m mi mib mbyte mbytes megabyte megabytes"),
    ("GB", 2**30, "g gi gib gbyte gbytes gigabyte gigabytes"),
    ("TB", 2**40, "t ti tib tbyte tbytes terabyte terabytes"),
)
cores = _listed(
    ("millicores", 1, "m millicore millicpu millicpus mcpu"),
    ("cores", 1000, "core cpu cpus vcpu vcpus vcore vcores"),
)
count = _listed(("pieces", 1, "pcs rb rbs prb prbs blocks gpu gpus"))
frequency = _listed(("Hz", 1, ""), ("kHz", 10**3, ""), ("MHz", 10**6, ""), ("GHz", 10**9, ""))
fraction = _listed(("%", 1, "percent pct"), ("fraction", 100, ""))
angle = _listed(("degrees", 1, "° deg degree dd decimaldegrees"))
no_unit = _listed()


def is_a_unit(text: str) -> bool:
    dimensions = (rate, time, length, size, cores, count, frequency, angle)
    return text.casefold() in _OTHERS or any(dimension(text) for dimension in dimensions)
