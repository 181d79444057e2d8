"""Turns plain data into a document, or into faults that point at their places."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, RootModel, ValidationError
from pydantic.fields import FieldInfo

from app.model.base import MOST_FAULTS, Place, did_you_mean
from app.model.errors import Fault, InvalidInput

D = TypeVar("D", bound=BaseModel)

_IN_JSON_TERMS = {
    "missing": "is required",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "string_type": "must be text; put it in quotes",
    "string_unicode": "must be printable text, but holds a lone surrogate",
    "int_type": "must be a whole number",
}


def validate(document: type[D], data: Any, at: Place = ()) -> D:
    """Build `document` from `data`, which stands at `at` in what the user sent."""
    try:
        return document.model_validate(data)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False, include_input=False)[:MOST_FAULTS]
        # A misspelt field is also a missing one; the misspelling is the news.
        errors.sort(key=lambda error: error["type"] != "extra_forbidden")
        raise InvalidInput(*(_fault(document, error, at) for error in errors)) from None


def pointer(place: Iterable[str | int]) -> str:
    """Spell a place as an RFC 6901 JSON Pointer."""
    steps = (str(step).replace("~", "~0").replace("/", "~1") for step in place)
    return encodable("".join(f"/{step}" for step in steps))


def encodable(text: str) -> str:
    """Escape lone surrogates, which UTF-8 cannot carry, so that bad input can be quoted."""
    return text.encode(errors="backslashreplace").decode()


def in_words(error: Mapping[str, Any]) -> str:
    """Say one of pydantic's errors in the terms of JSON."""
    message: str = error["msg"].removeprefix("Value error, ").replace("Input should", "must", 1)
    return encodable(_IN_JSON_TERMS.get(error["type"], message))


def _fault(document: type[BaseModel], error: Mapping[str, Any], at: Place) -> Fault:
    place: Place = tuple(error["loc"])
    detail = in_words(error)
    if error["type"] == "extra_forbidden":
        known = [name for name in _fields_at(document, place[:-1]) if name != place[-1]]
        hint = did_you_mean(str(place[-1]), known) or f"; the fields are {', '.join(known)}"
        detail = f"is not a known field{hint}"
    elif place[-1:] == ("[key]",):
        place, detail = place[:-1], f"this key {detail}"
    return Fault(pointer=pointer(at + place), detail=detail)


def _fields_at(document: type[BaseModel], place: Place) -> list[str]:
    documents = list(_documents_in(document))
    # Steps that name no field are list positions and dictionary keys.
    for step in place:
        fields = (_fields_of(document).get(str(step)) for document in documents)
        inner = [found for field in fields if field for found in _documents_in(field.annotation)]
        documents = inner or documents
    return list(dict.fromkeys(name for found in documents for name in _fields_of(found)))


def _fields_of(document: type[BaseModel]) -> dict[str, FieldInfo]:
    """By the names that users write."""
    return {field.alias or name: field for name, field in document.model_fields.items()}


def _documents_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, RootModel):
        yield from _documents_in(annotation.model_fields["root"].annotation)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _documents_in(argument)
