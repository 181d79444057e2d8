"""Checks that a plan can be exported, and hands it to its format."""

from collections.abc import Callable, Mapping

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.kubernetes import deployments
from app.formats.plans.nephio import package_variants
from app.formats.plans.osm import cli_config, instantiation_body
from app.model.errors import NotExportable
from app.model.interchange import ExportedFile, ExportOptions, PlanFormat
from app.model.substrate import Node

_Writer = Callable[[ExportedSlice, list[Placement], ExportOptions], ExportedFile]
_WRITERS: dict[PlanFormat, _Writer] = {
    "osm": instantiation_body,
    "osm-config": cli_config,
    "kubernetes": deployments,
    "nephio": package_variants,
}


def export_plan(
    booked: ExportedSlice, nodes: Mapping[str, Node], options: ExportOptions
) -> ExportedFile:
    """Write `booked` in `options.format`. `nodes` holds at least its hosting nodes, by id."""
    unplaced = booked.unplaced()
    if len(unplaced) == len(booked.request.vnfs):
        raise NotExportable("The plan places no VNF.")
    if unplaced and not options.allow_partial:
        shown = ", ".join(f"'{vnf}'" for vnf in unplaced[:5])
        more = f" and {len(unplaced) - 5} more" if len(unplaced) > 5 else ""
        raise NotExportable(
            f"The plan is not whole: it has no place for {shown}{more}. "
            "Set `allow_partial` to export the rest."
        )
    return _WRITERS[options.format](booked, _placements(booked, nodes), options)


def _placements(booked: ExportedSlice, nodes: Mapping[str, Node]) -> list[Placement]:
    placements = []
    for vnf in booked.request.vnfs:
        if (node := booked.plan.placements.get(vnf.id)) is None:
            continue
        if node not in nodes:
            raise NotExportable(f"Node '{node}', which hosts '{vnf.id}', is not in the substrate.")
        placements.append(Placement(vnf, nodes[node]))
    return placements
