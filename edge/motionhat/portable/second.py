"""The unit in which recordings are read."""

from array import array

try:
    from collections.abc import Sequence
    from typing import NamedTuple, Protocol
except ImportError:  # MicroPython, which makes no `Second`: it feeds those of a tape
    NamedTuple = Protocol = object  # type: ignore[assignment, misc]


class Second(NamedTuple):
    """Evenly spaced samples up to a whole second of the file; fewer at a pause or the end."""

    start_ms: int
    gap_ms: int  # the pause before it
    accel_mg: "array[int]"  # x, y, z interleaved
    gyro_ddps: "array[int] | None"
    pressures_cpa: Sequence[int]
    speeds_cmps: Sequence[int]
    label: str | None  # of the last sample
    labels: Sequence[str | None] = ()  # of each sample
    pressure_at: Sequence[int] = ()  # the sample at which each reading arrived
    speed_at: Sequence[int] = ()
    positions: Sequence[tuple[float, float]] = ()  # latitude and longitude, in degrees
    position_at: Sequence[int] = ()

    @property
    def samples(self) -> int:
        return len(self.accel_mg) // 3


class Sink(Protocol):
    """What a recording can be fed to, such as a Recognizer."""

    def gap(self, ms: int) -> None: ...
    def feed_pressure(self, pressure_cpa: int) -> None: ...
    def feed_speed(self, speed_cmps: int) -> None: ...
    def feed(self, samples: "array[int]", count: int, gyro: "array[int] | None") -> None: ...


def feed_second(recognizer: Sink, second: Second) -> None:
    """Samples go last, because they trigger the decision that the other readings inform."""
    if second.gap_ms:
        recognizer.gap(second.gap_ms)
    for pressure_cpa in second.pressures_cpa:
        recognizer.feed_pressure(pressure_cpa)
    for speed_cmps in second.speeds_cmps:
        recognizer.feed_speed(speed_cmps)
    recognizer.feed(second.accel_mg, len(second.accel_mg) // 3, second.gyro_ddps or None)
