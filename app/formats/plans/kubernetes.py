"""A plan as Kubernetes Deployments, each pinned to its planned node."""

import re
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.kubernetes_resources import requirements, resource_names
from app.formats.plans.metadata import Metadata
from app.formats.plans.names import LABEL_VALUE, QUALIFIED_NAME, legal
from app.formats.plans.yaml_file import yaml_file
from app.formats.text import quoted
from app.model.errors import InvalidInput, NotExportable
from app.model.interchange import HOSTNAME_LABEL, ExportedFile, ExportOptions
from app.model.request import Vnf

_IMAGE = re.compile(r"[A-Za-z0-9][\w.:/@+-]*", re.ASCII)


def deployments(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    if not QUALIFIED_NAME.fullmatch(options.node_label):
        raise InvalidInput.in_parameter("node_label", "is not a legal Kubernetes label name")
    metadata = Metadata(booked, options.namespace)
    images = booked.for_each_vnf("image", options.image)
    resources = resource_names(options.resource)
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
            # No surge, as there is room booked for one pod. Recreate would wait for the old
            # pod to end, which on a dead node it never does.
            "strategy": {
                "type": "RollingUpdate",
                "rollingUpdate": {"maxSurge": 0, "maxUnavailable": 1},
            },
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


def _container(vnf: Vnf, images: dict[str, str], resources: dict[str, str]) -> dict[str, Any]:
    if vnf.id not in images:
        raise InvalidInput.in_parameter(
            "image", f"none is given for '{vnf.id}'; give '{vnf.id}=IMAGE', or one IMAGE for all"
        )
    if not _IMAGE.fullmatch(images[vnf.id]):
        raise InvalidInput.in_parameter("image", f"{quoted(images[vnf.id])} is not an image's name")
    return {"name": "vnf", "image": images[vnf.id], "resources": requirements(vnf, resources)}
