"""Time in yardsticks, and bytes allocated, under MicroPython."""

import gc
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_clock: "Any" = time
_heap: "Any" = gc


def read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def yardstick() -> int:
    """The fixed work that speeds are multiples of: a masked sum of 2,000 squares."""
    total = 0
    for i in range(2000):
        total = (total + i * i) & 0xFFFF
    return total


def yardstick_us() -> float:
    start = _clock.ticks_us()
    for _ in range(5):
        yardstick()
    return _clock.ticks_diff(_clock.ticks_us(), start) / 5


def bytes_allocated(play: "Callable[[Any], None]", work: "Any") -> int:
    gc.collect()
    gc.disable()
    before = _heap.mem_alloc()
    play(work)
    allocated: int = _heap.mem_alloc() - before
    gc.enable()
    return allocated


class Stopwatch:
    """Times short parts of a job in turn with the yardstick, and keeps each one's best time.

    A busy machine then favours neither.
    """

    def __init__(self, parts: "list[Any]") -> None:
        self._parts = parts
        self._parts_us = [1e9] * len(parts)
        self._units_us = [1e9] * len(parts)

    def time_round(self, play: "Callable[[Any], None]") -> None:
        for number, part in enumerate(self._parts):
            self._units_us[number] = min(self._units_us[number], yardstick_us())
            start = _clock.ticks_us()
            play(part)
            took_us = _clock.ticks_diff(_clock.ticks_us(), start)
            self._parts_us[number] = min(self._parts_us[number], took_us)

    def job_us(self) -> float:
        return sum(self._parts_us)

    def unit_us(self) -> float:
        return sum(self._units_us) / len(self._parts)
