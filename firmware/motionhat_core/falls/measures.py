"""What came before and after a knock, as bytes that do not depend on how the device is worn.

The time from 4 s before it to 7 s after is cut into spans, which are shortest near the knock.
Each span gives eight bytes. Two more follow: the longest free fall, and the most that one axis
read, which shows whether the chip may have clipped.
"""

from array import array

from ..features.motion import root_of, to_levels
from ..native import const, micropython, ptr8, ptr16, ptr32

# For each span, its first sample and their number. The knock is sample 100. The first two spans
# give the postures before and after, which all are compared with.
_SPAN_TABLE = bytes((
    30, 40, 128, 32,
    0, 30, 70, 10, 80, 7, 87, 6, 93, 5, 98, 5, 103, 6, 109, 9, 118, 10, 160, 30, 190, 40, 230, 45,
    88, 24,
))  # fmt: skip
_SPANS = const(15)
_KNOCK_AT = const(100)
_RING = const(900)

# A span's bytes. The first five are levels of squares, as are their slots in `state`.
_LENGTH = const(0)
_MOST = const(1)
_LEAST = const(2)
_SPREAD = const(3)  # about the span's mean
_JERK = const(4)
_TILT = const(5)  # of its mean, from the posture before
_ALONG_BEFORE = const(6)
_ALONG_AFTER = const(7)
_FREE_FALL = const(8 * _SPANS)
_AXIS = const(_FREE_FALL + 1)
COUNT = const(_AXIS + 1)
# What is added to those squares, in units of 64 mg squared. Motion under 30 mg is lost in it, so
# a sleeper, a table and a made-up rest look alike.
_FLOORS = array("H", (4000, 4000, 4000, 14, 28, 0))

# Further slots of `state`: each span's mean, plus _BIAS.
BEFORE = const(5)
AFTER = const(8)
STATE = const(BEFORE + 3 * _SPANS)
_BIAS = const(8192)
_WEIGHTLESS = const(160_000)  # 0.4 g, squared


@micropython.viper
def _sum_span(ring: ptr16, at: int, value: int, count: int, state: ptr32, slot: int):  # type: ignore[no-untyped-def]
    # Spread is taken about the first sample, which keeps a still span's exact.
    x = first_x = ring[at] - 32768
    y = first_y = ring[at + 1] - 32768
    z = first_z = ring[at + 2] - 32768
    sum_x = sum_y = sum_z = total = most = spread = jerk = 0
    least = 1 << 28
    for _ in range(count):
        value = ring[at] - 32768 - x
        step = value * value
        x = value + x
        value = ring[at + 1] - 32768 - y
        step = value * value + step
        y = value + y
        value = ring[at + 2] - 32768 - z
        z = value + z
        jerk = (value * value + step >> 6) + jerk
        value = x - first_x
        sum_x = value + sum_x
        step = value * value
        value = y - first_y
        sum_y = value + sum_y
        step = value * value + step
        value = z - first_z
        sum_z = value + sum_z
        spread = (value * value + step >> 6) + spread
        value = x * x + y * y + z * z >> 6
        total = value + total
        if value > most:
            most = value
        if value < least:
            least = value
        at += 3
        if at == _RING:
            at = 0
    x = sum_x // count
    y = sum_y // count
    z = sum_z // count
    spread = spread // count - (x * x + y * y + z * z >> 6)
    state[_LENGTH] = total // count
    state[_MOST] = most
    state[_LEAST] = least
    state[_SPREAD] = spread if spread > 0 else 0
    state[_JERK] = jerk // count
    state[slot] = x + first_x + _BIAS
    state[slot + 1] = y + first_y + _BIAS
    state[slot + 2] = z + first_z + _BIAS


@micropython.viper
def _compare_means(state: ptr32, values: ptr8, posture: int, along: int):  # type: ignore[no-untyped-def]
    """Write the part of each span's mean that lies along a posture, in steps of 32 mg."""
    x = state[posture] - _BIAS
    y = state[posture + 1] - _BIAS
    z = state[posture + 2] - _BIAS
    length = int(root_of(x * x + y * y + z * z)) + 1
    for span in range(_SPANS):
        own_x = state[BEFORE + 3 * span] - _BIAS
        own_y = state[BEFORE + 3 * span + 1] - _BIAS
        own_z = state[BEFORE + 3 * span + 2] - _BIAS
        part = (own_x * x + own_y * y + own_z * z) // length
        if posture == BEFORE:
            own = int(root_of(own_x * own_x + own_y * own_y + own_z * own_z)) + 2
            values[8 * span + _TILT] = 128 - part * 127 // own
        part = (part >> 5) + 112
        values[8 * span + along] = 0 if part < 0 else 255 if part > 255 else part


@micropython.viper
def _find_free_fall(ring: ptr16, at: int, value: int, values: ptr8):  # type: ignore[no-untyped-def]
    """From 2.4 s before the knock to 1 s after."""
    falling = longest = most = 0
    for _ in range(85):
        square = 0
        stop = at + 3
        while at < stop:
            value = ring[at] - 32768
            value *= value
            square = value + square
            if value > most:
                most = value
            at += 1
        if at == _RING:
            at = 0
        falling = falling + 1 if square < _WEIGHTLESS else 0
        if falling > longest:
            longest = falling
    values[_FREE_FALL] = longest << 4 if longest < 16 else 255
    values[_AXIS] = int(root_of(int(root_of(most)) << 2))


def measure(ring: "array[int]", place: int, state: "array[int]", values: bytearray) -> None:
    """Fill `values` for the knock at `place`, and leave its two postures in `state`."""
    for span in range(_SPANS):
        at = (place + 3 * (_SPAN_TABLE[2 * span] - _KNOCK_AT)) % _RING
        _sum_span(ring, at, 0, _SPAN_TABLE[2 * span + 1], state, BEFORE + 3 * span)
        to_levels(0, 0, state, _FLOORS, values, 8 * span)
    _compare_means(state, values, BEFORE, _ALONG_BEFORE)
    _compare_means(state, values, AFTER, _ALONG_AFTER)
    _find_free_fall(ring, (place - 3 * 60) % _RING, 0, values)
