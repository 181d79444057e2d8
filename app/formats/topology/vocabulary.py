"""The words that planners and their tools use for each field."""

from dataclasses import replace

from app.formats.topology import units
from app.formats.topology.names import Meaning, fold
from app.model.substrate import ElementState

CAPACITY_PREFIX = "capacity."
LABEL_PREFIX = "labels."

_OF_A_LINK = "link edge line circuit fibre fiber cable trunk span route path value"
_OF_A_NODE = "node site cell"
_AMOUNT = (
    f"{_OF_A_NODE} capacity total available installed max count number of num no # size space "
    "amount value"
)

BANDWIDTH = Meaning(
    "bandwidth",
    "bandwidth bw capacity speed throughput rate bitrate datarate cir",
    f"{_OF_A_LINK} port interface if total available installed max maximum commit committed",
    units.rate,
    "Mbit/s",
    hints="bandwidth bw capacity speed throughput",
    by_unit_alone=True,
)
LATENCY = Meaning(
    "latency_ms",
    "latency delay owd",
    f"{_OF_A_LINK} oneway propagation prop measured total max maximum avg average mean",
    units.time,
    "ms",
    hints="latency delay rtt",
    telling_units="ms µs",
)
LENGTH = Meaning(
    "length",
    "length distance dist len",
    f"{_OF_A_LINK} duct optical total",
    units.length,
    "km",
    hints="length distance",
    by_unit_alone=True,
)
LINK_ID = Meaning("id", "id", "link edge circuit")
RISKS = Meaning(
    "risks",
    "risks risk srlg srlgs srg duct ducts conduit conduits",
    "shared link group groups id ids name names te value values",
)
DIRECTION = Meaning("direction", "directed direction directionality type", "link edge is")
STATUS = Meaning(
    "state",
    "status state active enabled inservice",
    f"{_OF_A_LINK} {_OF_A_NODE} oper operational admin administrative service is",
)

_OF_A_PLACE = f"{_OF_A_NODE} location position geo gps wgs84 geometry decimal"
LATITUDE = Meaning("location.lat", "lat latitude", _OF_A_PLACE, units.angle, "degrees", "latitude")
LONGITUDE = replace(
    LATITUDE, field="location.lon", words="lon lng long longitude", hints="longitude"
)
TRANSIT = Meaning("transit", "transit", f"{_OF_A_NODE} is allow allows allowed")

RESOURCES = {
    meaning.field.removeprefix(CAPACITY_PREFIX): meaning
    for meaning in (
        Meaning(
            "capacity.cpu",
            "cpu cpus vcpu vcpus cores vcores",
            f"{_AMOUNT} compute",
            units.cores,
            "cores",
            hints="cpu cpus vcpu vcpus cores",
        ),
        Meaning(
            "capacity.rb",
            "rb rbs prb prbs nrb resourceblocks",
            f"{_AMOUNT} physical radio",
            units.count,
            "pieces",
            hints="rb rbs prb prbs",
        ),
        Meaning("capacity.gpu", "gpu gpus", _AMOUNT, units.count, "pieces"),
        Meaning("capacity.memory_gb", "memory ram mem", _AMOUNT, units.size, "GB", "memory ram"),
        Meaning("capacity.storage_gb", "storage disk", _AMOUNT, units.size, "GB", "storage disk"),
    )
}
# With no unit anywhere, these are resources of their own name, and nothing is converted.
UNITLESS = {"memory": "memory_gb", "ram": "memory_gb", "storage": "storage_gb"}


def of_resource(name: str) -> Meaning:
    """One that is not known goes by its exact name, which may end in a unit: `hugepages_mb`."""
    if name in RESOURCES:
        return RESOURCES[name]
    ending = fold(name).rpartition("_")[2]
    for dimension in (units.size, units.rate):
        if len(ending) > 1 and dimension(ending):
            return Meaning(CAPACITY_PREFIX + name, "", "", dimension, ending)
    return Meaning(CAPACITY_PREFIX + name, "")


BOOLEANS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)
_STATE_WORDS: dict[ElementState, str] = {
    "up": "up ok active inservice live online onair operational connected enabled unlocked "
    "existing built installed production",
    "draining": "draining preparingmaintenance shuttingdown decommissioning deprovisioning",
    "down": "down failed fault faulty broken cut offline offair inactive disabled locked "
    "outofservice notinservice oos maintenance testing planned proposed future ordered staged "
    "staging provisioning inventory underconstruction inbuild decommissioned retired removed "
    "dismantled cancelled",
}
STATES = {word: state for state, words in _STATE_WORDS.items() for word in words.split()}
IS_ONE_WAY = dict.fromkeys(("directed", "unidirectional", "oneway", "simplex"), True) | (
    dict.fromkeys(("undirected", "bidirectional", "twoway", "duplex", "both", "mutual"), False)
)
