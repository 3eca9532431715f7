"""Sensors read side by side, each only as far ahead as the present second needs."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Any

from motionhat.recordings.signals.channels import Batch

_WIDTHS = {"accel": 3, "gravity": 3, "gyro": 3, "position": 2}


class Stream:
    """The rows of one sensor that have been read and not yet dropped."""

    def __init__(self, source: "Source", width: int) -> None:
        self._source = source
        self.ever_filled = False
        self.times: list[float] = []
        self.columns: list[list[Any]] = [[] for _ in range(width)]

    def drop(self, count: int) -> None:
        for cells in (self.times, *self.columns):
            del cells[:count]

    def window(self, start_ms: float, end_ms: float) -> None:
        """Hold the rows from the last one before `start_ms` to past `end_ms`, if there are any."""
        while True:
            self.drop(max(0, bisect_left(self.times, start_ms) - 1))
            if self._source.read_to_ms > end_ms:
                return
            self._source.read()

    def has_next(self, count: int) -> bool:
        """Read until more than `count` rows are held."""
        while len(self.times) <= count and self._source.read_to_ms < math.inf:
            self._source.read()
        return len(self.times) > count

    def take(self, start_ms: float, end_ms: float) -> list[tuple[float, Any]]:
        """Remove the readings up to `end_ms`, and return them from the last before `start_ms`."""
        self.window(start_ms, end_ms)
        count = bisect_right(self.times, end_ms)
        values = zip(*self.columns, strict=True) if self.columns[1:] else self.columns[0]
        taken = list(zip(self.times[:count], values, strict=False))
        self.drop(count)
        return taken


class Source:
    """One file, which fills the streams of all its sensors."""

    def __init__(self, batches: Iterator[tuple[float, Batch]], roles: Iterable[str]) -> None:
        self._batches = batches
        self.read_to_ms = -math.inf
        self.streams = {role: Stream(self, _WIDTHS.get(role, 1)) for role in roles}

    def read(self) -> None:
        self.read_to_ms, batch = next(self._batches, (math.inf, {}))
        for role, rows in batch.items():
            stream = self.streams[role]
            stream.times += rows.times
            stream.ever_filled |= bool(rows.times)
            for cells, more in zip(stream.columns, rows.columns, strict=True):
                cells += more
