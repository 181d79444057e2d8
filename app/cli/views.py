"""How plans, batches and moves read. Views that one command needs stand beside that command."""

from collections.abc import Iterator, Mapping, Sequence

from app.cli.output import Table, View, counted, words
from app.model.access import Actor
from app.model.area import Coverage
from app.model.changes import Rearrangement, Shifts
from app.model.interchange import Report
from app.model.plan import Path, Reason, Route
from app.model.request import Snssai
from app.model.slices import BatchResult, Embedded, Preview, Rejected, Slice
from app.model.window import in_words


def slice_view(found: Embedded) -> View:
    yield f"{found.name} on {found.substrate}: {state_words(found)}, {placed(found)} VNFs placed"
    if isinstance(found, Slice):
        yield f"id {found.id}, version {found.version}, ETag {found.etag}"
    request = found.request
    facts = {
        "tenant": found.tenant,
        "template": found.template and f"{found.template.name} v{found.template.version}",
        "S-NSSAI": snssai_text(found.snssai) if isinstance(found, Slice) and found.snssai else None,
        "priority": request.priority or None,
        "preemptible": request.preemptible or None,
        "starts": request.starts_at,
        "expires": request.expires_at,
        "held until": found.held_until if isinstance(found, Slice) else None,
        "algorithm": f"{found.plan.algorithm} ({found.solve_ms:,.1f} ms)",
    }
    yield ", ".join(f"{name} {words(fact)}" for name, fact in facts.items() if fact is not None)
    if found.coverage:
        yield from coverage_view(found.coverage)
    yield from plan_view(found)
    yield Table(
        ["FROM", "TO", "END TO END, MS"],
        ((flow.source, flow.target, flow.latency_ms) for flow in found.end_to_end),
    )
    if isinstance(found, Slice) and found.unprotected:
        links = [f"{link.source} to {link.target}" for link in found.unprotected]
        yield f"Without a backup: {words(links)}."
    yield Table(["UNPLACED", "WHY"], ((why.vnf, why.detail) for why in found.plan.unplaced))


def reason_text(reason: Reason) -> str:
    """The service writes the times of a shortage in UTC; here they are local, like all others."""
    text, shortage = reason.detail, reason.shortage
    for moment in filter(None, (shortage.from_, shortage.until)) if shortage else ():
        text = text.replace(in_words(moment), words(moment))
    return text


def snssai_text(snssai: Snssai) -> str:
    return f"{snssai.sst}-{snssai.sd}" if snssai.sd else str(snssai.sst)


def coverage_view(coverage: Coverage) -> Iterator[str]:
    share = "" if coverage.share is None else f", covering {coverage.share:.1%} of it"
    yield f"Ordered for an area: {counted(len(coverage.cells), 'cell')}{share}."
    if coverage.out_of_date:
        changes = {"added": coverage.added, "removed": coverage.removed}
        listed = "; ".join(f"{how}: {words(cells)}" for how, cells in changes.items() if cells)
        yield f"Its coverage is out of date ({listed}). `ranslice slice resize` updates it."


def plan_view(found: Embedded) -> View:
    plan = found.plan
    yield Table(
        ["VNF", "NODE", "DEMAND"],
        ((vnf.id, plan.placements.get(vnf.id), vnf.demand) for vnf in found.request.vnfs),
    )
    yield Table(
        ["CELL", "PERCENT", "BLOCKS"],
        ((cell, share.ratio, share.blocks) for cell, share in plan.radio.items()),
    )
    yield Table(
        ["FROM", "TO", "PATH", "LATENCY MS"],
        (
            (route.source, route.target, f"{kind}{_path(path)}", path.latency_ms)
            for route in plan.routes
            for kind, path in zip(("", "backup: "), route.paths(), strict=False)
        ),
    )


def placed(found: Embedded) -> str:
    return f"{len(found.plan.placements)}/{len(found.request.vnfs)}"


def batch_view(batch: BatchResult) -> View:
    rows = [_result_row(result) for result in batch.results]
    columns = 4 if any(isinstance(result, Slice) for result in batch.results) else 3
    yield Table(["SLICE", "STATE", "VNFS", "ID"][:columns], (row[:columns] for row in rows))
    yield Table(
        ["SLICE", "WHY"],
        ((each.name, reason_text(reason)) for each in batch.results for reason in _reasons(each)),
    )
    yield Table(
        ["SLICE", "FITS FROM"],
        (
            (e.name, e.earliest_start)
            for e in batch.results
            if isinstance(e, Rejected) and e.earliest_start
        ),
    )
    yield from _summary_view(batch)


def _summary_view(batch: BatchResult) -> View:
    summary = batch.summary
    yield (
        f"{summary.accepted_slices} of {counted(len(batch.results), 'slice')} and "
        f"{summary.embedded_vnfs} of {counted(summary.requested_vnfs, 'VNF')} fit, "
        f"using {words(summary.bandwidth_used)} Mbit/s; solved in {summary.solve_ms:,.1f} ms."
    )
    if summary.upper_bound < summary.requested_vnfs:
        yield f"No plan places more than {counted(summary.upper_bound, 'VNF')}."


def rearrangement_view(change: Rearrangement) -> View:
    if change.cut_short:
        yield "Some slices are yet to be searched for in full; the service carries on."
    yield Table(
        ["ID", "SLICE", "STATE", "MISSING"],
        (
            (
                each.id,
                each.name,
                each.state + ", unprotected" * bool(each.unprotected),
                each.missing,
            )
            for each in change.slices
        ),
    )
    yield from shifts_view(change, {each.id: each.name for each in change.slices})
    yield Table(
        ["SLICE", "WHY A VNF IS MISSING"],
        (
            (each.name, reason_text(reason))
            for each in change.slices
            for reason in each.plan.unplaced
            if reason.vnf in each.missing
        ),
    )


def shifts_view(shifts: Shifts, names: Mapping[str, str]) -> View:
    yield Table(
        ["SLICE", "MOVED VNF", "FROM", "TO"],
        ((names.get(m.slice, m.slice), m.vnf, m.from_, m.to) for m in shifts.moves),
    )
    yield Table(
        ["SLICE", "REROUTED LINK", "FROM", "TO"],
        (
            (names.get(r.slice, r.slice), f"{r.source} > {r.target}", _hops(r.from_), _hops(r.to))
            for r in shifts.rerouted
        ),
    )


def actor_words(actor: Actor | None) -> str | None:
    if actor is None:
        return None
    who = actor.role if actor.tenant is None else f"tenant {actor.tenant}"
    key = actor.label or (actor.key_id and actor.key_id[:8])
    return f"{who} ({key})" if key else who


def report_lines(report: Report) -> list[str]:
    return [f"{kind}: {note}" for kind in Report.model_fields for note in getattr(report, kind)]


def state_words(found: Embedded) -> str:
    if isinstance(found, Slice) and found.at_risk:
        return f"{found.state}, at risk"
    return "fits" if isinstance(found, Preview) and not found.plan.unplaced else found.state


def _result_row(result: Slice | Preview | Rejected) -> Sequence[object]:
    if isinstance(result, Rejected):
        return result.name, result.state, None, None
    return result.name, state_words(result), placed(result), getattr(result, "id", None)


def _reasons(result: Embedded | Rejected) -> list[Reason]:
    return result.reasons if isinstance(result, Rejected) else result.plan.unplaced


def _path(route: Route | Path) -> str:
    return " > ".join(route.nodes)


def _hops(links: list[str] | None) -> object:
    return "(one node)" if links == [] else links
