"""A simulated person who does what the self-test asks, as a recording for emulated chips."""

import math
from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_RATE_HZ = 50
_ROOM_CPA = 10_080_000
_CPA_PER_M = 1180
_HEIGHTS_M = {"lower": 0.0, "lift": 1.0}
_TABLE_M = 0.7
_TREMOR_MG = 15

_Second = namedtuple("_Second", "gap_ms accel_mg gyro_ddps pressures_cpa speeds_cmps label")


class Hand:
    """Call `ask` with a movement's name. It follows within a second, unless that is `ignored`."""

    rate_mhz = 1000 * _RATE_HZ

    def __init__(self, ignored: "tuple[str, ...]" = ()) -> None:
        self._ignored = ignored
        self._doing = "still"

    def ask(self, movement: str) -> None:
        if movement not in self._ignored:
            self._doing = movement

    def __iter__(self) -> "Iterator[_Second]":
        angle, height_m, turned = 0.0, _TABLE_M, False
        while True:
            doing = self._doing
            turned = turned or doing == "turn"
            accel_mg, pressures_cpa = [], []
            for index in range(_RATE_HZ):
                angle = min(angle + turned * math.pi / 2 / _RATE_HZ, math.pi)
                left_m = _HEIGHTS_M.get(doing, height_m) - height_m
                step_m = max(-0.5 / _RATE_HZ, min(0.5 / _RATE_HZ, left_m))
                height_m += step_m
                held = doing in _HEIGHTS_M
                swing_mg = 700 if doing == "shake" else 150 if step_m else _TREMOR_MG * held
                gravity_mg = 0, 1000 * math.sin(angle), 1000 * math.cos(angle)
                for axis in range(3):
                    # Three, four and five swings a second, so that each second joins the next.
                    phase = 2 * math.pi * (3 + axis) * index / _RATE_HZ
                    accel_mg.append(round(gravity_mg[axis] + swing_mg * math.sin(phase)))
                if not index % 10:
                    pressures_cpa.append(_ROOM_CPA - round(height_m * _CPA_PER_M))
            yield _Second(0, accel_mg, None, pressures_cpa, None, None)
