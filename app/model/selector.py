"""Which labels the node of a VNF must have."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter

from app.model.base import Document, Id, Text
from app.model.compatibility import by_its_form

Values = Annotated[list[Text], Field(min_length=1, max_length=1000)]


class NoneOf(Document):
    """A node without the label will do."""

    model_config = ConfigDict(serialize_by_alias=True)

    not_: Values = Field(alias="not")


_FORMS: dict[type, TypeAdapter[Any]] = {
    str: TypeAdapter(Text),
    list: TypeAdapter(Values),
    dict: TypeAdapter(NoneOf),
}


def _chosen(value: Any) -> Any:
    if isinstance(value, NoneOf):
        return value
    if type(value) not in _FORMS:
        raise ValueError('must be text, a list of texts, or {"not": [...]}')
    return _FORMS[type(value)].validate_python(value)


Condition = Annotated[Text | Values | NoneOf, by_its_form(_chosen)]
Selector = dict[Id, Condition]


def values_of(condition: Condition) -> list[str]:
    """The values that it wants, or with `not`, those that it bans."""
    if isinstance(condition, NoneOf):
        return condition.not_
    return [condition] if isinstance(condition, str) else condition


def matches(selector: Mapping[str, Condition], labels: Mapping[str, str]) -> bool:
    return all(
        (labels.get(label) in values_of(condition)) != isinstance(condition, NoneOf)
        for label, condition in selector.items()
    )
