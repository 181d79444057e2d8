"""A degraded slice's reasons are worked out as it is read, as stored ones would go stale."""

from collections.abc import Sequence
from contextlib import suppress

from app.embedding.repair.lost_vnfs import with_current_reasons
from app.model.slices import Slice
from app.service.context import Context
from app.service.transactions.substrate_cache import NoSuchSubstrate
from app.store import slices


def explained_now(context: Context, found: Sequence[Slice]) -> list[Slice]:
    degraded = [each for each in found if each.state == "degraded" or each.at_risk]
    explained = {}
    for name in {each.substrate for each in degraded}:
        ids = [each.id for each in degraded if each.substrate == name]
        current: list[Slice] = []
        # Read again, so that the calendar counts these very plans.
        with (
            suppress(NoSuchSubstrate),
            context.cache.snapshot(context.database, name) as (connection, state),
        ):
            current = slices.live_with(connection, ids)
        for each in current:
            plan = with_current_reasons(state.calendar.over(each.window), each.booking)
            explained[each.id, each.version] = each.model_copy(update={"plan": plan})
    return [explained.get((each.id, each.version), each) for each in found]
