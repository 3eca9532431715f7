"""Hours of simulated signals from a few minutes, as simulating is slow."""

import math
from array import array
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from motionhat.portable.second import Second
from motionhat.simulation import simulate

FIDGETING = "fidgeting"


def piece(scene: str, seconds: int) -> list[Second]:
    """Someone who fidgets sits, and moves the device every third second, which keeps it awake."""
    if scene != FIDGETING:
        return list(simulate([(scene, seconds)]))
    sitting = piece("sitting", seconds)
    nudge_mg = [
        round(150 * math.sin(math.tau * (at // 3) / 25)) * (at % 3 == 0) for at in range(75)
    ]
    for second in sitting[::3]:
        second.accel_mg[:75] = array("h", map(sum, zip(second.accel_mg, nudge_mg, strict=False)))
    return sitting


class Scenes:
    """A recording of (scene, seconds), in which each scene repeats its first `piece_s`."""

    rate_mhz = 50_000
    has_pressure = has_speed = True

    def __init__(self, script: Sequence[tuple[str, int]], piece_s: int) -> None:
        self._script = script
        self._pieces = {scene: piece(scene, piece_s) for scene in dict(script)}

    def __iter__(self) -> Iterator[Second]:
        for scene, length_s in self._script:
            yield from islice(cycle(self._pieces[scene]), length_s)
