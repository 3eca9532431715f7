"""Hours of simulated signals from a few minutes, as simulating is slow."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from motionhat.portable.second import Second
from motionhat.simulation import simulate


class Scenes:
    """A recording of (scene, seconds), in which each scene repeats its first `piece_s`."""

    rate_mhz = 50_000
    has_pressure = has_speed = True

    def __init__(self, script: Sequence[tuple[str, int]], piece_s: int) -> None:
        self._script = script
        self._pieces = {scene: list(simulate([(scene, piece_s)])) for scene in dict(script)}

    def __iter__(self) -> Iterator[Second]:
        for scene, length_s in self._script:
            yield from islice(cycle(self._pieces[scene]), length_s)
