"""Falls, and a box's stops, legs and incidents, in the form that is stored and sent."""

from typing import Any

from motionhat.places.stop_names import StopNames

# The fields of an event, a state or a record that say where the device is.
PLACE_FIELDS = ("lat", "lon", "name", "stop_id")


def flat_record(
    topic: str, record: dict[str, Any], names: StopNames | None = None
) -> dict[str, Any]:
    """A record of the core, in degrees and with its stop's name."""
    flat = {"topic": topic, **record}
    if position := flat.pop("position_e5", None):
        flat["lat"], flat["lon"] = (e5 / 1e5 for e5 in position)
        if names and topic != "incident":
            flat.update(names.fields(flat["lat"], flat["lon"]))
    return flat
