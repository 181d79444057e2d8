"""`ranslice algorithms` and `ranslice compare`."""

from collections.abc import Sequence

from app.cli.flags import given
from app.cli.output import Output, Table, View
from app.cli.requests import RequestSource
from app.cli.wiring import SubstrateName
from app.client import Client
from app.model.queries import ComparisonQuery
from app.model.slices import AlgorithmInfo, Comparison, Contender


def algorithms(client: Client, out: Output) -> None:
    """List the algorithms."""
    out.show(client.algorithms(), _algorithms_view)


def compare(
    substrate: SubstrateName,
    source: RequestSource,
    query: ComparisonQuery,
    client: Client,
    out: Output,
) -> None:
    """Try slices with several algorithms, and book nothing."""
    requests = source.read()
    with requests.blamed():
        comparison = client.slices.compare(substrate, requests.slices, **given(query))
    out.show(comparison, _comparison_view)


def _algorithms_view(found: list[AlgorithmInfo]) -> View:
    yield Table(
        ["NAME", "DEFAULT", "DESCRIPTION"],
        ((each.name, each.default or None, each.description) for each in found),
    )


def _comparison_view(comparison: Comparison) -> View:
    yield Table(
        ["ALGORITHM", "SLICES", "VNFS", "BOUND", "OPTIMAL", "MBIT/S", "SOLVE MS"],
        map(_row, comparison.results),
    )
    for contender in comparison.results:
        if contender.error:
            yield f"{contender.algorithm}: {contender.error.detail}"


def _row(contender: Contender) -> Sequence[object]:
    if (summary := contender.summary) is None:
        return [contender.algorithm, *[None] * 6]
    return (
        contender.algorithm,
        f"{summary.accepted_slices}/{len(contender.results)}",
        f"{summary.embedded_vnfs}/{summary.requested_vnfs}",
        summary.upper_bound,
        summary.proven_optimal or None,
        summary.bandwidth_used,
        f"{summary.solve_ms:.1f}",
    )
