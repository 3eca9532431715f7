"""Timed rows of numbers, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Array = Any  # numpy's own type cannot tell whether a reduction gives an array or a number


@dataclass(frozen=True)
class Rows:
    """Indexed as an array is. NaN stands for no value."""

    lines: Array  # that each row came from
    times: Array
    columns: Array  # columns by rows

    @classmethod
    def none(cls, width: int) -> "Rows":
        return cls(np.empty(0, int), np.empty(0), np.empty((width, 0)))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice | Array) -> "Rows":
        return Rows(self.lines[which], self.times[which], self.columns[:, which])

    def __add__(self, later: "Rows") -> "Rows":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Rows(*(np.concatenate(pair, -1) for pair in pairs)) if self else later

    def at(self, times: Array) -> "Rows":
        return Rows(self.lines, times, self.columns)

    def of(self, columns: Array) -> "Rows":
        return Rows(self.lines, self.times, columns)

    def complete(self) -> "Rows":
        lacking = np.isnan(self.columns).any(0)
        return self[~lacking] if lacking.any() else self


def latest(marked: Array) -> Array:
    """For each place, the last marked one up to it, or 0."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def runs(starting: Array) -> tuple[Array, Array]:
    """The starts and lengths of runs, given whether each place but the first starts one."""
    starts = np.flatnonzero(np.append(True, starting))
    return starts, np.diff(starts, append=len(starting) + 1)


def median(values: Array) -> float:
    """0 for none. numpy's own imports masked arrays, which takes longer than a short file."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else 0.0
