"""A plan as the parameters with which ETSI OSM instantiates a network service."""

import json
import re
from collections.abc import Callable
from typing import Any

from app.formats.plans.exported_slice import ExportedSlice, Placement
from app.formats.plans.yaml_file import yaml_file
from app.formats.text import quoted
from app.model.errors import InvalidInput, NotExportable
from app.model.interchange import ExportedFile, ExportOptions

_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_NOT_IN_A_NAME = re.compile(r"""[,;()'"]""")
_LONGEST_NAME = 255
_INSTANCE = re.compile(r"(.+)#[0-9]+")


def instantiation_body(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    if options.nsd_id is None or not _UUID.fullmatch(options.nsd_id):
        raise InvalidInput.in_parameter(
            "nsd_id", "must be the UUID that OSM gave the NSD, as `osm nsd-list` shows it"
        )
    accounts = _by_member(placements, lambda placement: _account_id(placement, options))
    members = [{"member-vnf-index": index, "vimAccountId": vim} for index, vim in accounts.items()]
    body = {
        "nsName": _NOT_IN_A_NAME.sub("_", booked.request.name)[:_LONGEST_NAME],
        "nsdId": options.nsd_id,
        "vimAccountId": members[0]["vimAccountId"],
        "vnf": members,
        **_additional_parameters(booked),
    }
    return ExportedFile(f"{json.dumps(body, indent=2)}\n".encode(), "application/json", ".json")


def cli_config(
    booked: ExportedSlice, placements: list[Placement], options: ExportOptions
) -> ExportedFile:
    """OSM's client looks accounts up, so here a name does as well as a UUID."""
    accounts = _by_member(placements, lambda each: each.label(options.vim_label, "vim_label"))
    members = [{"member-vnf-index": index, "vim_account": vim} for index, vim in accounts.items()]
    return yaml_file([{"vnf": members, **_additional_parameters(booked)}])


def _by_member(
    placements: list[Placement], account_of: Callable[[Placement], str]
) -> dict[str, str]:
    """OSM takes one account for each member, whose further instances are `id#2`, `id#3`."""
    ids = {placement.vnf.id for placement in placements}
    accounts: dict[str, str] = {}
    for placement in placements:
        vnf, account = placement.vnf.id, account_of(placement)
        instance = _INSTANCE.fullmatch(vnf)
        member = instance[1] if instance and instance[1] in ids else vnf
        if _NOT_IN_A_NAME.search(member) or len(member) > _LONGEST_NAME:
            raise NotExportable(
                f"OSM refuses {quoted(member)} as a member index: it may have up to "
                f"{_LONGEST_NAME} characters, and none of ,;()'\". Give the VNF another id."
            )
        if accounts.setdefault(member, account) != account:
            raise NotExportable(
                f"The instances of '{member}' are planned in different VIM accounts, and OSM "
                "takes one for each member. Keep them in one with `together` or a selector."
            )
    return accounts


def _additional_parameters(booked: ExportedSlice) -> dict[str, Any]:
    """OSM has no fields for these, but hands its additional parameters to the NS's charms."""
    request, snssai = booked.request, booked.snssai or booked.request.snssai
    data = request.model_dump(include={"chains", "spread"}) | {
        "snssai": snssai and snssai.model_dump(),
        "protected_routes": [route for route in booked.routes() if route.get("protected")],
        "selectors": {vnf.id: vnf.model_dump()["selector"] for vnf in request.vnfs if vnf.selector},
    }
    given = {f"ranslice_{name}": json.dumps(value) for name, value in data.items() if value}
    return {"additionalParamsForNs": given} if given else {}


def _account_id(placement: Placement, options: ExportOptions) -> str:
    account = placement.label(options.vim_label, "vim_label")
    if not _UUID.fullmatch(account):
        raise NotExportable(
            f"The label '{options.vim_label}' of node '{placement.node.id}' is {quoted(account)}, "
            "but OSM's API needs the VIM account's UUID. The format `osm-config` takes names too."
        )
    return account
