"""Checks the numbers that a program gives, and turns them into the core's integers."""

from array import array

from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

_FULL_SCALE = const(32767)
PRESSURE_RANGE_PA = (26_000, 126_000)
SPEED_RANGE_MPS = (0, 300)


def within(name: str, value: float, lowest: int, highest: int) -> float:
    if not lowest <= value <= highest:
        raise ValueError("%s must be from %d to %d, not %s" % (name, lowest, highest, value))
    return value


def feed_rows(
    hat: "Any", accel_mg: "Iterable[Sequence[float]]", gyro_dps: "Iterable[Sequence[float]] | None"
) -> None:
    """The work of `Hat.feed`, which the library loads only for a program that calls it."""
    if hat._has_chips:
        raise ValueError("this Hat reads its own chips; for feed(), make one without a bus")
    accel = _frames("accel_mg", accel_mg, 1)
    gyro = None if gyro_dps is None else _frames("gyro_dps", gyro_dps, 10)
    if gyro is not None and len(gyro) != len(accel):
        raise ValueError("gyro_dps must have as many rows as accel_mg")
    hat.recognizer.feed(accel, len(accel) // 3, gyro)
    if hat._changes and not hat.recognizer.measured:
        hat._warn("feed", "the samples never change, or are not in mg with gravity included")


def _frames(name: str, rows: "Iterable[Sequence[float]]", scale: int) -> "array[int]":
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
