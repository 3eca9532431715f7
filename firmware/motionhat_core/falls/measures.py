"""What came before and after a knock, as bytes that do not depend on how the device is worn.

The time from 4 s before it to 7 s after is cut into spans, which are shortest near the knock.
Each span gives eight bytes. Two more follow: the longest free fall, and the most that one axis
read, which shows whether the chip may have clipped.
"""

from ..features.motion import root_of
from ..native import const, micropython, ptr8, ptr16, ptr32

# For each span, its first sample and their number. The knock is sample 100. The first two spans
# give the postures before and after, which all are compared with.
SPANS = bytes((
    30, 40, 128, 32,
    0, 30, 70, 10, 80, 7, 87, 6, 93, 5, 98, 5, 103, 6, 109, 9, 118, 10, 160, 30, 190, 40, 230, 45,
    88, 24,
))  # fmt: skip
_SPANS = const(15)
_KNOCK_AT = const(100)
_RING = const(900)

# A span's bytes.
_LENGTH = const(0)  # the root mean square
_MOST = const(1)
_LEAST = const(2)
_SPREAD = const(3)  # about the span's mean
_JERK = const(4)
_TURN = const(5)  # of its mean, from the posture before
_ALONG_BEFORE = const(6)
_ALONG_AFTER = const(7)
_FREE_FALL = const(8 * _SPANS)
_AXIS = const(_FREE_FALL + 1)
COUNT = const(_AXIS + 1)

# Slots of `means`: the span's, and those of the first two spans. Each is plus _BIAS.
BEFORE = const(3)
AFTER = const(6)
MEANS = const(9)
_BIAS = const(8192)
_LIMIT_MG = const(8000)
_WEIGHTLESS = const(160_000)  # 0.4 g, squared
# Motion below about 30 mg is lost in these, so a sleeper, a table and a made-up rest look alike.
_SPREAD_FLOOR = const(14)
_JERK_FLOOR = const(28)


@micropython.viper
def _level(value: int) -> int:
    """8 log2(value) - 16, for 8 and more."""
    shift = 0
    while value >> shift > 15:
        shift += 1
    return (value >> shift) + (shift << 3)


@micropython.viper
def _byte(value: int) -> int:
    return 0 if value < 0 else 255 if value > 255 else value


@micropython.viper
def _find_mean(ring: ptr16, first: int, count: int, means: ptr32, slot: int):  # type: ignore[no-untyped-def]
    """It also cuts the samples to 8 g, so that no later sum can overflow."""
    for axis in range(3):
        total = 0
        at = first + axis
        for _ in range(count):
            if at >= _RING:
                at -= _RING
            value = ring[at]
            if value > 32768 + _LIMIT_MG:
                ring[at] = value = 32768 + _LIMIT_MG
            elif value < 32768 - _LIMIT_MG:
                ring[at] = value = 32768 - _LIMIT_MG
            total += value
            at += 3
        means[slot + axis] = total // count - 32768 + _BIAS


@micropython.viper
def _along(means: ptr32, slot: int, other: int) -> int:
    """The part of one mean that lies along another, in mg."""
    product = square = 0
    for axis in range(3):
        value = means[other + axis] - _BIAS
        product += (means[slot + axis] - _BIAS) * value
        square += value * value
    return product // (int(root_of(square)) + 1)


@micropython.viper
def _measure_span(ring: ptr16, at: int, count: int, means: ptr32, values: ptr8, first: int):  # type: ignore[no-untyped-def]
    mean_x = means[0] - _BIAS
    mean_y = means[1] - _BIAS
    mean_z = means[2] - _BIAS
    total = most = spread = jerk = 0
    least = 1 << 27
    x = ring[at] - 32768
    y = ring[at + 1] - 32768
    z = ring[at + 2] - 32768
    for _ in range(count):
        step_x = ring[at] - 32768 - x
        step_y = ring[at + 1] - 32768 - y
        step_z = ring[at + 2] - 32768 - z
        jerk += step_x * step_x + step_y * step_y + step_z * step_z >> 6
        x += step_x
        y += step_y
        z += step_z
        square = x * x + y * y + z * z
        total += square >> 6
        if square > most:
            most = square
        if square < least:
            least = square
        step_x = x - mean_x
        step_y = y - mean_y
        step_z = z - mean_z
        spread += step_x * step_x + step_y * step_y + step_z * step_z >> 6
        at = at + 3 if at + 3 < _RING else 0
    # Lengths are roots of roots, which leaves fine steps near 1 g and room for 14 g.
    values[first + _LENGTH] = int(root_of(int(root_of(total // count << 6)) << 2))
    values[first + _MOST] = int(root_of(int(root_of(most)) << 2))
    values[first + _LEAST] = int(_byte(int(root_of(least)) >> 3))
    values[first + _SPREAD] = int(_level(spread // count + _SPREAD_FLOOR))
    values[first + _JERK] = int(_level(jerk // count + _JERK_FLOOR))
    length = int(_along(means, 0, 0)) + 1
    along = int(_along(means, 0, BEFORE))
    # The chord between the two directions: 127 for a turn of 60 degrees.
    values[first + _TURN] = int(_byte(int(root_of((length - along) * 32_400 // length))))
    values[first + _ALONG_BEFORE] = int(_byte((along >> 5) + 112))
    values[first + _ALONG_AFTER] = int(_byte((int(_along(means, 0, AFTER)) >> 5) + 112))


@micropython.viper
def measure(ring: ptr16, place: int, spans: ptr8, means: ptr32, values: ptr8):  # type: ignore[no-untyped-def]
    """Fill `values` for the knock at `place`, and leave its two postures in `means`."""
    start = place + _RING - 3 * _KNOCK_AT
    _find_mean(ring, (start + 3 * spans[0]) % _RING, spans[1], means, BEFORE)
    _find_mean(ring, (start + 3 * spans[2]) % _RING, spans[3], means, AFTER)
    for span in range(_SPANS):
        at = (start + 3 * spans[2 * span]) % _RING
        _find_mean(ring, at, spans[2 * span + 1], means, 0)
        _measure_span(ring, at, spans[2 * span + 1], means, values, 8 * span)
    falling = longest = most = 0
    for sample in range(_KNOCK_AT - 60, _KNOCK_AT + 25):
        at = (start + 3 * sample) % _RING
        square = 0
        for axis in range(3):
            value = (ring[at + axis] - 32768) * (ring[at + axis] - 32768)
            square += value
            if value > most:
                most = value
        falling = falling + 1 if square < _WEIGHTLESS else 0
        if falling > longest:
            longest = falling
    values[_FREE_FALL] = int(_byte(longest << 4))
    values[_AXIS] = int(root_of(int(root_of(most)) << 2))
