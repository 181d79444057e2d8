"""Gives degraded slices their lost VNFs back when capacity returns."""

import logging

from sqlalchemy import Connection

from app.model.errors import RansliceError
from app.model.options import Effort, Options
from app.model.slices import Slice
from app.service.context import Context
from app.service.repair.replanning import mended
from app.service.transactions.change import Change, total_usage
from app.service.transactions.operation import Operation, run_operation
from app.service.transactions.substrate_cache import NoSuchSubstrate, State
from app.store import slices

logger = logging.getLogger(__name__)

_WHILE_A_CLIENT_WAITS = Effort(time_limit_ms=200)


def heal(context: Context, substrate: str, effort: Effort) -> None:
    def read(connection: Connection, _: State) -> list[Slice]:
        return slices.degraded_on(connection, substrate)

    def decide(state: State, degraded: list[Slice], options: Options) -> Change[None]:
        residual = state.residual.releasing(total_usage(degraded))
        return Change(None, mended(residual, degraded, options, lambda _: "healing"))

    run_operation(context, Operation(substrate, read, decide), effort)


def heal_promptly(context: Context, substrate: str) -> None:
    """After a commit that freed capacity. That stands whatever happens here, so this never fails.

    Housekeeping heals what this leaves, also after a crash.
    """
    try:
        heal(context, substrate, _WHILE_A_CLIENT_WAITS)
    except NoSuchSubstrate:
        pass
    except RansliceError:
        logger.exception("Healing on '%s' failed", substrate)
