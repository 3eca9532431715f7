"""Moving or standing, from GPS speed, the road's bounce, and pulling away and braking.

Bounce is the vertical vibration below 2.8 Hz, where the suspension works and an idling engine
does not. The box learns how much it has standing and running. Each second adds evidence for the
other state, or takes some away, and the state changes when there is enough.
"""

from ..features.layout import VERTICAL_BANDS
from ..native import TYPE_CHECKING, const
from .vectors import approach, clamp, distance_mg

if TYPE_CHECKING:
    from ..features.speed import Speed

# Bounce and evidence are in 32nds of a feature's level. The numbers down to _REST_S come from a
# search on real rides, which `python -m benchmarks box` scores.
_LEVEL = const(32)
_FIRST_IDLE = const(42 * _LEVEL)
_FIRST_RUNNING = const(71 * _LEVEL)
_IDLE_S = const(18)
_RUNNING_S = const(36)
_ENOUGH_TO_STAND = const(14 * _LEVEL)
_ENOUGH_TO_MOVE = const(32 * _LEVEL)
# Evidence for each mg.
_UNSTEADY = const(19)
_STILL_PULLING = const(3)
_BRAKES_RELEASED = const(11)
_PULLING_AWAY = const(9)
_JERK = const(6)
_STEADY_PULL_MG = const(75)
_STEADY_PULL = const(12 * _LEVEL)
_RECENT_S = const(5)
_CRUISE_S = const(80)
_REST_S = const(10)
# No driving pulls harder than this for long, so the box has been turned.
_TURNED_MG = const(300)

_LEAST_GAP = const(16 * _LEVEL)
_TAUGHT_S = const(8)
_STARTING_S = const(4)
_FRESH_S = const(3)
_HALTED_CMPS = const(50)
_ROLLING_CMPS = const(100)
_RUNNING_CMPS = const(300)
# A parked receiver wanders at up to this speed. If the box feels nothing, GPS must show this
# much more distance than wander would, over this many fixes.
_WANDER_CMPS = const(200)
_UNFELT_CM = const(4000)
_UNFELT_FIXES = const(5)
_LONGEST_LAG_S = const(6)
_LONG_S = const(3600)


