"""A path's bandwidth, latency, risks and state, from those of its cables and circuits."""

from collections import Counter
from collections.abc import Iterator

from app.formats.netbox.inventory import Record, custom_fields, plain
from app.formats.netbox.paths import Path, Segment
from app.formats.notes import Notes
from app.formats.text import quoted
from app.formats.topology.elements import word_in, worst
from app.formats.topology.names import Meaning
from app.formats.topology.vocabulary import BANDWIDTH, LATENCY, RISKS, STATES
from app.model.errors import InvalidInput

_KM = {"km": 1, "m": 1e-3, "cm": 1e-5, "mi": 1.609344, "ft": 3.048e-4, "in": 2.54e-5}


class LinkFigures:
    def __init__(self, paths: list[Path], us_per_km: float, notes: Notes) -> None:
        self._uses = Counter(segment.name for path in paths for segment in path.segments)
        self._ms_per_km, self._notes = us_per_km / 1000, notes

    def of(self, path: Path, straight_km: float | None) -> Record:
        """As attributes of a node-link edge. What is not known is left out."""
        segments = path.segments
        statuses = [plain(segment.record.get("status")) for segment in segments]
        states = [word_in(STATES, status) for status in statuses]
        strange = [s for s, state in zip(statuses, states, strict=True) if s and state is None]
        state = worst(states) if path.is_enabled else "down"
        rates = [*path.port_mbps, *(mbps for each in segments for mbps in self._limits(each))]
        return {
            "bandwidth_mbps": round(min(rates), 6) if rates else None,
            "risks": [risk for segment in segments for risk in self._risks(segment)],
            "status": strange[0] if strange and state != "down" else state,
            **self._delay(path, straight_km),
        }

    def _limits(self, segment: Segment) -> Iterator[float]:
        """A circuit's rates are in kbit/s. The links that cross it share them evenly."""
        record, uses = segment.record, self._uses[segment.name]
        ends = [record.get(f"termination_{side}") or {} for side in "az"]
        speeds = [end.get(field) for end in ends for field in ("port_speed", "upstream_speed")]
        limits = [kbps / 1000 for kbps in (record.get("commit_rate"), *speeds) if kbps]
        limits += self._custom(segment, BANDWIDTH)
        if limits and uses > 1:
            self._notes.add("derived", "an even share of what several links cross", segment.name)
        return (mbps / uses for mbps in limits)

    def _delay(self, path: Path, straight_km: float | None) -> Record:
        stated_ms, km, is_whole = 0.0, 0.0, True
        for segment in path.segments:
            record = segment.record
            field = "length" if "length" in record else "distance"
            if latencies := self._custom(segment, LATENCY):
                stated_ms += max(latencies)
            elif record.get(field) is not None and plain(record.get(f"{field}_unit")) in _KM:
                km += float(record[field]) * _KM[plain(record[f"{field}_unit"])]
            else:
                is_whole = False
        # Two patch cords of 3 m say nothing of the leased line between them.
        total_km = km + stated_ms / self._ms_per_km
        if not is_whole and not stated_ms and (straight_km is None or total_km <= straight_km):
            return {}
        if not is_whole:
            self._notes.add("derived", "latency from only part of a path", path.id)
        if stated_ms:
            least_km = 0 if is_whole else straight_km or 0
            return {"latency_ms": max(total_km, least_km) * self._ms_per_km}
        return {"length_km": km}

    def _custom(self, segment: Segment, meaning: Meaning) -> list[float]:
        """The custom fields that hold this figure, in our unit."""
        assert meaning.ours is not None
        amounts = []
        for name, value in custom_fields(segment.record).items():
            if match := meaning.match(name):
                unit = match.unit or meaning.ours
                self._notes.read("link", meaning.field, name, unit.label, match.unit is None)
                try:
                    amounts.append(float(value) * float(unit.scale / meaning.ours.scale))
                except (TypeError, ValueError):
                    detail = f"{segment.name}: in {quoted(name)}, {quoted(value)} is not a number"
                    raise InvalidInput.at("", detail) from None
        return amounts

    def _risks(self, segment: Segment) -> Iterator[str]:
        if self._uses[segment.name] > 1:
            yield segment.name
        for name, value in custom_fields(segment.record).items():
            if RISKS.match(name):
                groups = value if isinstance(value, list) else str(value).split(",")
                yield from (str(group).strip() for group in groups)
            elif not (BANDWIDTH.match(name) or LATENCY.match(name)):
                self._notes.add("dropped", f"the custom field {name}", segment.name)
