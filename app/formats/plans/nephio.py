"""A plan as Nephio PackageVariants, each cloning a blueprint into its planned site's repository."""

import re
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.metadata import Metadata
from app.formats.plans.names import OBJECT_NAME, legal
from app.formats.plans.yaml_file import yaml_file
from app.formats.text import quoted
from app.model.errors import InvalidInput
from app.model.interchange import SITE_LABEL, ExportedFile, ExportOptions

_PACKAGE = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*", re.ASCII)


def package_variants(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    if options.upstream_repo is None or not OBJECT_NAME.fullmatch(options.upstream_repo):
        raise InvalidInput.in_parameter(
            "upstream_repo", "must name the Repository that holds the blueprints, in lower case"
        )
    metadata = Metadata(booked, options.namespace)
    packages = booked.for_each_vnf("upstream_package", options.upstream_package)
    return yaml_file(
        _variant(
            metadata.of(placement),
            _upstream(placement.vnf.id, packages, options),
            _repository(placement, options.repo_label),
        )
        for placement in placements
    )


def _variant(metadata: dict[str, Any], upstream: dict[str, Any], repository: str) -> dict[str, Any]:
    return {
        "apiVersion": "config.porch.kpt.dev/v1alpha1",
        "kind": "PackageVariant",
        "metadata": metadata,
        "spec": {
            "upstream": upstream,
            "downstream": {"repo": repository, "package": metadata["name"]},
            # Porch passes these on to the downstream package.
            "labels": metadata["labels"],
            "annotations": metadata["annotations"],
        },
    }


def _upstream(vnf: str, packages: dict[str, str], options: ExportOptions) -> dict[str, Any]:
    package = packages.get(vnf, vnf)
    if not _PACKAGE.fullmatch(package):
        raise InvalidInput.in_parameter(
            "upstream_package", f"{quoted(package)} is not a package's name; give '{vnf}=PACKAGE'"
        )
    return {
        "repo": options.upstream_repo,
        "package": package,
        "revision": options.upstream_revision,
    }


def _repository(placement: Placement, label: str) -> str:
    is_own_site = label == SITE_LABEL and label not in placement.node.labels
    site = placement.node.id if is_own_site else placement.label(label, "repo_label")
    return legal(site, OBJECT_NAME)
