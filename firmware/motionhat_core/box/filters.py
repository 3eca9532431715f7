"""The work on each sample: the slow pull, vertical jolts, and the weighted energy for comfort.

It runs at the chip's own rate, as resampling would dull the top of the weighted band. One
second-order section at 0.4 Hz splits each axis: its low-pass output is gravity plus the pull of
driving, and its high-pass output is the band limit with which both ISO 2631-1 weightings start.
"""

from array import array

from ..native import const, micropython, ptr16, ptr32, shorts, words
from .weighting import COEFFICIENTS, LONGEST_PERIOD_US, coefficient

# A reading every tenth of a second: the low-passed x, y and z, and the largest jolt, all in mg.
READING = const(4)
_READING_US = const(100_000)
_READINGS_END = const(48)

_LIMIT_MG = const(4000)
_WIDE = const(1 << 24)
_FASTEST_MHZ = const(200_000)
# The section at 0.4 Hz is not accurate with fewer than five samples a second.
_SLOWEST_US = const(200_000)

# Slots of `state`. Those from _UP on are signed, and stored plus _WIDE.
_SAMPLES = const(0)
_VERTICAL_ENERGY = const(1)
_HORIZONTAL_ENERGY = const(2)
_FILLED = const(3)
_SUMS = const(4)
_GROUPED = const(7)
_GROUP_SUMS = const(8)
_GROUP = const(11)
_PERIOD_US = const(12)
_PHASE_US = const(13)
_PRIMED = const(14)
_JOLT = const(15)
_TUNING = const(16)
_DAMPING = const(17)
_UP = const(18)
_WEIGHTS = const(21)
_SLOW = const(32)
_SLOW_BAND = const(35)
_LOW = const(38)  # x, y, z and vertical, as is the next
_BAND = const(42)
_LAST = const(46)
_SMOOTH = const(47)
# The same four of each group that is yet to be weighed, and where those end.
_FAST = const(48)
_FAST_END = const(112)
_TOP_JOLT = const(113)


@micropython.viper
def _split(samples: ptr16, index: int, state: ptr32, stop: int, readings: ptr16) -> int:
    """Part each group's mean into slow and fast, in 16ths of a mg. Return the index reached."""
    tuning = state[_TUNING]
    fast = _FAST
    while index < stop and fast < _FAST_END:
        for axis in range(3):
            value = ((samples[index + axis] + 32768) & 65535) - 32768
            if value > _LIMIT_MG:
                value = _LIMIT_MG
            elif value < -_LIMIT_MG:
                value = -_LIMIT_MG
            state[_GROUP_SUMS + axis] += value + _LIMIT_MG
        state[_GROUPED] += 1
        index += 3
        if state[_GROUPED] < state[_GROUP]:
            continue
        vertical = 0
        for axis in range(3):
            value = (state[_GROUP_SUMS + axis] << 4) // state[_GROUP]
            state[_GROUP_SUMS + axis] = 0
            state[_SUMS + axis] += value
            value -= _LIMIT_MG << 4
            band = state[_SLOW_BAND + axis] - _WIDE
            low = state[_SLOW + axis] - _WIDE + ((tuning * band + 2048) >> 12)
            if not state[_PRIMED]:
                low = value
                band = 0
            high = value - low - ((state[_DAMPING] * band + 2048) >> 12)
            state[_SLOW + axis] = low + _WIDE
            state[_SLOW_BAND + axis] = band + ((tuning * high + 2048) >> 12) + _WIDE
            state[fast + axis] = high + _WIDE
            vertical += high * (state[_UP + axis] - _WIDE)
        vertical >>= 10
        for axis in range(3):
            state[fast + axis] -= (vertical * (state[_UP + axis] - _WIDE)) >> 10
        state[fast + 3] = vertical + _WIDE
        fast += 4
        state[_PRIMED] = 1
        state[_GROUPED] = 0
        state[_SAMPLES] += 1
        if vertical < 0:
            vertical = 0 - vertical
        if vertical > state[_JOLT]:
            state[_JOLT] = vertical
            if vertical > state[_TOP_JOLT]:
                state[_TOP_JOLT] = vertical
        state[_PHASE_US] += state[_PERIOD_US]
        while state[_PHASE_US] >= _READING_US:
            state[_PHASE_US] -= _READING_US
            at = state[_FILLED]
            if at < _READINGS_END:
                for axis in range(3):
                    readings[at + axis] = (state[_SLOW + axis] - _WIDE) >> 4
                readings[at + 3] = state[_JOLT] >> 4
                state[_JOLT] = 0
                state[_FILLED] = at + READING
    state[_FAST_END] = fast
    return index


