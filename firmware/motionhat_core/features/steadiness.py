"""What tells travel from busy hands.

Travel shakes a device without a break, in several directions, and leaves its angle alone. Hands
move in bursts, often along one line, and keep changing their angle. A gait also repeats itself for
longer than a chore does.
"""

from array import array

from ..native import const, micropython, ptr8, ptr16, ptr32, words
from . import layout
from .context import follow_views
from .layout import STEADINESS_SIGNALS
from .motion import Motion, to_levels

_TRACE_NEW = const(160)
_TRACE_END = const(260)
_TRACE_BIAS = const(4096)
_STRETCH_AGE = const(121)
_LULL = const(138)
_BURST = const(139)
_ONE_LINE = const(142)
_TURNED_A_LITTLE = const(163)
_LASTING_MISMATCH = const(178)
_LASTING_PERIOD = const(179)

# Where `motion.py` keeps the second's mean, and `rhythm.py` its differences by the stride.
_MEAN = const(24)
_SWINGS = const(35)
_QUARTER = const(24)  # six samples of the trace

# Slots of `state`: four energies in the order of their signals, then memories.
_LULL_ENERGY = const(0)
_BURST_ENERGY = const(1)
_SIDEWAYS_ENERGY = const(2)
_WANDER_ENERGY = const(3)
_USUAL_UP = const(4)
_MEANS = const(7)
_LAGS = const(22)
_STATE = const(38)
_LAG_COUNT = const(16)
_SHORTEST_LAG = const(10)
# The energy of about 3 mg of noise, and a wander of 10 mg.
_NOISE = array("H", (250, 250, 500, 100, 0))

# For each feature from TURNED_A_LITTLE on: its source, a level, and its memory in seconds. It is
# the share of seconds above the level, in 200ths; or, for a level of 0, the source's mean.
_SLOW_VIEWS = bytes((
    layout.TURN, 74, 24, layout.TURN, 101, 24,
    layout.VERTICAL, 69, 24, layout.VERTICAL, 79, 24, layout.VERTICAL, 94, 24,
    layout.VERTICAL_BANDS, 0, 64, layout.VERTICAL_BANDS + 1, 0, 64,
    layout.VERTICAL_BANDS + 2, 0, 64, layout.VERTICAL_BANDS + 4, 0, 64,
    layout.HORIZONTAL_BANDS + 1, 0, 64, layout.HORIZONTAL, 0, 64, layout.TURN, 0, 64,
    layout.STEP_SWING, 0, 12, layout.STEP_JITTER, 0, 12, layout.STEP_RATE, 0, 12,
))  # fmt: skip


