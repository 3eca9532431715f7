"""Checks the numbers that a program gives, and turns them into the core's integers."""

from array import array

from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

_FULL_SCALE = const(32767)
PRESSURE_RANGE_PA = (26_000, 126_000)
SPEED_RANGE_MPS = (0, 300)


def within(name: str, value: float, lowest: int, highest: int) -> float:
    if not lowest <= value <= highest:
        raise ValueError("%s must be from %d to %d, not %s" % (name, lowest, highest, value))
    return value


def frames(name: str, rows: "Iterable[Sequence[float]]", scale: int) -> "array[int]":
    values = array("h")
    try:
        for x, y, z in rows:
            for value in x, y, z:
                # On a board, each float is an allocation.
                whole = value * scale if type(value) is int else round(float(value) * scale)
                if not -_FULL_SCALE <= whole <= _FULL_SCALE:
                    whole = _FULL_SCALE if whole > 0 else -_FULL_SCALE
                values.append(whole)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            name + " must be rows of three finite numbers, such as [(0, 0, 1000)]; "
            "report lost samples with gap()"
        )
    return values
