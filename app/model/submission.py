"""What is sent to be booked: a graph or a template's name, alone or in a batch."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, RootModel, model_validator

from app.model.base import Document, refuse, repeats
from app.model.request import SliceRequest
from app.model.template import TemplateRequest


def _by_its_fields(data: Any) -> Any:
    # Choosing first gives the faults of one form, where a union would give those of both.
    if isinstance(data, SliceRequest | TemplateRequest):
        return data
    names_template = isinstance(data, dict) and ("template" in data or "parameters" in data)
    return (TemplateRequest if names_template else SliceRequest).model_validate(data)


Submission = Annotated[SliceRequest | TemplateRequest, BeforeValidator(_by_its_fields)]


class SingleSubmission(RootModel[Submission]):
    """A slice request, as a graph or as a template with its parameters."""


class Batch(Document):
    slices: list[Submission] = Field(min_length=1)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        names = [submission.name for submission in self.slices]
        refuse(
            (("slices", at, "name"), f"'{names[at]}' is already the name of /slices/{first}")
            for at, first in repeats(names)
        )
        return self
