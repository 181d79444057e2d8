"""Which S-NSSAI a slice has."""

from secrets import token_hex

from sqlalchemy import Connection

from app.model.plan import Plan
from app.model.request import NO_SD, Snssai
from app.model.slices import Slice
from app.store import slices

_EMBB = 1  # the SST of a slice that names none


def stated_or_kept(stated: Snssai | None, before: Slice | None) -> Snssai | None:
    """What the request states, except that an SD which has served on a cell is kept for life."""
    if stated and stated.sd:
        return Snssai(sst=stated.sst, sd=stated.sd.lower())
    if before and (held := before.snssai) and held.sd:
        was_given = not (before.request.snssai and before.request.snssai.sd)
        if was_given or before.plan.radio or before.missing:
            return Snssai(sst=(stated or held).sst, sd=held.sd)
    return stated


def lacks_sd(snssai: Snssai | None) -> bool:
    return snssai is None or snssai.sd is None


def under_plan(snssai: Snssai | None, plan: Plan, spare_sd: str | None) -> Snssai | None:
    """With the spare SD, if the plan takes blocks on a cell and it has none."""
    if plan.radio and spare_sd and lacks_sd(snssai):
        return Snssai(sst=snssai.sst if snssai else _EMBB, sd=spare_sd)
    return snssai


def free_sds(connection: Connection, count: int) -> list[str]:
    """SDs that no live slice has, on any substrate, since a PLMN may span several.

    They are random, so that bookings made at the same time do not all choose the same one.
    """
    found: set[str] = set()
    while len(found) < count:
        drawn = {token_hex(3) for _ in range(count - len(found))} - {"000000", NO_SD}
        found |= drawn - slices.sds_in_use(connection, drawn)
    return list(found)