class Movement:
    """`moving` is the decision, and `doubt` how near it is to changing, from 0 to 100.

    In the second of a change, `lag_s` is how long ago it really happened, and after a start
    `rolled_cm` is the distance since then.
    """

    def __init__(self) -> None:
        self.moving = False
        self.doubt = self.lag_s = self.rolled_cm = 0
        self._idle = _FIRST_IDLE
        self._running = _FIRST_RUNNING
        self._last = [0, 0, 0]
        self._recent = [0, 0, 0]
        # The acceleration without a pull: that of the last stop, which slowly follows the road.
        self._neutral = [0, 0, 0]
        self.reset()

    def reset(self) -> None:
        """Decide afresh, keeping what was learnt."""
        self._age_s = 0
        self._forget_evidence()

    def _forget_evidence(self) -> None:
        self._evidence = self._rising_s = self._gps_s = self._unfelt_cm = self._unfelt_fixes = 0

    def update(self, values: "bytearray | None", mean: "list[int]", gps: "Speed") -> None:
        """Take a second. `values` are its features, or None if the accelerometer gave nothing."""
        speed = gps.speed_cmps if gps.age_s <= _FRESH_S else -1
        self.lag_s = 0
        if values:
            at = VERTICAL_BANDS
            bounce = (values[at] + values[at + 1] + values[at + 2]) * _LEVEL // 3
            excess = bounce - self._idle - (self._running - self._idle) * 5 // 16
            if self._age_s < _STARTING_S:
                self._age_s += 1
                self.moving = excess > 0 and not 0 <= speed < _ROLLING_CMPS
                approach(self._neutral, mean, 1)
                approach(self._recent, mean, 1)
            else:
                self._gather(excess, mean)
                self._learn(bounce, excess, speed)
            approach(self._last, mean, 1)
        enough = _ENOUGH_TO_STAND if self.moving else _ENOUGH_TO_MOVE
        self._evidence = evidence = clamp(self._evidence, 0, enough)
        self._rising_s = clamp(self._rising_s + 1, 0, _LONGEST_LAG_S) if evidence else 0
        self.doubt = evidence * 100 // enough
        if speed < 0:
            self._gps_s = self._unfelt_cm = self._unfelt_fixes = self.rolled_cm = 0
            changes = evidence == enough
        elif self.moving:
            changes = self._halts(speed)
        else:
            changes = self._starts(speed, gps.age_s == 1)
        if changes:
            self.moving = not self.moving
            # Evidence of a halt begins while the vehicle still slows, so it is not its time.
            felt_s = self._rising_s if self.moving else 1
            self.lag_s = felt_s if speed < 0 else self._gps_s
            self.doubt = 0
            self._forget_evidence()
            if self.moving:
                approach(self._recent, self._neutral, 1)
            else:
                approach(self._neutral, mean, 1)
        elif speed >= 0 and not self._gps_s:
            self.doubt >>= 2
        elif self._gps_s and not self.doubt:
            self.doubt = 10

    def _gather(self, excess: int, mean: "list[int]") -> None:
        neutral = self._neutral
        step = distance_mg(mean, self._last)
        pull = distance_mg(mean, neutral)
        if self.moving:
            released = distance_mg(self._recent, neutral) - pull
            self._evidence += (
                clamp(2 * _LEVEL - excess, -28 * _LEVEL, 21 * _LEVEL)
                + _BRAKES_RELEASED * clamp(released, 0, 60)
                - _UNSTEADY * clamp(step, 0, 30)
                - _STILL_PULLING * clamp(pull - 25, 0, 80)
            )
            approach(neutral, mean, 4 if pull > _TURNED_MG else _CRUISE_S)
            approach(self._recent, mean, _RECENT_S)
        else:
            self._evidence += (
                clamp(excess - 6 * _LEVEL, -23 * _LEVEL, 4 * _LEVEL)
                + _PULLING_AWAY * clamp(pull, 0, 48)
                - _JERK * clamp(step - (pull >> 1), 0, 40)
            )
            if _STEADY_PULL_MG < pull < _TURNED_MG and step < pull >> 1:
                self._evidence += _STEADY_PULL
            approach(neutral, mean, _REST_S)

    def _learn(self, bounce: int, excess: int, speed: int) -> None:
        """From GPS while there is a fix, and else from the seconds that leave no doubt."""
        if self.moving:
            if speed >= _RUNNING_CMPS or (speed < 0 < excess):
                self._running += (bounce - self._running + _RUNNING_S // 2) // _RUNNING_S
        elif 0 <= speed < _HALTED_CMPS:
            # People who board shake the vehicle for a moment, which is not its idle.
            self._idle += clamp(bounce - self._idle, -_LEAST_GAP, _LEAST_GAP) // _TAUGHT_S
        elif speed < 0 and excess < 0:
            self._idle += (bounce - self._idle + _IDLE_S // 2) // _IDLE_S
        if self._running < self._idle + _LEAST_GAP:
            self._running = self._idle + _LEAST_GAP

    def _halts(self, speed: int) -> bool:
        # A receiver may go on wandering after the vehicle has stopped, or say 0 in a tunnel.
        if speed < _HALTED_CMPS or (speed < _WANDER_CMPS and self.doubt == 100):
            self._gps_s += 1
            return self._gps_s >= (2 if self.doubt and speed < _HALTED_CMPS else 4)
        self._gps_s = 0
        return False

    def _starts(self, speed: int, is_new: bool) -> bool:
        if speed < _ROLLING_CMPS:
            self._gps_s = self._unfelt_cm = self._unfelt_fixes = self.rolled_cm = 0
            return False
        if not self._gps_s or self._gps_s == _LONG_S:
            self._gps_s = self.rolled_cm = 0
        self._gps_s += 1
        self.rolled_cm += speed
        if speed <= _WANDER_CMPS:
            self._unfelt_cm = self._unfelt_fixes = 0
        elif is_new:
            self._unfelt_cm += speed - _WANDER_CMPS
            self._unfelt_fixes += 1
        if self._gps_s >= 2 and self.doubt >= 50:
            return True
        return self._unfelt_cm >= _UNFELT_CM and self._unfelt_fixes >= _UNFELT_FIXES
