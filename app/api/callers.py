"""Who is calling."""

from functools import partial
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from app.api.concurrency import current_work
from app.api.loopback import why_not_local
from app.model.access import OPERATOR, Caller
from app.model.errors import Forbidden
from app.service.access.keys import authenticate
from app.store.actors import current_actor


class _Identify(HTTPBearer):
    """One dependency, since FastAPI would solve an inner one again for each route parameter."""

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        credentials = await super().__call__(request)
        secret = credentials.credentials if credentials else None
        work = current_work.get()
        caller = await work.check_key(partial(authenticate, request.app.state.context, secret))
        if caller is None and (reason := why_not_local(request)):
            raise Forbidden(
                f"With no key configured, only local clients are served, and this request "
                f"{reason}. Set RANSLICE_OPERATOR_KEY, or run `ranslice keys create`."
            )
        request.state.caller = work.caller = caller = caller or OPERATOR
        if caller.read_only and request.method != "GET":  # HEAD arrives here as GET
            raise Forbidden("A reader's key may only GET.")
        current_actor.set(caller.actor)
        return caller


identify = _Identify(scheme_name="key", auto_error=False)
Anyone = Annotated[Caller, Depends(identify)]


async def require_operator(caller: Anyone) -> None:
    if not caller.is_operator:
        raise Forbidden("Only the operator may do this.")


async def refuse_readers(caller: Anyone) -> None:
    if caller.read_only:
        raise Forbidden("A reader's key may not see keys or webhooks.")


# A reader of everything passes this, on a GET.
OPERATOR_ONLY = [Depends(require_operator)]
OPERATOR_AND_NO_READER = [*OPERATOR_ONLY, Depends(refuse_readers)]
