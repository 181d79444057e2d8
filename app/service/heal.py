"""Gives degraded slices their lost VNFs back when capacity returns."""

import logging

from sqlalchemy import Connection

from app.model.errors import RansliceError
from app.model.options import Effort, Options
from app.model.slices import Slice
from app.service.change import Change, total_usage
from app.service.context import Context
from app.service.memory import NoSuchSubstrate, State
from app.service.replanning import mended
from app.service.transact import Operation, carry_out
from app.store import slices

logger = logging.getLogger(__name__)

_WHILE_A_CLIENT_WAITS = Effort(time_limit_ms=200)


def heal(context: Context, substrate: str, effort: Effort) -> None:
    def read(connection: Connection, _: State) -> list[Slice]:
        return slices.degraded_on(connection, substrate)

    def decide(state: State, degraded: list[Slice], options: Options) -> Change[None]:
        residual = state.residual.releasing(total_usage(degraded))
        return Change(None, mended(residual, degraded, options, lambda _: "healing"))

    carry_out(context, Operation(substrate, read, decide), effort)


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
