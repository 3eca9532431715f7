"""Arithmetic in place on lists of x, y and z. Accelerations are in sixteenths of a mg."""

from ..features.motion import root_of
from ..native import const

# No road is as steep as the first for long, or as the second at all.
HILL_MG = const(300)
STEEPEST_MG = const(320)


def distance_mg(one: "list[int]", other: "list[int]") -> int:
    x = (one[0] - other[0]) >> 4
    y = (one[1] - other[1]) >> 4
    z = (one[2] - other[2]) >> 4
    return root_of(x * x + y * y + z * z)


def within(one: "list[int]", other: "list[int]", mg: int) -> bool:
    x = (one[0] - other[0]) >> 4
    y = (one[1] - other[1]) >> 4
    z = (one[2] - other[2]) >> 4
    return x * x + y * y + z * z < mg * mg


def along_mg(one: "list[int]", other: "list[int]", unit: "list[int]") -> int:
    return (dot(one, unit) - dot(other, unit)) >> 14


def sag_mg(reading: "list[int]", level: "list[int]") -> int:
    """How much lower a reading is than the level, along the level's own direction."""
    sag = 0
    for axis in range(3):
        sag += ((level[axis] - reading[axis]) >> 4) * (level[axis] >> 4)
    return sag // 1000


def is_a_tilts_sag(sag: int, distance: int) -> bool:
    """A tilt beyond the steepest road sags by over 5/32 of its distance from the level.

    A pull does not, even with a chip's offsets and the roll of the body.
    """
    return 32 * sag > 5 * distance


def is_tipped(reading: "list[int]", level: "list[int]") -> bool:
    distance = distance_mg(reading, level)
    return distance > STEEPEST_MG and is_a_tilts_sag(sag_mg(reading, level), distance)


def copy(vector: "list[int]", source: "list[int]") -> None:
    vector[0] = source[0]
    vector[1] = source[1]
    vector[2] = source[2]


def approach(vector: "list[int]", target: "list[int]", seconds: int) -> None:
    """Take a second's step of an average over `seconds`."""
    half = seconds >> 1
    vector[0] += (target[0] - vector[0] + half) // seconds
    vector[1] += (target[1] - vector[1] + half) // seconds
    vector[2] += (target[2] - vector[2] + half) // seconds


def dot(one: "list[int]", other: "list[int]") -> int:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def set_direction(unit: "list[int]", vector: "list[int]", shift: int) -> int:
    """Make `unit` 1024 long, along `vector`. Return the length of `vector >> shift`."""
    x = vector[0] >> shift
    y = vector[1] >> shift
    z = vector[2] >> shift
    length = root_of(x * x + y * y + z * z)
    divisor = length or 1
    unit[0] = (x << 10) // divisor
    unit[1] = (y << 10) // divisor
    unit[2] = (z << 10) // divisor
    return length


def clamp(value: int, lowest: int, highest: int) -> int:
    return lowest if value < lowest else highest if value > highest else value
