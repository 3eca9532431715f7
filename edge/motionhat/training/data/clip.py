"""An unbroken stretch of a recording, held in memory."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A label from one sample up to, but not including, another.
Span = tuple[int, int, str]


def no_readings() -> Array:
    return np.zeros((0, 2), np.int64)


@dataclass(eq=False)
class Clip:
    """Samples, labels and other readings, and whose they are."""

    name: str
    rate_mhz: int
    accel_mg: Array  # int16, a row a sample
    spans: list[Span] = field(default_factory=list)
    gyro_ddps: Array | None = None
    pressure_cpa: Array = field(default_factory=no_readings)  # rows of sample index and value
    speed_cmps: Array = field(default_factory=no_readings)
    source: str = ""
    person: str = ""
    fold: int = 0
    placement: str = ""
    task: str = ""  # the recorder's own name for the activity
    steps: int | None = None  # the true count, where known
    hands_busy: bool = False  # its "still" is rest with the hands at work
    # For each second, whether the accelerometer sleeps. Set it last: variations do not move it.
    asleep: Array | None = None

    @property
    def seconds(self) -> int:
        return len(self.accel_mg) * 1000 // self.rate_mhz

    @property
    def times(self) -> Array:
        """Of each sample, in seconds."""
        return np.arange(len(self.accel_mg)) * 1000 / self.rate_mhz

    @property
    def classes(self) -> set[str]:
        return {label for _, _, label in self.spans}

    @property
    def spans_s(self) -> list[Span]:
        """The whole seconds inside each span."""
        rate = self.rate_mhz
        return [(-(-a * 1000 // rate), b * 1000 // rate, label) for a, b, label in self.spans]

    def sample_at(self, seconds: Array) -> Array:
        """The index of the first sample at or after each time."""
        return -(-seconds * self.rate_mhz // 1000)

    def labels(self) -> Array:
        """The label at t = 1, 2, ... `seconds`; an empty string where there is none."""
        samples = self.sample_at(np.arange(1, self.seconds + 1))
        labels = np.full(self.seconds, "", object)
        for start, stop, label in self.spans:
            labels[(samples >= start) & (samples < stop)] = label
        return labels
