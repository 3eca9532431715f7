"""Follows the events, and keeps the latest trip as of its latest pause."""

from ..native import TYPE_CHECKING
from ..trips import TRAVEL, TripFinder, main_kind, main_mode
from ..vocabulary import STAIRS_UP, STEPPING, VEHICLE, VEHICLES
from .counts import summed
from .zone import iso_utc

if TYPE_CHECKING:
    from typing import Any

# An event's counter, the trip's field for it, and the activities in which it rises.
_COUNTERS = (
    ("steps", "steps", STEPPING),
    ("floors", "floors", (STAIRS_UP,)),
    ("odometer_m", "distance_m", (VEHICLE,)),
)


class LastTrip:
    """`fields` is None until there has been a trip. `state` is the present one, as an event."""

    def __init__(self, state: "dict[str, Any]", layover_s: "int | None") -> None:
        self.fields: dict[str, Any] | None = None
        self._finder = TripFinder(summed, layover_s)
        self._found: Any = None
        self._shown_t: int | None = None  # When the trip in `fields` began, if in this run.
        self._counted = {name: state.get(name) or 0 for name, _, _ in _COUNTERS}
        self._kinds: dict[str, int] = {}
        self._last = state
        self._start_t = int(state["t"])

    def follow(self, event: "dict[str, Any]") -> None:
        last, self._last = self._last, event
        activity, t = last["activity"], int(event["t"])
        if last["vehicle"]:
            self._kinds = summed(self._kinds, {last["vehicle"]: t - int(last["t"])})
        # A ride is one segment, however often its kind changes.
        if activity == event["activity"] == VEHICLE:
            return
        seconds = t - self._start_t
        part = {activity: seconds}
        kind = main_kind(self._kinds, seconds)
        if kind:
            part[kind] = seconds
        for name, field, activities in _COUNTERS:
            if event.get(name) is not None:
                # An event already counts the steps that led to it; they go to the next segment.
                part[field] = max(0, event[name] - self._counted[name]) * (activity in activities)
                self._counted[name] += part[field]
        if activity in TRAVEL:
            self._found = self._finder.add(self._start_t, t, activity, part) or self._found
        self._start_t, self._kinds = t, {}
        if self._found and event["activity"] not in TRAVEL:
            self._show(*self._found)
            self._found = None

    def date(self, t: int, now: int) -> None:
        """It is `now` at second `t`."""
        if self.fields and self._shown_t is not None and not self.fields["time"]:
            self.fields["time"] = iso_utc(now - t + self._shown_t)

    def _show(self, start_t: int, end_t: int, part: "dict[str, int]") -> None:
        mode = main_mode({name: part[name] for name in TRAVEL if name in part})
        if mode == VEHICLE:
            mode = (
                main_kind({name: part[name] for name in VEHICLES if name in part}, part[mode])
                or mode
            )
        time = self.fields["time"] if self.fields and start_t == self._shown_t else None
        self.fields = {"time": time, "duration_s": end_t - start_t, "mode": mode}
        for _, field, _ in _COUNTERS:
            self.fields[field] = part.get(field)
        # Without GPS the odometer stands still.
        self.fields["distance_m"] = part.get("distance_m") or None
        self._shown_t = start_t
