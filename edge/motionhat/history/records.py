"""A wearer's falls, and a box's stops, legs and incidents."""

from typing import Any, NamedTuple

from motionhat.places.position import Position
from motionhat.places.stop_names import StopNames

_DISTANCE = ("distance_m", "distance_at_least")
_COMFORT = ("comfort", "comfort_mps2", "vertical_mps2", "horizontal_mps2")
_PLACE = ("name", "stop_id", "lat", "lon")
# What each topic's records hold, beside `t` and `duration_s`.
FIELDS = {
    "stop": (*_DISTANCE, *_PLACE),
    "leg": (*_DISTANCE, "top_speed_mps", *_COMFORT, *_PLACE),
    "incident": ("kind", "peak_mps2", "speed_mps", "lat", "lon"),
    "fall": ("type", "confidence", "impact_t", "lat", "lon"),
}
# A record is dated up to this long before the event that tells of the same change.
DATING_S = 10
_NEEDED = {"incident": ("duration_s", "kind", "peak_mps2"), "fall": ("type",)}
_TEXTS = ("kind", "type", "comfort", "name", "stop_id")
_LARGEST = 1e9


class Record(NamedTuple):
    """`start` is on its run's clock. `fields` has every field of the topic, if only as None.

    A fall's records start at its impact, and each ends at its `t`, when it was decided.
    """

    topic: str
    start: int
    fields: dict[str, Any]

    @property
    def end(self) -> int:
        return self.start + round(self.fields["duration_s"])

    def named(self, names: StopNames) -> "Record":
        """A leg is named after the stop at which it ends."""
        fields = self.fields
        if "name" not in fields or fields["lat"] is None:
            return self
        return self._replace(fields={**fields, **names.fields(fields["lat"], fields["lon"])})


def record_of(content: dict[str, Any], time: float) -> Record | None:
    """`time` is that of its `t`, on its run's clock. None if a value has rotted in the journal."""
    topic = content["topic"]
    fields: dict[str, Any] = {
        name: content.get(name) for name in ("t", "duration_s", *FIELDS[topic])
    }
    needed = _NEEDED.get(topic, ("duration_s",))
    for name, value in fields.items():
        if value is None:
            is_sound = name not in needed
        elif name in _TEXTS:
            is_sound = isinstance(value, str)
        else:
            lowest = -180 if name in ("lat", "lon") else 0
            is_sound = isinstance(value, int | float) and lowest <= value < _LARGEST
        if not is_sound:
            return None
    place: tuple = (fields["lat"], fields["lon"])
    if place != (None, None) and (None in place or not Position(*place).plausible()):
        return None
    if topic == "fall":
        if fields["impact_t"] is None:
            fields["impact_t"] = fields["t"]
        fields["duration_s"] = max(0, round(fields["t"] - fields["impact_t"], 1))
        return Record(topic, int(time - fields["t"]) + round(fields["impact_t"]), fields)
    return Record(topic, int(time), fields)
