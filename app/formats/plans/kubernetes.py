"""A plan as Kubernetes Deployments, each pinned to its planned node."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.metadata import Metadata
from app.formats.plans.names import LABEL_VALUE, QUALIFIED_NAME, legal
from app.formats.plans.yaml_file import yaml_file
from app.formats.text import quoted
from app.model.errors import InvalidInput, NotExportable
from app.model.interchange import HOSTNAME_LABEL, ExportedFile, ExportOptions
from app.model.request import Vnf

_USUAL_RESOURCES = {"cpu": "cpu", "memory_gb": "memory", "storage_gb": "ephemeral-storage"}
_SUFFIXES = {"cpu": "", "memory": "G", "ephemeral-storage": "G"}
_IMAGE = re.compile(r"[A-Za-z0-9][\w.:/@+-]*", re.ASCII)


def deployments(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    if not QUALIFIED_NAME.fullmatch(options.node_label):
        raise InvalidInput.in_parameter("node_label", "is not a legal Kubernetes label name")
    metadata = Metadata(booked, options.namespace)
    images = booked.for_each_vnf("image", options.image)
    resources = _USUAL_RESOURCES | _resource_names(options.resource)
    return yaml_file(
        _deployment(
            metadata.of(placement),
            _node_selector(placement, options.node_label),
            _container(placement.vnf, images, resources),
        )
        for placement in placements
    )


def _deployment(
    metadata: dict[str, Any], node_selector: dict[str, str], container: dict[str, Any]
) -> dict[str, Any]:
    return {
        "apiVersion": "apps/v1",
        "kind": "Deployment",
        "metadata": metadata,
        "spec": {
            "replicas": 1,
            # A rolling update would run two pods where there is room booked for one.
            "strategy": {"type": "Recreate"},
            "selector": {"matchLabels": metadata["labels"]},
            "template": {
                "metadata": {"labels": metadata["labels"]},
                "spec": {"nodeSelector": node_selector, "containers": [container]},
            },
        },
    }


def _node_selector(placement: Placement, label: str) -> dict[str, str]:
    node = placement.node
    if label == HOSTNAME_LABEL and label not in node.labels:
        # An id such as "New York" is no host's name, so its machine needs a label of ours.
        key = label if LABEL_VALUE.fullmatch(node.id) else "ranslice/node"
        return {key: legal(node.id, LABEL_VALUE)}
    value = placement.label(label, "node_label")
    if not LABEL_VALUE.fullmatch(value):
        raise NotExportable(
            f"The label '{label}' of node '{node.id}' is {quoted(value)}, "
            "which no Kubernetes node can carry."
        )
    return {label: value}


def _container(vnf: Vnf, images: dict[str, str], resource_names: dict[str, str]) -> dict[str, Any]:
    if vnf.id not in images:
        raise InvalidInput.in_parameter(
            "image", f"none is given for '{vnf.id}'; give '{vnf.id}=IMAGE', or one IMAGE for all"
        )
    if not _IMAGE.fullmatch(images[vnf.id]):
        raise InvalidInput.in_parameter("image", f"{quoted(images[vnf.id])} is not an image's name")
    return {"name": "vnf", "image": images[vnf.id], "resources": _resources(vnf, resource_names)}


def _resources(vnf: Vnf, names: dict[str, str]) -> dict[str, dict[str, str]]:
    amounts: dict[str, Decimal] = {}
    for resource, amount in vnf.demand.items():
        if amount and (name := names.get(resource)):
            amounts[name] = amounts.get(name, 0) + Decimal(repr(amount))
    requests = {name: f"{amount:f}{_SUFFIXES.get(name, '')}" for name, amount in amounts.items()}
    # Extended resources come in whole units, and their limit must equal their request.
    limits = {name: requests[name] for name in amounts if name not in _SUFFIXES}
    for name in limits:
        if amounts[name] % 1:
            raise NotExportable(f"'{vnf.id}' needs {amounts[name]} {name}, which must be whole.")
    return {"requests": requests, **({"limits": limits} if limits else {})}


def _resource_names(entries: Sequence[str]) -> dict[str, str]:
    names = {}
    for entry in entries:
        resource, _, name = entry.rpartition("=")
        is_extended = "/" in name and QUALIFIED_NAME.fullmatch(name)
        if not resource or not (name in _SUFFIXES or is_extended):
            raise InvalidInput.in_parameter(
                "resource", f"{quoted(entry)} must look like ram=memory or gpu=nvidia.com/gpu"
            )
        names[resource] = name
    return names
