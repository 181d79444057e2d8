"""The quotas' part of a commit. The caller holds the substrate's lock."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext

from sqlalchemy import Connection

from app.model.charge import TimedCharge, total
from app.service.access.quota_timelines import log_with
from app.service.access.quotas import Allowance
from app.service.transactions.change import Conflict, SliceUpdate
from app.store import tenants, timed_charges
from app.store.inserting import insert_all


def charge_tenants(connection: Connection, updates: Sequence[SliceUpdate]) -> None:
    by_tenant = defaultdict(list)
    for update in updates:
        if update.after.tenant is not None and update.cause in ("admission", "resize", None):
            by_tenant[update.after.tenant].append(update)
    for name, its_updates in sorted(by_tenant.items()):
        _charge(connection, name, its_updates)


def _charge(connection: Connection, name: str, updates: Sequence[SliceUpdate]) -> None:
    old = [update.before for update in updates if update.before]
    new = [update.after for update in updates if update.cause]
    removed, added = ([TimedCharge.of(each.request) for each in some] for some in (old, new))
    # A tenant spans substrates, so only its own lock makes its quota hold.
    account = tenants.lock_promptly(connection, name)
    if account.deleted or Allowance(account, lambda: nullcontext(connection), old).excesses(added):
        raise Conflict
    account = account._replace(used=account.used + total(added) - total(removed))
    if any(each.has_times for each in removed + added):
        more, less = ([e for e in some if e.has_times] for some in (added, removed))
        timed = account.timed + total(more) - total(less)
        account = account._replace(timed=timed, timed_log=log_with(account, more, less))
        timed_charges.remove(connection, old)
        insert_all(connection, timed_charges.rows_of(new))
    tenants.save(connection, account)
