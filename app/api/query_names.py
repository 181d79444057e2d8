"""Refuses a query parameter that its route does not take."""

from fastapi import Request
from fastapi.dependencies.models import Dependant
from pydantic import BaseModel

from app.model import errors
from app.model.base import did_you_mean
from app.model.validation import encodable


def query_names(dependant: Dependant) -> list[str]:
    """What a route takes, itself and through its dependencies."""
    names: list[str] = []
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            names += [field.alias or name for name, field in kind.model_fields.items()]
        else:
            names.append(parameter.alias)
    for dependency in dependant.dependencies:
        names += query_names(dependency)
    return list(dict.fromkeys(names))


async def refuse_unknown_query(request: Request) -> None:
    """Else a misspelt `dry_run`, or one on a route that has none, would make a real change."""
    known = request.app.state.query_names[request.scope["route"].name]
    for name in request.query_params:
        if name not in known:
            hint = did_you_mean(name, known) or f"; it takes {', '.join(known) or 'none'}"
            detail = f"is not an option of this route{hint}"
            raise errors.InvalidInput.in_parameter(encodable(name), detail)
