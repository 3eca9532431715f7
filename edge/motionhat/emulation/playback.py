"""The world that emulated chips sense: a recording, read as the clock reaches it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_AHEAD_MS = 200
_BEHIND_MS = 2500
_MOST_SPEEDS = 600
_FROZEN_VALUES = 150
_TABLE_MG = [0.0, 0.0, 1000.0]
_NO_TURN = [0.0, 0.0, 0.0]
_SEA_LEVEL_CPA = 10_132_500


class Playback:
    """`recording` is an iterable of seconds with a `rate_mhz`. Without one, nothing ever moves.

    In a pause of the recording the chips deliver no samples. After its end the last values hold.
    """

    def __init__(self, recording: "Any" = None) -> None:
        self.finished = False
        self.catch_up: Any = lambda: None  # the bus's, once there is one
        self._seconds = None if recording is None else iter(recording)
        self._period_ms = 20.0 if recording is None else 1e6 / recording.rate_mhz
        self._ends = False
        self._now_ms = 0
        self._loaded_ms = 0.0
        self._spans: list[tuple[float, float, int, Any]] = []  # start, end, first sample, label
        self._dropped = 0
        self._accel: list[float] = []
        self._gyro: list[float] = []
        self._pressures: list[tuple[float, int]] = []
        self._speeds: list[tuple[float, int]] = []
        self.advance(0)

    def advance(self, now_ms: int) -> None:
        self._now_ms = now_ms
        while self._seconds and self._loaded_ms < now_ms + _AHEAD_MS + 2 * self._period_ms:
            try:
                self._load(next(self._seconds))
            except StopIteration:
                self._seconds = None
                self._ends = True
        self.finished = self._ends and now_ms >= self._loaded_ms
        spans = self._spans
        while len(spans) > 2 and spans[1][1] < now_ms - _BEHIND_MS:
            del spans[0]
            stale = 3 * (spans[0][2] - self._dropped)
            del self._accel[:stale]
            del self._gyro[:stale]
            self._dropped = spans[0][2]
        while len(self._pressures) > 1 and self._pressures[1][0] < now_ms - _BEHIND_MS:
            del self._pressures[0]

    def _load(self, second: "Any") -> None:
        start_ms = self._loaded_ms + second.gap_ms
        length_ms = len(second.accel_mg) // 3 * self._period_ms
        self._loaded_ms = start_ms + length_ms
        first = self._dropped + len(self._accel) // 3
        self._spans.append((start_ms, self._loaded_ms, first, second.label))
        self._accel.extend(map(float, second.accel_mg))  # converted once, and read many times
        self._gyro.extend(second.gyro_ddps or [0] * len(second.accel_mg))
        for timed, values, moments in (
            (self._pressures, second.pressures_cpa, getattr(second, "pressure_at", ())),
            (self._speeds, second.speeds_cmps, getattr(second, "speed_at", ())),
        ):
            for index, value in enumerate(values or ()):
                at_ms = (
                    moments[index] * self._period_ms if moments else length_ms * index / len(values)
                )
                timed.append((start_ms + at_ms, value))
        if len(self._speeds) > _MOST_SPEEDS:
            del self._speeds[:-_MOST_SPEEDS]

    @property
    def label(self) -> "str | None":
        """What the recording says is going on now."""
        self.catch_up()
        for start_ms, end_ms, _, label in self._spans:
            if start_ms <= self._now_ms < end_ms:
                return label
        return None

    @property
    def frozen(self) -> bool:
        """Whether the latest samples that were loaded are all the same."""
        latest = self._accel[-_FROZEN_VALUES:]
        return len(latest) == _FROZEN_VALUES and latest[3:] == latest[:-3]

    def take_speeds(self) -> "list[int]":
        """The GPS speeds, in cm/s, that have come due since the last call."""
        self.catch_up()
        due = [speed for at_ms, speed in self._speeds if at_ms <= self._now_ms]
        del self._speeds[: len(due)]
        return due

    def pressure_cpa(self, at_ms: float) -> "int | None":
        """The latest reading. None while a recording has had none."""
        if not self._pressures:
            return None if self._spans else _SEA_LEVEL_CPA
        latest = self._pressures[0][1]
        for when_ms, value in self._pressures:
            if when_ms > at_ms:
                break
            latest = value
        return latest

    def motion(
        self, at_ms: float, bandwidth_hz: float, gyro: bool
    ) -> "tuple[list[float], list[float]] | None":
        """Acceleration in mg and turn rate in 0.1 deg/s, as a filter that wide passes them."""
        if not self._accel:
            return _TABLE_MG, _NO_TURN
        for start_ms, end_ms, first, _ in self._spans:  # noqa: B007
            if at_ms < end_ms:
                break
        if at_ms < start_ms:
            return None
        position = first - self._dropped + (at_ms - start_ms) / self._period_ms
        # A mean of n samples is 3 dB down at 0.443 / n of their rate.
        taps = int(443 / (bandwidth_hz * self._period_ms) + 0.5) or 1
        turn = _mean(self._gyro, position, taps) if gyro else _NO_TURN
        return _mean(self._accel, position, taps), turn


def _mean(values: "list[float]", position: float, taps: int) -> "list[float]":
    """The mean of `taps` points up to `position`, each from a cubic through its four neighbours.

    Straight lines between samples would take a fifth off a tone at a quarter of their rate.
    """
    index = int(position)
    t = position - index
    before = t * (t * (2 - t) - 1) / 2
    left = (t * t * (3 * t - 5) + 2) / 2
    after = t * t * (t - 1) / 2
    right = 1 - before - left - after
    last = len(values) - 3
    x = y = z = 0.0
    for at in range(3 * index, 3 * (index - taps), -3):
        if 3 <= at <= last - 6:
            points = values[at - 3 : at + 9]
        else:  # the first and the last sample stand in for those beyond them
            starts = [max(0, min(last, start)) for start in range(at - 3, at + 9, 3)]
            points = [values[start + axis] for start in starts for axis in range(3)]
        x0, y0, z0, x1, y1, z1, x2, y2, z2, x3, y3, z3 = points
        x += before * x0 + left * x1 + right * x2 + after * x3
        y += before * y0 + left * y1 + right * y2 + after * y3
        z += before * z0 + left * z1 + right * z2 + after * z3
    return [x / taps, y / taps, z / taps]