@micropython.viper
def _weigh(state: ptr32):  # type: ignore[no-untyped-def]
    """Pass the horizontal part of each axis through Wd, and the vertical through Wk."""
    for fast in range(_FAST, state[_FAST_END]):
        part = (fast - _FAST) & 3
        at = _WEIGHTS if part == 3 else _WEIGHTS + 6
        tuning = state[at] - _WIDE
        band = state[_BAND + part] - _WIDE
        low = state[_LOW + part] - _WIDE + ((tuning * band + 2048) >> 12)
        high = state[fast] - _WIDE - low - (((state[at + 1] - _WIDE) * band + 2048) >> 12)
        band += (tuning * (high >> 1) + 1024) >> 11
        state[_LOW + part] = low + _WIDE
        state[_BAND + part] = band + _WIDE
        value = ((state[at + 2] - _WIDE) * (high >> 1)) >> 11
        value += ((state[at + 3] - _WIDE) * band) >> 12
        value += ((state[at + 4] - _WIDE) * low) >> 12
        slot = _HORIZONTAL_ENERGY
        if part == 3:
            slot = _VERTICAL_ENERGY
            smooth = state[_SMOOTH] - _WIDE
            change = ((3 * value + state[_LAST] - _WIDE) >> 2) - smooth
            state[_LAST] = value + _WIDE
            value = smooth + (((state[at + 5] - _WIDE) * (change >> 2)) >> 10)
            state[_SMOOTH] = value + _WIDE
        value = (value + 8) >> 4
        if state[slot] < 1 << 28:
            state[slot] += value * value


@micropython.viper
def _feed(samples: ptr16, index: int, state: ptr32, stop: int, readings: ptr16):  # type: ignore[no-untyped-def]
    while index < stop:
        index = int(_split(samples, index, state, stop, readings))
        _weigh(state)


class Filters:
    """Takes samples, and after `end_second` holds that second's measures.

    `mean` is in sixteenths of a mg. `readings` has `filled` entries, of which the first `READING`
    are the first reading. The two energies are mean squares in mg, or -1 at too low a rate.
    `jolt_mg` is the largest of the readings' jolts.
    """

    def __init__(self) -> None:
        self.mean = [0, 0, 0]
        self.readings = shorts(_READINGS_END)
        self.filled = self.jolt_mg = 0
        self.vertical_energy = self.horizontal_energy = -1
        self._rate_mhz = self._period_us = 0
        self._state = words(_TOP_JOLT + 1)
        for slot in range(_UP, _FAST):
            self._state[slot] = _WIDE
        self.restart()

    def set_rate(self, rate_mhz: int) -> None:
        if rate_mhz == self._rate_mhz:
            return
        self._rate_mhz = rate_mhz
        state = self._state
        group = (rate_mhz + _FASTEST_MHZ - 1) // _FASTEST_MHZ
        if group != state[_GROUP]:
            state[_GROUP] = group
            self.restart()
        self._period_us = period_us = 1_000_000_000 // (rate_mhz // group)
        state[_PERIOD_US] = period_us
        if period_us > _SLOWEST_US:
            period_us = _SLOWEST_US
        # 2 pi 0.4 Hz times the period, and the factor that puts the poles at a Butterworth's.
        angle = (period_us * 1054 + 51_200) // 102_400
        shrink = 4096 - angle * 362 // 1024
        state[_TUNING] = (angle * shrink + 2048) >> 12
        state[_DAMPING] = 5793 * shrink >> 12
        for column in range(COEFFICIENTS):
            state[_WEIGHTS + column] = coefficient(column, period_us) + _WIDE

    def set_up(self, up: "list[int]") -> None:
        """`up` is 1024 long."""
        state = self._state
        state[_UP] = up[0] + _WIDE
        state[_UP + 1] = up[1] + _WIDE
        state[_UP + 2] = up[2] + _WIDE

    def restart(self) -> None:
        """The next sample does not follow from the last."""
        state = self._state
        for slot in range(_GROUP):
            state[slot] = 0
        state[_PRIMED] = state[_JOLT] = state[_PHASE_US] = 0
        for slot in range(_LOW, _FAST):
            state[slot] = _WIDE
        self._running = False

    def feed(self, samples: "array[int]", index: int, stop: int) -> None:
        _feed(samples, index, self._state, stop, self.readings)

    def end_second(self) -> None:
        state = self._state
        count = state[_SAMPLES]
        # The filters have not settled in the first second.
        settled = self._running and self._period_us <= _SLOWEST_US
        self._running = True
        self.filled = state[_FILLED] if settled else 0
        self.jolt_mg = state[_TOP_JOLT] >> 4 if settled else 0
        state[_TOP_JOLT] = 0
        self.vertical_energy = self.horizontal_energy = -1
        if not count:
            return
        mean = self.mean
        mean[0] = state[_SUMS] // count - (_LIMIT_MG << 4)
        mean[1] = state[_SUMS + 1] // count - (_LIMIT_MG << 4)
        mean[2] = state[_SUMS + 2] // count - (_LIMIT_MG << 4)
        if settled and self._period_us <= LONGEST_PERIOD_US:
            self.vertical_energy = state[_VERTICAL_ENERGY] // count
            self.horizontal_energy = state[_HORIZONTAL_ENERGY] // count
        state[_SAMPLES] = state[_VERTICAL_ENERGY] = state[_HORIZONTAL_ENERGY] = state[_FILLED] = 0
        state[_SUMS] = state[_SUMS + 1] = state[_SUMS + 2] = 0
