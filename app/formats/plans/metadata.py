"""The name, labels and annotations of the Kubernetes object that stands for a VNF."""

import json
from collections import defaultdict
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.names import DNS_LABEL, LABEL_VALUE, distinct_name, legal
from app.model.errors import InvalidInput, NotExportable

MOST_ANNOTATION_BYTES = 256 * 1024


class Metadata:
    def __init__(self, booked: ExportedSlice, namespace: str | None) -> None:
        if namespace is not None and not DNS_LABEL.fullmatch(namespace):
            raise InvalidInput.in_parameter(
                "namespace", "must be up to 63 lower-case letters, digits and inner hyphens"
            )
        self._booked, self._namespace = booked, namespace
        self._unplaced = booked.unplaced()
        self._routes = _routes_by_vnf(booked)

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
            "ranslice/demand": json.dumps(vnf.demand),
            "ranslice/routes": json.dumps(self._routes[vnf.id]),
        }
        if self._unplaced:
            annotations["ranslice/unplaced"] = json.dumps(self._unplaced)
        size = sum(len(f"{key}{value}".encode()) for key, value in annotations.items())
        if size > MOST_ANNOTATION_BYTES:
            raise NotExportable(
                f"The annotations of '{vnf.id}' take {size:,} bytes, "
                f"and Kubernetes allows {MOST_ANNOTATION_BYTES:,}."
            )
        return annotations


def _routes_by_vnf(booked: ExportedSlice) -> dict[str, list[dict[str, Any]]]:
    """Each route, with the bandwidth booked on it, under both of its ends."""
    placed = booked.plan.placements
    links = [
        link for link in booked.request.links if link.source in placed and link.target in placed
    ]
    routes: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for link, route in zip(links, booked.plan.routes, strict=True):
        for end in (route.source, route.target):
            routes[end].append(route.model_dump() | {"bandwidth": link.bandwidth})
    return routes
