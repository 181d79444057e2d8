"""Lets a client read what a newer service writes: unknown fields, and unknown states."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, GetCoreSchemaHandler, RootModel, TypeAdapter
from pydantic_core import CoreSchema, core_schema, to_jsonable_python

T = TypeVar("T")

_LENIENT = object()  # the validation context of `read_leniently`
_NESTED_SCHEMAS = ("schema", "items_schema", "values_schema")


def _with_open_choices(schema: Any) -> Any:
    if isinstance(schema, list):  # the items of a tuple
        return [_with_open_choices(item) for item in schema]
    # A literal with one value tells the members of a union apart, so it stays closed.
    if schema["type"] == "literal" and len(schema["expected"]) > 1:
        return core_schema.with_info_wrap_validator_function(_any_text_if_lenient, schema)
    if schema["type"] != "function-wrap":  # else it was opened already, as part of another model
        for key in schema.keys() & _NESTED_SCHEMAS:
            schema[key] = _with_open_choices(schema[key])
        for field in schema.get("fields", {}).values():
            _with_open_choices(field)
    return schema


def _any_text_if_lenient(
    value: Any, validate: core_schema.ValidatorFunctionWrapHandler, info: core_schema.ValidationInfo
) -> Any:
    return value if info.context is _LENIENT and isinstance(value, str) else validate(value)


class Model(BaseModel):
    """Under `read_leniently`, a field that has a choice of words takes any text."""

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler, /
    ) -> CoreSchema:
        schema: CoreSchema = _with_open_choices(handler(source))
        return schema


def read_leniently(adapter: TypeAdapter[T], content: bytes) -> T:
    """Unknown fields become attributes, at any depth."""
    return adapter.validate_json(content, extra="allow", context=_LENIENT)


def by_its_form(choose: Callable[[Any], Any]) -> BeforeValidator:
    """For a union: `choose` validates one member, so that the faults are not those of all.

    It would refuse unknown fields, so a lenient reading leaves the choice to the union.
    """

    def validate(value: Any, info: core_schema.ValidationInfo) -> Any:
        return value if info.context is _LENIENT else choose(value)

    return BeforeValidator(validate)


def to_plain(value: Any) -> Any:
    """As JSON data, with the unknown fields that were read, so that sending it back loses none."""
    plain = to_jsonable_python(value)
    _add_unknown_fields(value, plain)
    return plain


def _add_unknown_fields(value: Any, plain: Any) -> None:
    if isinstance(value, RootModel):
        _add_unknown_fields(value.root, plain)
    elif isinstance(value, BaseModel) and isinstance(plain, dict):
        for name, field in type(value).model_fields.items():
            _add_unknown_fields(getattr(value, name), plain.get(field.serialization_alias or name))
        plain.update(value.model_extra or {})
    elif isinstance(value, dict) and isinstance(plain, dict):
        for key, item in value.items():
            _add_unknown_fields(item, plain.get(key))
    elif isinstance(value, list | tuple) and isinstance(plain, list):
        for item, plain_item in zip(value, plain, strict=True):
            _add_unknown_fields(item, plain_item)
