"""What a box fixed in a vehicle measures: movement, speed, distance, stops, incidents and comfort.

Only a recognizer made with `fixed=True` imports this package, so a wearable's bundle lacks it.
"""

from ..native import TYPE_CHECKING, const
from ..vocabulary import UNKNOWN, family_of
from .comfort import Comfort
from .filters import Filters
from .held import Held
from .incidents import RAIL, ROAD, THRESHOLDS, Incidents
from .mounting import Mounting
from .movement import Movement
from .stops import SHORTEST_STOP_S, Stops

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..model import Model
    from ..recognizer import Recognizer

_PLACE_FRESH_S = const(5)
# With neither samples nor GPS for this long, the vehicle may have done anything.
_BLIND_S = const(30)


class Box:
    """A recognizer's `box`. It calls `on_record(topic, record)` for each stop, leg and incident.

    The topic is "stop", "leg" or "incident". A record's `t` is the second at which it began. It
    has `position_e5`, latitude and longitude, only if the setting `position` is on.
    `on_warning(text)` is called when the box has moved on its mount or come loose.
    """

    def __init__(self, model: "Model") -> None:
        self.on_record: Callable[[str, dict[str, Any]], object] | None = None
        self.on_warning: Callable[[str], object] | None = None
        self.filters = Filters()
        self.movement = Movement(model.section("box"))
        self.incidents = Incidents(self)
        self.rival = Incidents(self)
        self.held = Held(self)
        self.comfort = Comfort()
        self.mounting = Mounting(self)
        self.stops = Stops(self)
        # The odometer is `earlier_m`, which a host may set from its last run, plus `driven_m`.
        self.moving = False
        self.doubt = self.confidence = 0
        self.t = self.earlier_m = self.driven_m = self._spare_cm = self._seen_t = 0
        self.speed_cmps = self.last_speed_cmps = -1
        self.placed = False
        self.latitude_e5 = self.longitude_e5 = self._placed_t = 0
        self.configure({})

    def configure(self, settings: "dict[str, Any]") -> None:
        """Take `vehicle`, `position`, `shortest_stop_s`, `layover_s` and thresholds in cm/s2.

        The thresholds are `braking`, `acceleration`, `cornering` and `bump`. Whatever is missing
        or None has its default.
        """
        self.vehicle = settings.get("vehicle")
        self._keeps_position = settings.get("position")
        self.stops.shortest_s = settings.get("shortest_stop_s") or SHORTEST_STOP_S
        self.stops.set_layover(settings.get("layover_s"), self.vehicle)
        usual = RAIL if family_of(self.vehicle) == "rail" else ROAD
        thresholds = [settings.get(name) or default for name, default in zip(THRESHOLDS, usual)]
        self.incidents.set_thresholds(thresholds)
        self.rival.set_thresholds(thresholds)
        self.on_road = family_of(self.vehicle) == "road"

    def feed_position(self, latitude_e5: int, longitude_e5: int) -> None:
        self.stops.terminus.follow(latitude_e5, longitude_e5)
        if self._keeps_position:
            self.latitude_e5 = latitude_e5
            self.longitude_e5 = longitude_e5
            self.placed = True
            self._placed_t = self.t

    def update(self, recognizer: "Recognizer") -> None:
        """Take the second that has just ended, measured or not."""
        filters = self.filters
        movement = self.movement
        gps = recognizer.features.speed
        if recognizer.t > self.t + 1:
            # The recognizer has skipped the rest of a long gap or rest.
            self.finish()
        self.t = recognizer.t
        if self.t - self._placed_t > _PLACE_FRESH_S:
            self.placed = False
        filters.end_second()
        measured = recognizer.measured
        if not measured:
            filters.restart()
            self.mounting.pause()
        if measured or gps.speed_cmps >= 0 or recognizer.activity != UNKNOWN:
            self._seen_t = self.t
        elif self.t - self._seen_t == _BLIND_S:
            self.mounting.lose_track()
            self.stops.end(self._seen_t)
            movement.moving = False
        was_moving = movement.moving
        movement.update(recognizer.features.values if measured else None, filters.mean, gps)
        self.moving = moving = movement.moving
        self.doubt = movement.doubt
        self.last_speed_cmps = self.speed_cmps
        # A standing vehicle has no speed, whatever the receiver's wander says.
        self.speed_cmps = gps.speed_cmps if moving or gps.speed_cmps < 0 else 0
        self.confidence = (95 if self.speed_cmps >= 0 else 80) - self.doubt // 3
        if measured:
            self.mounting.update(gps.speed_cmps, gps.age_s == 1, recognizer.pressure_cpa)
            filters.set_up(self.incidents.attitude.up)
        self.stops.update()
        if self.speed_cmps > 0:
            centimetres = self._spare_cm + (self.speed_cmps if was_moving else movement.rolled_cm)
            self.driven_m += centimetres // 100
            self._spare_cm = centimetres % 100

    def describe(self, state: "dict[str, Any]") -> None:
        """Add a box's fields to an event."""
        state["speed_mps"] = self.speed_cmps / 100 if self.speed_cmps >= 0 else None
        state["odometer_m"] = self.earlier_m + self.driven_m

    def health(self) -> "dict[str, Any]":
        """A box's fields of the health message."""
        return {"mounting": self.mounting.state, "mounting_moves": self.mounting.moves}

    def finish(self) -> None:
        """Emit what is still open. Call it when the samples end."""
        self.mounting.end()
        self.stops.end(self.t)

    def emit(
        self, topic: str, record: "dict[str, Any]", placed: bool, latitude: int, longitude: int
    ) -> None:
        if placed:
            record["position_e5"] = (latitude, longitude)
        if self.on_record:
            self.on_record(topic, record)
