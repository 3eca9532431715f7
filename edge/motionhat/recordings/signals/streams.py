"""Sensors read side by side, each only as far ahead as the present seconds need."""

import math
from collections.abc import Iterable, Iterator

from motionhat.recordings.tables.rows import Rows

Batch = dict[str, Rows]


class Source:
    """One file, with the rows of each of its sensors that have been read and not yet dropped."""

    def __init__(self, batches: Iterator[tuple[float, Batch]], roles: Iterable[str]) -> None:
        self._batches = batches
        self.read_to_ms = -math.inf
        self.rows = dict.fromkeys(roles, Rows.none(1))
        self.filled: set[str] = set()

    def read(self) -> None:
        self.read_to_ms, batch = next(self._batches, (math.inf, {}))
        for role, rows in batch.items():
            if rows:
                self.rows[role] += rows
                self.filled.add(role)

    def window(self, role: str, start_ms: float, end_ms: float) -> Rows:
        """The rows from the last one before `start_ms` to past `end_ms`. Earlier ones are gone."""
        while True:
            rows = self.rows[role]
            self.rows[role] = rows[max(0, rows.times.searchsorted(start_ms) - 1) :]
            if self.read_to_ms > end_ms:
                return self.rows[role]
            self.read()

    def take(self, role: str, start_ms: float, end_ms: float) -> Rows:
        """The same up to `end_ms`, and these are gone too."""
        rows = self.window(role, start_ms, end_ms)
        count = rows.times.searchsorted(end_ms, "right")
        self.rows[role] = rows[count:]
        return rows[:count]
