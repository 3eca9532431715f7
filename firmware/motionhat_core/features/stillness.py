"""Tells a motionless device, such as one on a table, by its features and without any model.

What its sensor gives is noise: weak, equally strong from one second to the next, alike in all
directions, and with no turn beyond what noise of that strength fakes. A hand fails these within
seconds, however quiet its work. QUIET_S begins after 8 such seconds in a row, and outlasts two weak
disturbances.
"""

from array import array

from ..native import const, micropython, ptr8, ptr32

_VERTICAL = const(10)
_TURN = const(12)
_CLIMB_MEDIAN_5S = const(131)
_SPEED = const(134)
_SIDEWAYS = const(140)
_ONE_LINE = const(142)
_QUIET_S = const(191)

# Slots of `state`. SINCE_S counts from the last second in motion, through any sleep.
SINCE_S = const(0)
_CREDIT_S = const(1)
_LEVEL = const(2)
_MOTIONLESS = const(3)
STATE = const(4)

# Levels of the horizontal motion: with no noise at all, and with 15 mg on each axis at 25 Hz.
_SILENT = const(56)
_LOUDEST = const(98)
# The most by which noise changes that level in a second. A faint noise changes it less.
_WAVER = const(13)
# Noise turns gravity by a level at least this far below its own. Below 8 Hz a second has too few
# samples to show its noise, and the one limit is the turn that 10 mg of noise fakes at 1 Hz.
_TURN_BELOW = const(34)
_SPARSE_TURN = const(72)
_ALONG_A_LINE = const(150)
_CLIMBING = const(32)  # 0.3 m/s
_TRAVELLING = const(20)  # 2 m/s; indoors GPS drifts, but not this fast

_SETTLING_S = const(8)
_MISS_S = const(3)


def start_stillness(state: "array[int]") -> None:
    """A device that is quiet from the start counts as having been so for long."""
    state[SINCE_S] = 255
    state[_CREDIT_S] = _MISS_S + 1
    state[_LEVEL] = 0
    state[_MOTIONLESS] = 1


@micropython.viper
def follow_stillness(state: ptr32, features: ptr8, sparse: int):  # type: ignore[no-untyped-def]
    level = features[_SIDEWAYS]
    change = level - state[_LEVEL] if state[_LEVEL] else 0
    change *= change >> 31 | 1
    state[_LEVEL] = level
    climb = features[_CLIMB_MEDIAN_5S] - 128 if features[_CLIMB_MEDIAN_5S] else 0
    weak = level <= _LOUDEST and features[_VERTICAL] <= _LOUDEST
    if sparse:
        noise = features[_TURN] <= _SPARSE_TURN
    else:
        noise = (
            features[_TURN] <= level - _TURN_BELOW
            and change <= level - _SILENT + 2
            and change <= _WAVER
            and features[_ONE_LINE] < _ALONG_A_LINE
        )
    since_s = state[SINCE_S] + 1
    if weak and noise and features[_SPEED] <= _TRAVELLING and climb * climb < _CLIMBING * _CLIMBING:
        if state[_CREDIT_S] < _SETTLING_S:
            state[_CREDIT_S] += 1
        if state[_CREDIT_S] == _SETTLING_S:
            state[_MOTIONLESS] = 1
    elif weak and state[_MOTIONLESS] != 0 and state[_CREDIT_S] > _MISS_S:
        state[_CREDIT_S] -= _MISS_S
    else:
        state[_MOTIONLESS] = state[_CREDIT_S] = since_s = 0
    state[SINCE_S] = since_s if since_s < 255 else 255
    features[_QUIET_S] = state[SINCE_S] if state[_MOTIONLESS] else 0
