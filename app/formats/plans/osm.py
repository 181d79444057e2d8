"""A plan as the parameters with which ETSI OSM instantiates a network service."""

import json
import re

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.yaml_file import yaml_file
from app.formats.text import quoted
from app.model.errors import InvalidInput, NotExportable
from app.model.interchange import ExportedFile, ExportOptions

_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_NOT_IN_A_NAME = re.compile(r"""[,;()'"]""")
_LONGEST_NAME = 255


def instantiation_body(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    if options.nsd_id is None or not _UUID.fullmatch(options.nsd_id):
        raise InvalidInput.in_parameter(
            "nsd_id", "must be the UUID that OSM gave the NSD, as `osm nsd-list` shows it"
        )
    members = [
        {"member-vnf-index": placement.vnf.id, "vimAccountId": _account_id(placement, options)}
        for placement in placements
    ]
    body = {
        "nsName": _NOT_IN_A_NAME.sub("_", booked.request.name)[:_LONGEST_NAME],
        "nsdId": options.nsd_id,
        "vimAccountId": members[0]["vimAccountId"],
        "vnf": members,
    }
    return ExportedFile(f"{json.dumps(body, indent=2)}\n".encode(), "application/json", ".json")


def cli_config(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    """OSM's client looks accounts up, so here a name does as well as a UUID."""
    members = [
        {
            "member-vnf-index": placement.vnf.id,
            "vim_account": placement.label(options.vim_label, "vim_label"),
        }
        for placement in placements
    ]
    return yaml_file([{"vnf": members}])


def _account_id(placement: Placement, options: ExportOptions) -> str:
    account = placement.label(options.vim_label, "vim_label")
    if not _UUID.fullmatch(account):
        raise NotExportable(
            f"The label '{options.vim_label}' of node '{placement.node.id}' is {quoted(account)}, "
            "but OSM's API needs the VIM account's UUID. The format `osm-config` takes names too."
        )
    return account
