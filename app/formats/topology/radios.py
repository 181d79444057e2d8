"""A cell's radio, from its attributes."""

import re
from collections.abc import Callable
from typing import Any

from app.formats.text import quoted
from app.formats.topology import units
from app.formats.topology.attributes import Attributes
from app.formats.topology.elements import as_text
from app.formats.topology.measures import Measure
from app.formats.topology.names import Meaning, squash
from app.formats.topology.raw_graph import RawNode, fault, flattened
from app.model.radio import Radio

_OF_A_CELL = "radio cell carrier channel sector nr"
_WIDTH = Meaning(
    "radio.bandwidth_mhz", "bandwidth bw width", _OF_A_CELL, units.frequency, "MHz", "bandwidth"
)
_SPACING = Meaning("radio.scs_khz", "scs subcarrierspacing", _OF_A_CELL, units.frequency, "kHz")


def _of_direction(direction: str, short: str) -> list[Meaning]:
    def meaning(field: str, words: str, **more: Any) -> Meaning:
        pairs = ((side, word) for side in (direction, short) for word in words.split())
        spellings = " ".join(f"{side}{word} {word}{side}" for side, word in pairs)
        return Meaning(f"radio.{direction}.{field}", spellings, _OF_A_CELL, **more)

    return [
        meaning("layers", "layers mimolayers"),
        meaning("efficiency", "efficiency"),
        meaning("share", "share", dimension=units.fraction, unit="fraction"),
    ]


_NUMBERS = [
    _WIDTH,
    _SPACING,
    *_of_direction("downlink", "dl"),
    *_of_direction("uplink", "ul"),
    Meaning("radio.iq_bits", "iqbits iqbitwidth", _OF_A_CELL),
    Meaning("radio.radius_km", "radius", f"{_OF_A_CELL} coverage", units.length, "km", "radius"),
]


def _tac(text: str, name: str) -> str:
    """Six hex digits. Planners also write the code in decimal, or without its zeros."""
    digits, says = text.lower().removeprefix("0x"), squash(name)
    if not re.fullmatch("[0-9a-f]{1,8}", digits):
        return text  # left for validation
    if "dec" in says.removeprefix("trackingareacode") and digits.isdigit():
        return f"{int(digits):06x}"
    if text.isdigit() and len(text) != 6 and int(text) > 9 and "hex" not in says:
        advice = "write six hex digits, or call the column 'TAC (dec)' or 'TAC (hex)'"
        raise ValueError(f"{quoted(text)} may be decimal or hex; {advice}")
    return digits.zfill(6)


_TEXTS: dict[Meaning, Callable[[str, str], str]] = {
    Meaning("radio.frequency_range", "frequencyrange fr", _OF_A_CELL): lambda t, _: t.upper(),
    Meaning("radio.plmn", "plmn plmnid", _OF_A_CELL): lambda t, _: re.sub("[ /-]", "", t),
    # A spreadsheet drops the leading zeros of these two.
    Meaning("radio.mcc", "mcc", _OF_A_CELL): lambda text, _: text.zfill(3),
    Meaning("radio.mnc", "mnc", _OF_A_CELL): lambda text, _: text.zfill(2),
    Meaning("radio.tac", "tac trackingareacode", f"{_OF_A_CELL} hex dec decimal"): _tac,
    Meaning("radio.du", "du", f"{_OF_A_CELL} site node host id"): lambda text, _: text,
}


class RadioReader:
    def __init__(self, attributes: Attributes, has_cells: bool) -> None:
        """Unless the substrate `has_cells`, a file needs both a width and a spacing to make any."""
        self._attributes = attributes
        self.measures: dict[str, Measure] = {}
        self._texts: dict[Meaning, list[str]] = {}
        width, spacing = (
            attributes.holding(meaning, attributes.other(meaning.field))
            for meaning in (_WIDTH, _SPACING)
        )
        if not (has_cells or (width and spacing)):
            for name in spacing + [name for name in width if _WIDTH.unit_in(name)]:
                detail = "radios, which need both a bandwidth in MHz and a subcarrier spacing"
                attributes.notes.add("dropped", detail, name)
            return
        for meaning in _NUMBERS:
            if measure := Measure(meaning, attributes, attributes.other(meaning.field)):
                self.measures[meaning.field] = measure
        for meaning in _TEXTS:
            if names := attributes.holding(meaning, attributes.other(meaning.field)):
                self._texts[meaning] = attributes.take(names)

    def of(self, node: RawNode, before: Radio | None) -> dict[str, Any] | None:
        """The fields of its radio; those that it does not state stay as `before`."""
        fields = self._stated(node)
        if before:
            fields = flattened(before.model_dump(), "radio.") | fields
        if _WIDTH.field not in fields and _SPACING.field not in fields:
            if fields:
                detail = "radio values of nodes with no carrier"
                self._attributes.notes.add("dropped", detail, node.key)
            return None
        radio: dict[str, Any] = {}
        for path, value in fields.items():
            _, *direction, name = path.split(".")
            (radio.setdefault(direction[0], {}) if direction else radio)[name] = value
        return radio

    def _stated(self, node: RawNode) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for field, measure in self.measures.items():
            if (amount := measure.read(node)) is not None:
                fields[field] = float(amount)
        for meaning, names in self._texts.items():
            for name in (name for name in names if node.attributes.get(name, "") != ""):
                text = as_text(node.attributes[name])
                try:
                    value = _TEXTS[meaning](text if meaning.words == "du" else text.strip(), name)
                except ValueError as error:
                    raise fault(node.where, f"in {quoted(name)}, {error}") from None
                if fields.setdefault(meaning.field, value) != value:
                    raise fault(node.where, f"{quoted(names[0])} and {quoted(name)} disagree")
                self._attributes.report(meaning.field, name)
        if "radio.mcc" in fields or "radio.mnc" in fields:
            plmn = fields.pop("radio.mcc", "") + fields.pop("radio.mnc", "")
            if fields.setdefault("radio.plmn", plmn) != plmn:
                raise fault(node.where, "its PLMN is not its MCC and MNC")
        return fields
