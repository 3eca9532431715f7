"""What the sensors saw between events, summed up for `log` and `report`."""

from typing import Any, NamedTuple

from motionhat.places.position import HALTED_CMPS, Position
from motionhat_core.vocabulary import STILL, UNKNOWN, VEHICLE

MOVING_PERIOD_S = 10
RESTING_PERIOD_S = 60
# A box's traces draw its speed and its route.
DRIVING_PERIOD_S = 5


class Trace(NamedTuple):
    """The `seconds` up to `t`, over which neither the activity nor `moving` changed."""

    t: int
    seconds: int
    moving: int
    steps: int | None  # None where they cannot be measured
    floors: int | None
    motion_mg: int | None
    pressure_pa: int | None
    speed_cmps: int | None
    accelerometer_s: int
    barometer_s: int
    gps_s: int
    lat: float | None = None
    lon: float | None = None


class Tracer:
    """Sums seconds up into traces. `periods_s` has their length while moving, and at rest."""

    def __init__(
        self, moving_period_s: int = MOVING_PERIOD_S, resting_period_s: int = RESTING_PERIOD_S
    ) -> None:
        self.periods_s = (moving_period_s, resting_period_s)
        self._activity = UNKNOWN
        self._moving = False
        self._t = 0
        self._steps: int | None = None
        self._floors: int | None = None
        self._begin()

    def _begin(self) -> None:
        self._seconds = self._accelerometer_s = self._barometer_s = self._gps_s = 0
        self._motion_mg: list[int] = []
        self._speeds_cmps: list[int] = []
        self._pressure_pa: int | None = None
        self._position: Position | None = None

    def add(self, recognizer: Any, plan: Any, position: Position | None) -> Trace | None:
        """Take in a second, and return a trace if one is complete."""
        changed = recognizer.activity != self._activity
        box = recognizer.box
        speed_cmps = (box or recognizer).speed_cmps
        if box and not self._moving:
            speed_cmps = min(speed_cmps, 0)
        halted = not box and recognizer.activity == VEHICLE and 0 <= speed_cmps < HALTED_CMPS
        moving = recognizer.moving and not halted
        self._t = recognizer.t
        self._steps = recognizer.steps if recognizer.counts_steps else None
        self._floors = recognizer.floors if recognizer.counts_floors else None
        self._seconds += 1
        if recognizer.measured:
            self._motion_mg.append(recognizer.motion_mg)
        if recognizer.pressure_cpa:
            self._pressure_pa = recognizer.pressure_cpa // 100
        if speed_cmps >= 0:
            self._speeds_cmps.append(speed_cmps)
        self._accelerometer_s += plan is None or plan.accel_rate_hz > 0
        self._barometer_s += plan is None or plan.barometer_period_ms > 0
        self._gps_s += plan is None or plan.gps_on
        self._position = position or self._position
        resting = self._activity in (STILL, UNKNOWN) or not self._moving
        # The second that ends at a decision belongs to the state before that decision.
        ends = changed or moving != self._moving
        trace = self.finish() if ends or self._seconds >= self.periods_s[resting] else None
        self._activity, self._moving = recognizer.activity, moving
        return trace

    def finish(self) -> Trace | None:
        if not self._seconds:
            return None
        trace = Trace(
            self._t,
            self._seconds,
            int(self._moving),
            self._steps,
            self._floors,
            _mean(self._motion_mg),
            self._pressure_pa,
            _mean(self._speeds_cmps),
            self._accelerometer_s,
            self._barometer_s,
            self._gps_s,
            **(self._position.fields() if self._position else {}),
        )
        self._begin()
        return trace


def _mean(values: list[int]) -> int | None:
    return round(sum(values) / len(values)) if values else None
