"""`ranslice substrate radio-policies` and `service-area`."""

from itertools import islice
from typing import Annotated

import typer

from app.cli.files import Target, deliver
from app.cli.output import Output, Table, View, print_json
from app.cli.times import TIME_HELP, time_in
from app.cli.views import snssai_text
from app.cli.wiring import Limit, SubstrateName
from app.client import Client
from app.model.errors import Fault, InvalidInput
from app.model.policies import CellPolicies, PolicyFile


def radio_policies(
    name: SubstrateName,
    *,
    node: Annotated[str | None, typer.Option(help="Only this cell.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help=TIME_HELP)] = None,
    file: PolicyFile,
    target: Target = None,
    limit: Limit = None,
    client: Client,
    out: Output,
) -> None:
    """Show the ratios that each cell's gNB should grant, or write one gNB's file."""
    moment = None if at is None else time_in(at, "--at")
    if file.format and node is not None:
        exported = client.substrates.export_radio_policies(
            name, node, file.format, at=moment, dn=file.dn
        )
        deliver(exported, target, out)
    elif file.format or file.dn or target:
        raise InvalidInput(Fault(detail="a gNB's file needs both --node and --format"))
    else:
        found = client.substrates.radio_policies(name, node=node, at=moment)
        out.show(list(islice(found, limit)), _policies_view)


def service_area(name: SubstrateName, client: Client, out: Output) -> None:
    """Print roughly where the cells serve, as GeoJSON. A tenant may read it."""
    print_json(client.substrates.service_area(name))


def _policies_view(cells: list[CellPolicies]) -> View:
    yield Table(
        ["CELL", "PLMN", "S-NSSAI", "DEDICATED %", "MIN %", "MAX %"],
        (
            (
                cell.node,
                member.plmn_id.mcc + member.plmn_id.mnc,
                snssai_text(member.snssai),
                policy.dedicated_ratio,
                policy.min_ratio,
                policy.max_ratio,
            )
            for cell in cells
            for policy in cell.policies
            for member in policy.members
        ),
        if_empty="No slice takes blocks there.",
    )
