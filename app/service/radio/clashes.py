"""Two tenants may not hold one S-NSSAI on one cell at the same time. A cell has one PLMN.

The solvers know nothing of this. A change that breaks it is caught under the substrate's lock, and
decided again with no room for the intruder on those cells.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.model.base import now
from app.model.errors import InUse, SliceName
from app.model.holding import Holding
from app.model.plan import Reason, Refusal
from app.model.policies import CellShare, shares_of
from app.model.radio import BLOCKS
from app.model.request import SliceRequest, Snssai
from app.model.usage import Pool, Usage
from app.model.window import Window
from app.schedule.calendar import Calendar
from app.service.transactions.change import Change
from app.store import cell_shares


class Claim(NamedTuple):
    """Who wants an S-NSSAI, and when."""

    tenant: str | None  # the operator's own slices count as one tenant's
    sst: int
    sd: str
    window: Window


def at_the_same_time(one: Claim | CellShare, other: Claim | CellShare) -> bool:
    return one.window.since(now()).overlaps(other.window)


def are_rivals(one: Claim | CellShare, other: CellShare) -> bool:
    is_same_snssai = (one.sst, one.sd) == (other.sst, other.sd)
    return is_same_snssai and one.tenant != other.tenant and at_the_same_time(one, other)


def rivals_of(connection: Connection, substrate: str, claim: Claim) -> list[CellShare]:
    held = cell_shares.with_sd(connection, substrate, [claim.sd])
    return [share for share in held if are_rivals(claim, share)]


def refusal_on(request: SliceRequest, snssai: Snssai, barred: Collection[str]) -> Refusal | None:
    """For the VNFs that take blocks and may run on barred cells alone."""
    reasons = [
        _reason(snssai.sst, snssai.sd, vnf.nodes[0]).model_copy(update={"vnf": vnf.id})
        for vnf in request.vnfs
        if vnf.demand.get(BLOCKS) and vnf.nodes and all(node in barred for node in vnf.nodes)
    ]
    return Refusal(reasons=reasons, proven=True) if reasons else None


def _reason(sst: int, sd: str | None, cell: str) -> Reason:
    detail = (
        f"another tenant holds SST {sst} with SD {sd} on '{cell}'; "
        "name another SD, or none to be given one"
    )
    return Reason(reason="snssai", node=cell, detail=detail)


class SnssaiClash(Exception):
    def __init__(self, share: CellShare, free_blocks: Mapping[Window, dict[Pool, int]]) -> None:
        super().__init__(share)
        self.refusal = Refusal(reasons=[_reason(share.sst, share.sd, share.cell)], proven=False)
        self._free_blocks = free_blocks

    def without_room(self, calendar: Calendar) -> Calendar:
        """With just enough left on the barred cells for the rest of the change."""
        for window, free_blocks in self._free_blocks.items():
            room = calendar.over(window)
            if not all(room.capacity(pool) for pool in free_blocks):
                break  # the topology has changed since, so the clash is news no more
            excess = Usage({pool: room.free(pool) - most for pool, most in free_blocks.items()})
            calendar = calendar.taking(Holding(window, +excess))
        return calendar


def require_no_clash(connection: Connection, substrate: str, change: Change[Any]) -> None:
    """Raises SnssaiClash, or InUse where a new topology gives a radio to the node of two rivals."""
    wanted = [share for update in change.updates for share in shares_of(update.after)]
    if not wanted:
        return
    stored = cell_shares.with_sd(connection, substrate, {share.sd for share in wanted})
    changed = {update.after.id for update in change.updates}
    held = [share for share in stored if share.slice_id not in changed]
    # A slice that stays where it is goes before one that arrives.
    stays = {(share.slice_id, share.cell, share.sst, share.sd) for share in stored}
    unmoved = set(_unmoved(change)) if change.topology else set()
    wanted.sort(key=lambda share: (share.slice_id, share.cell) not in unmoved)
    wanted.sort(key=lambda share: (share.slice_id, share.cell, share.sst, share.sd) not in stays)
    if not (intruding := list(clashing(held + wanted, first=len(held)))):
        return
    if stuck := [share for share in intruding if (share.slice_id, share.cell) in unmoved]:
        ids = {share.slice_id for share in stuck}
        names = [
            SliceName(id=s.after.id, name=s.after.name) for s in change.updates if s.after.id in ids
        ]
        what = f"Another tenant would hold the same S-NSSAI on '{stuck[0].cell}' as"
        raise InUse(what, names, "Resize them to another SD, or release them.")
    settled = set(held + wanted).difference(intruding)
    by_window = defaultdict(list)
    windows = {update.after.id: update.after.window for update in change.updates}
    for share in intruding:
        by_window[windows[share.slice_id]].append(share)
    raise SnssaiClash(
        intruding[0],
        {when: _room_for_the_rest(change, when, some, settled) for when, some in by_window.items()},
    )


def _unmoved(change: Change[Any]) -> Iterator[tuple[str, str]]:
    """Each slice's id, with each node on which it took blocks before and still does."""
    for before, after, *_ in change.updates:
        for vnf in after.request.vnfs:
            host = after.plan.placements.get(vnf.id)
            if (
                host
                and vnf.demand.get(BLOCKS)
                and before
                and host == before.plan.placements.get(vnf.id)
            ):
                yield after.id, host


def clashing(shares: Sequence[CellShare], first: int = 0) -> Iterator[CellShare]:
    """From position `first` on, those that have a rival earlier in the list, on the same cell."""
    holders: defaultdict[tuple[str, str], list[CellShare]] = defaultdict(list)
    for position, share in enumerate(shares):
        earlier = holders[share.cell, share.sd]
        if position >= first and any(are_rivals(share, holder) for holder in earlier):
            yield share
        else:
            earlier.append(share)


def _room_for_the_rest(
    change: Change[Any],
    window: Window,
    intruding: Sequence[CellShare],
    settled: Iterable[CellShare],
) -> dict[Pool, int]:
    """The blocks to leave free on each cell that is barred to an intruder with this window."""
    one_each = {share.slice_id: share for share in intruding}.values()
    barred = {each.cell for each in settled if any(are_rivals(one, each) for one in one_each)}
    pools = {cell: Pool("node", cell, BLOCKS) for cell in barred}
    free = dict.fromkeys(pools.values(), 0)
    unwelcome = {(share.slice_id, share.cell) for share in intruding}
    for update in (each for each in change.updates if each.after.window.overlaps(window)):
        before = update.before
        given_back = before.booking.usage() if before and before.window.overlaps(window) else {}
        if change.topology:
            given_back = change.topology.carried_over[update.after.id].usage
        taken = update.after.booking.usage()
        for cell in barred.intersection(update.after.plan.radio):
            free[pools[cell]] += 0 if (update.after.id, cell) in unwelcome else taken[pools[cell]]
        for pool in free.keys() & given_back.keys():
            free[pool] -= given_back[pool]
    return free
