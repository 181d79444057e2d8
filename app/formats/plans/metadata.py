"""The name, labels and annotations of the Kubernetes object that stands for a VNF."""

import json
from collections import defaultdict
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.names import DNS_LABEL, LABEL_VALUE, distinct_name, legal
from app.model.errors import InvalidInput, NotExportable

MOST_ANNOTATION_BYTES = 256 * 1024
# Those that a later version of a plan may no longer have.
OPTIONAL_ANNOTATIONS = tuple(
    f"ranslice/{name}" for name in ("selector", "chains", "spread", "snssai", "unplaced")
)


class Metadata:
    def __init__(self, booked: ExportedSlice, namespace: str | None) -> None:
        if namespace is not None and not DNS_LABEL.fullmatch(namespace):
            raise InvalidInput.in_parameter(
                "namespace", "must be up to 63 lower-case letters, digits and inner hyphens"
            )
        self._booked, self._namespace = booked, namespace
        self._unplaced = booked.unplaced()
        self._by_vnf = _by_vnf(booked)

    def of(self, placement: Placement) -> dict[str, Any]:
        booked, vnf = self._booked, placement.vnf.id
        return {
            # Slices may share a name, so the id tells them apart.
            "name": distinct_name([booked.request.name, vnf], identity=[booked.id, vnf]),
            **({"namespace": self._namespace} if self._namespace else {}),
            "labels": {
                "ranslice/slice": legal(booked.id, LABEL_VALUE),
                "ranslice/vnf": legal(vnf, LABEL_VALUE),
            },
            "annotations": self._annotations(placement),
        }

    def _annotations(self, placement: Placement) -> dict[str, str]:
        vnf = placement.vnf
        annotations = {
            "ranslice/slice-name": self._booked.request.name,
            "ranslice/plan-version": str(self._booked.version),
            "ranslice/vnf": vnf.id,
            "ranslice/node": placement.node.id,
        }
        data = vnf.model_dump(include={"demand", "selector"}) | self._by_vnf[vnf.id]
        if snssai := self._booked.snssai or self._booked.request.snssai:
            data["snssai"] = snssai.model_dump()
        if self._unplaced:
            data["unplaced"] = self._unplaced
        annotations |= {f"ranslice/{name}": json.dumps(value) for name, value in data.items()}
        size = sum(len(f"{key}{value}".encode()) for key, value in annotations.items())
        if size > MOST_ANNOTATION_BYTES:
            raise NotExportable(
                f"The annotations of '{vnf.id}' take {size:,} bytes, "
                f"and Kubernetes allows {MOST_ANNOTATION_BYTES:,}."
            )
        return annotations


def _by_vnf(booked: ExportedSlice) -> dict[str, dict[str, list[Any]]]:
    """A route stands under both of its ends. A rule, which may be long, under its first VNF."""
    found: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list, routes=[]))
    for route in booked.routes():
        for end in (route["source"], route["target"]):
            found[end]["routes"].append(route)
    placed = booked.plan.placements
    for name, rules in booked.request.model_dump(include={"chains", "spread"}).items():
        for rule in rules:
            if first := next((vnf for vnf in rule["vnfs"] if vnf in placed), None):
                found[first][name].append(rule)
    return found
