"""Stops, and the legs between them.

A leg is emitted soon after the vehicle arrives, so that switching off at a terminus does not lose
it. A stop is emitted soon after the vehicle leaves, when its dwell is known. A wait at a terminus
ends the trip and is no stop. It is one that is as long as a layover, or one of a minute or more
after which the vehicle goes back the way that it came.
"""

from ..native import TYPE_CHECKING, const
from .comfort import comfort_in_words, rms_mmps2
from .terminus import TURNS_BACK, UNDECIDED, Terminus

if TYPE_CHECKING:
    from typing import Any

    from . import Box

SHORTEST_STOP_S = const(5)
LAYOVER_S = const(300)
# Neither passengers nor traffic lights hold a bus, a tram or a subway for this long.
_TOWN_LAYOVER_S = const(180)
SHORTEST_WAIT_S = const(60)
# A vehicle that has driven for this long without showing its way is taken to have gone on.
_WAY_SHOWS_S = const(90)
# A shorter move is creeping in a queue, or people rocking the vehicle: the stop goes on.
_SHORTEST_LEG_S = const(12)
# A start is dated back by about this much, so only then is a halt sure to be a stop.
_DATING_S = const(6)
_BLIND_S = const(3)


class Stops:
    """Follows the box's movement, and has the box emit each leg and each stop."""

    def __init__(self, box: "Box") -> None:
        self.shortest_s = SHORTEST_STOP_S
        self.layover_s = LAYOVER_S
        self._box = box
        self._moving = self._under_way = self._placed = self._at_least = self._is_long = False
        # When the open leg began, and when the vehicle last arrived; -1 for neither.
        self._left_t = self._arrived_t = -1
        self._latitude = self._longitude = self._top_cmps = self._blind_s = self._start_m = 0
        self._distance_m: int | None = None
        self.terminus = Terminus()
        self._has_termini = True
        # A long stop that has ended is kept until the vehicle shows its way, or for `_wait_s`.
        self._wait: list[Any] = [0] * 7
        self._stop: list[Any] = [0] * 7
        self._wait_s = 0

    def set_layover(self, layover_s: "int | None", vehicle: "str | None") -> None:
        self._has_termini = vehicle != "car"
        in_town = self._has_termini and vehicle != "train" and self.shortest_s < _TOWN_LAYOVER_S
        self.layover_s = layover_s or (_TOWN_LAYOVER_S if in_town else LAYOVER_S)

    def update(self) -> None:
        box = self._box
        t = box.t
        moving = box.movement.moving
        if moving != self._moving:
            self._moving = moving
            if moving:
                self._leave(t - box.movement.lag_s)
            elif self._under_way:
                self._arrived_t = t - box.movement.lag_s
                self._placed = self._is_long = False
            else:
                self._left_t = -1
        if moving:
            self._measure()
            if not self._under_way and t - self._left_t >= _SHORTEST_LEG_S:
                self._end_stop()
            if self._wait_s > 1 and self.terminus.way == UNDECIDED:
                self._wait_s -= 1
            elif self._wait_s:
                self._end_wait()
            return
        if self._arrived_t >= 0 and not self._is_long and t - self._arrived_t >= SHORTEST_WAIT_S:
            self._is_long = True
            self._end_wait()
            self.terminus.mark()
        if box.placed and (not self._placed or not box.movement.doubt):
            self._place()
        if self._under_way and t - self._arrived_t >= self.shortest_s + _DATING_S:
            self._end_leg()

    def end(self, t: int) -> None:
        """Emit what is open: nothing is known after second `t`."""
        if self._moving:
            if not self._under_way:
                self._end_stop()
            self._arrived_t = t
            self._place()
        self._end_wait()
        self.terminus.forget()
        if self._under_way:
            self._end_leg()
        self._moving = False
        self._left_t = self._arrived_t = -1

    def _place(self) -> None:
        box = self._box
        self._placed = box.placed
        self._latitude = box.latitude_e5
        self._longitude = box.longitude_e5

    def _leave(self, t: int) -> None:
        earliest_t = self._arrived_t + self.shortest_s if self._arrived_t >= 0 else 0
        if self._under_way:
            if t < earliest_t:
                return
            self._end_leg()
        self._left_t = t if t > earliest_t else earliest_t
        self._top_cmps = -1
        self._blind_s = 0
        self._box.comfort.clear()

    def _measure(self) -> None:
        box = self._box
        if box.speed_cmps < 0:
            self._blind_s += 1
        elif box.speed_cmps > self._top_cmps:
            self._top_cmps = box.speed_cmps
        if not box.mounting.is_spoilt:
            filters = box.filters
            box.comfort.add(filters.vertical_energy, filters.horizontal_energy, box.mounting.is_odd)

    def _end_stop(self) -> None:
        self._under_way = True
        dwell_s = self._left_t - self._arrived_t
        if self._arrived_t < 0 or dwell_s >= self.layover_s:
            return
        is_long = self._has_termini and self._is_long and dwell_s >= SHORTEST_WAIT_S
        if is_long:
            self._end_wait()
            if self._box.incidents.attitude.changed_ends and not self._box.on_road:
                return
            self._wait_s = _WAY_SHOWS_S
        stop = self._wait if is_long else self._stop
        stop[0], stop[1] = self._arrived_t, dwell_s
        stop[2], stop[3] = self._distance_m, self._at_least
        stop[4], stop[5], stop[6] = self._placed, self._latitude, self._longitude
        if not is_long:
            self._emit_stop(stop)

    def _end_wait(self) -> None:
        if self._wait_s and self.terminus.way != TURNS_BACK:
            self._emit_stop(self._wait)
        self._wait_s = 0

    def _emit_stop(self, stop: "list[Any]") -> None:
        t, dwell_s, distance_m, at_least, placed, latitude, longitude = stop
        record = {
            "t": t,
            "duration_s": dwell_s,
            "distance_m": distance_m,
            "distance_at_least": at_least,
        }
        self._box.emit("stop", record, placed, latitude, longitude)

    def _end_leg(self) -> None:
        box = self._box
        has_gps = self._top_cmps >= 0
        self._distance_m = box.driven_m - self._start_m if has_gps else None
        self._at_least = has_gps and self._blind_s > _BLIND_S
        self._start_m = box.driven_m
        self._under_way = False
        record: dict[str, Any] = {
            "t": self._left_t,
            "duration_s": self._arrived_t - self._left_t,
            "distance_m": self._distance_m,
            "distance_at_least": self._at_least,
            "top_speed_mps": self._top_cmps / 100 if has_gps else None,
            "comfort": None,
            "comfort_mps2": None,
            "vertical_mps2": None,
            "horizontal_mps2": None,
        }
        if box.comfort.vertical.seconds:
            vertical, horizontal = box.comfort.vertical.mean(), box.comfort.horizontal.mean()
            total = rms_mmps2(vertical + horizontal)
            record["comfort"] = comfort_in_words(total)
            record["comfort_mps2"] = total / 1000
            record["vertical_mps2"] = rms_mmps2(vertical) / 1000
            record["horizontal_mps2"] = rms_mmps2(horizontal) / 1000
        box.emit("leg", record, self._placed, self._latitude, self._longitude)
