"""Moving or standing, from GPS speed and, without a fix, from what the box feels."""

from ..features.layout import VERTICAL_BANDS
from ..model import ModelError
from ..native import TYPE_CHECKING, const, words
from . import feel
from .feel import EVIDENCE, IDLE, LEAST_GAP, MEAN, MOVING, RUNNING
from .vectors import clamp

if TYPE_CHECKING:
    from ..features.speed import Speed

_TAUGHT_S = const(8)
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

    def __init__(self, numbers: bytes) -> None:
        # The numbers from ENOUGH_TO_STAND to ENOUGH_TO_MOVE, and from IDLE_S on, are divisors.
        divisors = numbers[feel.ENOUGH_TO_STAND : feel.STANDING_MARGIN] + numbers[feel.IDLE_S :]
        if len(numbers) != feel.NUMBERS or numbers[0] != feel.VERSION or not all(divisors):
            raise ModelError("the model's tables are damaged, or need a newer motionhat")
        self.moving = False
        self.doubt = self.lag_s = self.rolled_cm = 0
        self._numbers = numbers
        self._state = words(feel.SLOTS)
        feel.forget(self._state, numbers)
        self.reset()

    def reset(self) -> None:
        """Decide afresh, keeping what was learnt."""
        self._age_s = self._state[EVIDENCE] = 0
        self._forget_evidence()

    def _forget_evidence(self) -> None:
        self._felt = self._rising_s = self._gps_s = self._unfelt_cm = self._unfelt_fixes = 0

    def update(self, values: "bytearray | None", mean: "list[int]", gps: "Speed") -> None:
        """Take a second. `values` are its features, or None if the accelerometer gave nothing."""
        speed = gps.speed_cmps if gps.age_s <= _FRESH_S else -1
        self.lag_s = 0
        self._state[MOVING] = self.moving
        if values:
            self._feel(values, mean, speed)
        self.doubt = felt = self._felt
        self._rising_s = self._rising_s + (self._rising_s < _LONGEST_LAG_S) if felt else 0
        if speed < 0:
            self._gps_s = self._unfelt_cm = self._unfelt_fixes = self.rolled_cm = 0
            changes = felt == 100
        elif self.moving:
            changes = self._halts(speed)
        else:
            changes = self._starts(speed, gps.age_s == 1)
        if changes:
            feel.change(self._state, 1)
            self.moving = not self.moving
            # Evidence of a halt begins while the vehicle still slows, so it is not its time.
            felt_s = self._rising_s if self.moving else 1
            self.lag_s = felt_s if speed < 0 else self._gps_s
            self.doubt = 0
            self._forget_evidence()
        elif speed >= 0 and not self._gps_s:
            self.doubt >>= 2
        elif self._gps_s and not self.doubt:
            self.doubt = 10

    def _feel(self, values: bytearray, mean: "list[int]", speed: int) -> None:
        state = self._state
        state[MEAN] = mean[0] + feel.BIAS
        state[MEAN + 1] = mean[1] + feel.BIAS
        state[MEAN + 2] = mean[2] + feel.BIAS
        at = VERTICAL_BANDS
        bounce = (values[at] + values[at + 1] + values[at + 2]) * feel.LEVEL // 3
        if self._age_s < feel.STARTING_S:
            self._age_s += 1
            feel.begin(state, self._numbers, bounce)
            state[MOVING] = self.moving = state[MOVING] > 0 and not 0 <= speed < _ROLLING_CMPS
            return
        # While there is a fix, GPS says which bounce is that of standing and which of running.
        if self.moving and speed >= _RUNNING_CMPS:
            state[RUNNING] += (bounce - state[RUNNING]) // self._numbers[feel.RUNNING_S]
        elif not self.moving and 0 <= speed < _HALTED_CMPS:
            # People who board shake the vehicle for a moment, which is not its idle.
            state[IDLE] += clamp(bounce - state[IDLE], -LEAST_GAP, LEAST_GAP) // _TAUGHT_S
        self._felt = feel.feel(state, self._numbers, bounce, 1 if speed < 0 else 0)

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