@micropython.viper
def _find_spread(trace: ptr16, at: int, x: int, state: ptr32, features: ptr8, motion: ptr32):  # type: ignore[no-untyped-def]
    # The energy of the changes from sample to sample, in the calmest and the wildest quarter.
    least = most = 0
    at = _TRACE_NEW + 4
    while at < _TRACE_END:
        stop = at + _QUARTER
        total = 0
        while at < stop:
            x = trace[at] - trace[at - 4]
            total = x * x + total
            x = trace[at + 1] - trace[at - 3]
            total = x * x + total
            x = trace[at + 2] - trace[at - 2]
            total = x * x + total
            at += 4
        if total < least or stop == _TRACE_NEW + 4 + _QUARTER:
            least = total
        if total > most:
            most = total
    state[_LULL_ENERGY] = least
    state[_BURST_ENERGY] = most

    # The second's covariance.
    mean_x = motion[_MEAN]
    mean_y = motion[_MEAN + 1]
    mean_z = motion[_MEAN + 2]
    xx = yy = zz = xy = xz = yz = vertical = 0
    at = _TRACE_NEW
    while at < _TRACE_END:
        y = trace[at + 1] - mean_y
        z = trace[at + 2] - mean_z
        x = trace[at] - mean_x
        xx = x * x + xx
        yy = y * y + yy
        zz = z * z + zz
        xy = x * y + xy
        xz = x * z + xz
        yz = y * z + yz
        x = trace[at + 3] - _TRACE_BIAS
        vertical = x * x + vertical
        at += 4
    total = xx + yy + zz
    state[_SIDEWAYS_ENERGY] = total - vertical if total > vertical else 0
    # The sum of the squared eigenvalues, over the square of their sum: 1 for motion along one
    # line, and 1/3 for motion in all directions alike.
    # Noise is added on each axis, so that a device at rest gives 1/3.
    total += 600
    shift = 0
    while total >> shift >= 2048:
        shift += 1
    xx = (xx + 200) >> shift
    yy = (yy + 200) >> shift
    zz = (zz + 200) >> shift
    xy >>= shift
    xz >>= shift
    yz >>= shift
    total >>= shift
    square = xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)
    features[_ONE_LINE] = square * 200 // (total * total)

    age = features[_STRETCH_AGE]
    total = 0
    for at in range(3):
        x = motion[_MEAN + at] << 6
        y = state[_USUAL_UP + at]
        y += (x - y) // (age if age < 32 else 32)
        state[_USUAL_UP + at] = y
        x = (x - y) >> 6
        total = x * x + total
    state[_WANDER_ENERGY] = total


@micropython.viper
def _follow_slowly(state: ptr32, at: int, value: int, features: ptr8, views: ptr8, rhythm: ptr32):  # type: ignore[no-untyped-def]
    features[_BURST] = features[_BURST] - features[_LULL]
    age = features[_STRETCH_AGE]
    share = memory = view = 0
    for at in range(_MEANS, _LAGS):
        value = features[views[view]]
        level = views[view + 1]
        if level:
            value = 200 if value > level else 0
        if views[view + 2] != memory:
            memory = views[view + 2]
            share = 1024 // (age if age < memory else memory)
        value = (((value << 8) - state[at]) * share >> 10) + state[at]
        state[at] = value
        features[at + (_TURNED_A_LITTLE - _MEANS)] = value >> 8
        view += 3

    # The motion's difference from itself at each lag, over ten seconds.
    mean = 64
    for at in range(_SWINGS, _SWINGS + _LAG_COUNT):
        mean = (rhythm[at] >> 4) + mean
    # Each second weighs the same, so that one burst cannot hide a rhythm.
    shift = 0
    while mean >> shift >= 4096:
        shift += 1
    scale = (1 << 22) // (mean >> shift)
    share = 256 // (age if age < 10 else 10)
    highest = period = deepest = top = 0
    for at in range(_LAGS, _LAGS + _LAG_COUNT):
        value = ((rhythm[at + (_SWINGS - _LAGS)] + 64) >> shift) * scale >> 10
        value = ((value - state[at]) * share >> 8) + state[at]
        state[at] = value
        if value > highest:
            highest = value
        elif highest - value > deepest:
            deepest = highest - value
            period = at - _LAGS
            top = highest
    features[_LASTING_MISMATCH] = 128 - (deepest << 7) // top if deepest else 128
    features[_LASTING_PERIOD] = (period * 2 + _SHORTEST_LAG) << 2 if deepest else 200


class Steadiness:
    """Writes the features from LULL to LASTING_PERIOD, once the stretch's age is known."""

    def __init__(self) -> None:
        self._state = words(_STATE)
        self._views = array("H", (0 for _ in range(_TURNED_A_LITTLE - _LULL)))

    def update(self, motion: Motion, rhythm: "array[int]", features: bytearray) -> None:
        _find_spread(motion.trace, 0, 0, self._state, features, motion.state)
        to_levels(0, 0, self._state, _NOISE, features, _LULL)
        _follow_slowly(self._state, 0, 0, features, _SLOW_VIEWS, rhythm)
        follow_views(self._views, 0, 0, features, _LULL, STEADINESS_SIGNALS)
