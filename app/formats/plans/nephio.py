"""A plan as Nephio PackageVariants, each cloning a blueprint into its planned site's repository."""

import re
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.metadata import OPTIONAL_ANNOTATIONS, Metadata
from app.formats.plans.names import LABEL_VALUE, OBJECT_NAME, legal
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
    annotations = metadata["annotations"]
    absent = [name for name in OPTIONAL_ANNOTATIONS if name not in annotations]
    return {
        "apiVersion": "config.porch.kpt.dev/v1alpha1",
        "kind": "PackageVariant",
        "metadata": metadata,
        "spec": {
            "upstream": upstream,
            "downstream": {"repo": repository, "package": metadata["name"]},
            # Porch copies these to new revisions only, so they hold nothing that changes.
            "labels": metadata["labels"],
            "annotations": {"ranslice/vnf": annotations["ranslice/vnf"]},
            # A change here makes a new revision.
            "packageContext": {
                "data": {_context_key(name): value for name, value in annotations.items()},
                "removeKeys": [_context_key(name) for name in absent],
            },
        },
    }


def _context_key(annotation: str) -> str:
    return annotation.replace("/", "-")  # the context is a ConfigMap, whose keys have no slash


def _upstream(vnf: str, packages: dict[str, str], options: ExportOptions) -> dict[str, Any]:
    package = packages.get(vnf, vnf)
    if not _PACKAGE.fullmatch(package):
        raise InvalidInput.in_parameter(
            "upstream_package", f"{quoted(package)} is not a package's name; give '{vnf}=PACKAGE'"
        )
    revision = options.upstream_revision
    workspace = options.upstream_workspace or (f"v{revision}" if revision > 0 else "main")
    if not LABEL_VALUE.fullmatch(workspace):
        raise InvalidInput.in_parameter("upstream_workspace", "is not a workspace's name")
    return {
        "repo": options.upstream_repo,
        "package": package,
        # Porch goes by the revision up to 4.1.1, and after that by the workspace alone.
        "revision": revision,
        "workspaceName": workspace,
    }


def _repository(placement: Placement, label: str) -> str:
    is_own_site = label == SITE_LABEL and label not in placement.node.labels
    site = placement.node.id if is_own_site else placement.label(label, "repo_label")
    return legal(site, OBJECT_NAME)
