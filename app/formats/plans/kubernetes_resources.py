"""A VNF's demand as the requests and limits of a container."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from app.formats.plans.names import QUALIFIED_NAME
from app.formats.text import quoted
from app.model.errors import InvalidInput, NotExportable
from app.model.request import Vnf

_USUAL = {"cpu": "cpu", "memory_gb": "memory", "storage_gb": "ephemeral-storage"}
_HUGE_PAGES = re.compile(r"hugepages-([1-9][0-9]{0,3})([KMG])i")
# A GB is 1,024 MB, as in OSM.
_BYTES = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_UNIT_IN_A_NAME = re.compile(r"[_.-]([kmgt])i?b$", re.IGNORECASE)


def resource_names(entries: Sequence[str]) -> dict[str, str]:
    """What Kubernetes calls each resource."""
    names = dict(_USUAL)
    for entry in entries:
        resource, _, name = entry.rpartition("=")
        is_extended = "/" in name and QUALIFIED_NAME.fullmatch(name)
        if not resource or not (name == "cpu" or _is_in_bytes(name) or is_extended):
            examples = "ram=memory, huge_gb=hugepages-1Gi or gpu=nvidia.com/gpu"
            raise InvalidInput.in_parameter(
                "resource", f"{quoted(entry)} must look like {examples}"
            )
        names[resource] = name
    return names


def requirements(vnf: Vnf, names: dict[str, str]) -> dict[str, dict[str, str]]:
    amounts: dict[str, Decimal] = {}
    for resource, amount in vnf.demand.items():
        if amount and (name := names.get(resource)):
            unit = _UNIT_IN_A_NAME.search(resource)
            scale = _BYTES[unit[1].lower() if unit else "g"] if _is_in_bytes(name) else 1
            amounts[name] = amounts.get(name, 0) + Decimal(repr(amount)) * scale
    requests = {n: _in_gi(a) if _is_in_bytes(n) else f"{a:f}" for n, a in amounts.items()}
    # All other resources come in whole units, and their limit must equal their request.
    limits = {name: requests[name] for name in amounts if name not in _USUAL.values()}
    for name in limits:
        page = _HUGE_PAGES.fullmatch(name)
        if amounts[name] % (int(page[1]) * _BYTES[page[2].lower()] if page else 1):
            raise NotExportable(f"'{vnf.id}' needs {requests[name]} {name}, which must be whole.")
        if page and not amounts.keys() & {"cpu", "memory"}:
            raise NotExportable(f"'{vnf.id}' needs {name}, so it must need cpu or memory too.")
    return {"requests": requests, **({"limits": limits} if limits else {})}


def _is_in_bytes(name: str) -> bool:
    return name in ("memory", "ephemeral-storage") or bool(_HUGE_PAGES.fullmatch(name))


def _in_gi(count: Decimal) -> str:
    """Or in whole Mi, rounded up, where three decimals of a Gi are no whole number of bytes."""
    if count % (_BYTES["g"] // 8):
        return f"{math.ceil(count / _BYTES['m'])}Mi"
    return f"{(count / _BYTES['g']).normalize():f}Gi"
