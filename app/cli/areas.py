"""The flags that give an area."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from app.cli.files import blaming, read_data, relocating
from app.cli.flags import number_in
from app.model.area import Area
from app.model.errors import Fault, InvalidInput
from app.model.validation import validate

_FLAGS = {"circle": "--near", "tracking_areas": "--tracking-area", "selector": "--cell-label"}


def area_of(
    near: str | None,
    radius_km: float | None,
    file: str | None,
    tracking_areas: Sequence[str] | None,
    labels: Sequence[str] | None,
) -> dict[str, Any] | None:
    if (near is None) != (radius_km is None):
        raise InvalidInput(Fault(detail="--near and --radius-km go together"))
    if sum(flag is not None for flag in (near, file, tracking_areas, labels)) > 1:
        raise InvalidInput(Fault(detail=f"give only one of --area, {', '.join(_FLAGS.values())}"))
    if file is not None:
        data = read_data(file, None)
        with blaming(file):
            return validate(Area, data).model_dump()
    forms = {
        "circle": None if near is None else _centre(near) | {"radius_km": radius_km},
        "tracking_areas": tracking_areas and ",".join(tracking_areas).split(","),
        "selector": labels and _selector(labels),
    }
    if not any(forms.values()):
        return None
    with relocating(_at_its_flag):
        return validate(Area, forms).model_dump()


def _centre(text: str) -> dict[str, Any]:
    numbers = [number_in(part.strip()) for part in text.split(",")]
    if len(numbers) != 2 or None in numbers:
        raise InvalidInput.in_parameter("--near", "must look like 48.2,11.6")
    return {"lat": numbers[0], "lon": numbers[1]}


def _selector(labels: Sequence[str]) -> dict[str, list[str]]:
    """Any of the values given for a key."""
    selector = defaultdict(list)
    for label in labels:
        key, equals, value = label.partition("=")
        if not (key and equals):
            raise InvalidInput.in_parameter(
                "--cell-label", f"'{label}' must look like district=north"
            )
        selector[key].append(value)
    return dict(selector)


def _at_its_flag(fault: Fault) -> Fault:
    _, form, *rest = (fault.pointer or "").split("/")
    if rest == ["radius_km"]:
        return Fault(parameter="--radius-km", detail=fault.detail)
    which = f"{rest[0]} " if form == "circle" else ""
    return Fault(parameter=_FLAGS[form], detail=which + fault.detail)
