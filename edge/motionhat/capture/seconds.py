"""The sensors' output as labelled Seconds, resampled just as the recognizer does it."""

from array import array
from collections import Counter
from collections.abc import Callable

from motionhat.recordings import Second, feed_second
from motionhat_core.features.resampler import BIAS, Resampler
from motionhat_core.recognizer import Recognizer

RATE_HZ = 50
_PERIOD_MS = 1000 // RATE_HZ


def _samples(resampler: Resampler) -> "array[int]":
    return array("h", (value - BIAS for value in resampler.block[: 3 * RATE_HZ]))


class Capture:
    """A sink for the sensor hub. It passes everything on to `recognizer`, for the live view."""

    rate_mhz = RATE_HZ * 1000

    def __init__(
        self, recognizer: Recognizer, on_second: Callable[[Second], object], gyro: bool
    ) -> None:
        self.recognizer = recognizer
        self.has_gyro = gyro
        self.has_pressure = self.has_speed = False
        self.latest: Second | None = None
        self.seconds: Counter[str | None] = Counter()  # by label
        self.lost_ms = 0
        self._on_second = on_second
        self._accel, self._gyro = (Resampler(RATE_HZ, self.rate_mhz) for _ in range(2))
        self._chip_mhz = self.rate_mhz
        self._start_ms = 0
        self._labels: list[str | None] = [None] * RATE_HZ
        self._begin_second()

    def _begin_second(self) -> None:
        self._frames = 0
        self._pressures: dict[int, int] = {}
        self._speeds: dict[int, int] = {}
        self._labels = [self.label] * RATE_HZ

    @property
    def _slot(self) -> int:
        return min(self._frames * self.rate_mhz // self._chip_mhz, RATE_HZ - 1)

    @property
    def label(self) -> str | None:
        return self._labels[-1]

    def set_label(self, label: str | None) -> None:
        self._labels[self._slot :] = [label] * (RATE_HZ - self._slot)

    def set_rate(self, rate_mhz: int) -> None:
        self._chip_mhz = rate_mhz
        for each in self._accel, self._gyro, self.recognizer:
            each.set_rate(rate_mhz)

    def feed_pressure(self, pressure_cpa: int) -> None:
        # Readings come four a second, and samples in batches: several may find the same slot.
        earliest = max(self._pressures) + RATE_HZ // 4 if self._pressures else 0
        self._pressures[min(max(self._slot, earliest), RATE_HZ - 1)] = pressure_cpa
        self.recognizer.feed_pressure(pressure_cpa)

    def feed_speed(self, speed_cmps: int, age_ms: int = 0) -> None:
        self._speeds[self._slot] = speed_cmps
        self.recognizer.feed_speed(speed_cmps, age_ms)

    def feed(self, samples: "array[int]", count: int, gyro: "array[int] | None" = None) -> None:
        self.recognizer.feed(samples, count, gyro)
        index, stop = 0, 3 * count
        while index < stop:
            start, index = index, self._accel.fill(samples, index, stop)
            if gyro:
                self._gyro.fill(gyro, start, index)
            self._frames += (index - start) // 3
            if self._accel.full:
                self._end_second()

    def take_second(self, second: Second) -> None:
        """In place of `feed`, from a source whose samples are evenly spaced already."""
        feed_second(self.recognizer, second)
        self.rate_mhz = self._chip_mhz
        self._keep(second._replace(label=self.label, labels=[self.label] * second.samples))

    def gap(self, ms: int) -> None:
        self.recognizer.gap(ms)
        self._gyro.restart()
        ms += self._accel.restart()
        if self.latest:
            self._start_ms += ms
            self.lost_ms += ms
        self._begin_second()

    rest = gap  # The sensors are never put to sleep while recording.

    def _end_second(self) -> None:
        start_ms = self._start_ms - self._start_ms % _PERIOD_MS
        second = Second(
            start_ms,
            start_ms - self.latest.start_ms - 1000 if self.latest else 0,
            _samples(self._accel),
            _samples(self._gyro) if self.has_gyro else None,
            list(self._pressures.values()),
            list(self._speeds.values()),
            self.label,
            self._labels,
            list(self._pressures),
            list(self._speeds),
        )
        self._start_ms += 1000
        self._begin_second()
        self._keep(second)

    def _keep(self, second: Second) -> None:
        self.latest = second
        self._on_second(second)
        self.seconds[self.label] += 1
