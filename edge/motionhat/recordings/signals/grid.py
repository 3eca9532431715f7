"""Streams cut into Seconds of evenly spaced samples."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from operator import add, sub
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.portable.second import Second
from motionhat.recordings.limits import DAY_MS, MAX_DAYS, MAX_PAUSE_DAYS, PAUSE_MS
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.resample import Axes, resample
from motionhat.recordings.signals.streams import Stream

_RATES_HZ = (1, 2, 5, 10, 20, 25, 50)
# Chips sample evenly and hosts stamp late, so rows this near their slots are taken as they are.
_JITTER_PERIODS = 0.75
_SAME_TIME_MS = 0.01
_FRESH_MS = 1000
_WEIGHTLESS_MG = 200
_WEIGHTLESS_S = 10


def grid_rate_hz(rows_hz: float) -> int:
    """The rate of the samples that rows at this rate become."""
    return next((hz for hz in _RATES_HZ if hz >= 0.95 * rows_hz), _RATES_HZ[-1])


def _interleave(axes: Axes) -> "array[int]":
    values: list[Any] = [0] * (3 * len(axes[0]))
    values[0::3], values[1::3], values[2::3] = axes
    try:
        return array("h", values)  # our own form has whole mg
    except TypeError:
        return array("h", list(map(round, values)))


class Grid:
    """One pass over a recording. Slot k is at k periods from the first sample."""

    def __init__(self, name: str, streams: Mapping[str, Stream], rate_hz: int, notes: Notes):
        self._name, self._streams, self._notes = name, streams, notes
        self._accel = streams["accel"]
        self._rate_hz = rate_hz
        self._period_ms = 1000 // rate_hz
        self._pause_ms = max(PAUSE_MS, 2.5 * self._period_ms)
        self._label: str | None = None
        self._unheard = streams.keys() & {"pressure", "speed"}
        self._weightless_s = 0

    def __iter__(self) -> Iterator[Second]:
        accel, period_ms = self._accel, self._period_ms
        end_ms = 0
        while accel.has_next(0):
            start_ms = max(end_ms, round(accel.times[0] / period_ms) * period_ms)
            gap_ms = start_ms - end_ms
            self._check_pause(end_ms, gap_ms)
            used = 0  # rows that earlier seconds took, kept to interpolate from
            while True:
                second, used, ended = self._next_second(start_ms, gap_ms, used)
                if second:
                    yield second
                    end_ms = start_ms = start_ms + second.samples * period_ms
                    gap_ms = 0
                if ended:
                    break
        for role in sorted(self._unheard):
            if self._streams[role].ever_filled:
                self._notes.say(f"no {role} reading falls within the time of the acceleration")

    def _check_pause(self, at_ms: int, gap_ms: int) -> None:
        if gap_ms > MAX_PAUSE_DAYS * DAY_MS or at_ms + gap_ms > MAX_DAYS * DAY_MS:
            raise MotionhatError(
                f"{self._name}: at {at_ms / 1000:.1f} s time jumps by {gap_ms / DAY_MS:.4g} days, "
                f"past the limit of {MAX_PAUSE_DAYS} at once or {MAX_DAYS} in all; split the file "
                "there, or give --rate HZ if the clock was set while recording"
            )
        if gap_ms:
            self._notes.count("pauses", f"at {at_ms / 1000:.1f} s, for {gap_ms / 1000:.1f} s")

    def _next_second(
        self, start_ms: int, gap_ms: int, used: int
    ) -> tuple[Second | None, int, bool]:
        """Also returns how many held rows are used, and whether a pause or the end follows."""
        accel, period_ms = self._accel, self._period_ms
        slots = range(start_ms, start_ms // 1000 * 1000 + 1000, period_ms)
        times, ended = self._stretch_until(slots.stop + period_ms)
        if ended:
            left = self._slots_left(times, used, start_ms)
            ended = left <= len(slots)
            slots = slots[:left]
        if not slots:
            accel.drop(len(times))
            return None, 0, True
        at: Sequence[float] = times[used : used + len(slots)]
        axes: Axes
        if self._fits(at, slots):
            axes = [axis[used : used + len(slots)] for axis in accel.columns]
            used += len(slots)
        else:
            at = slots
            axes = resample(times, accel.columns, slots, period_ms)
            before, used = used, bisect_left(times, slots[-1] + period_ms / 2)
            self._count_resampled(start_ms, used - before, len(slots))
        done = len(times) if ended else max(0, min(used, bisect_right(times, slots.stop)) - 1)
        accel.drop(done)
        return self._assemble(start_ms, gap_ms, at, axes), used - done, ended

    def _stretch_until(self, stop_ms: int) -> tuple[list[float], bool]:
        """The times up to the first past `stop_ms`, and whether a pause or the end came sooner."""
        held = self._accel.times
        while (end := bisect_left(held, stop_ms)) == len(held) and self._accel.has_next(end):
            pass
        times = held[: end + 1]
        steps = list(map(sub, times[1:], times))
        if steps and max(steps) > self._pause_ms:
            last = next(at for at, step in enumerate(steps) if step > self._pause_ms)
            return times[: last + 1], True
        return times, end == len(held)

    def _slots_left(self, times: list[float], used: int, start_ms: int) -> int:
        """How many more samples the last rows before a pause are worth."""
        period_ms, rows = self._period_ms, len(times) - used
        if self._fits(times[used:], range(start_ms, start_ms + rows * period_ms, period_ms)):
            return rows
        return max(0, math.floor((times[-1] - start_ms) / period_ms + 1.25))

    def _fits(self, times: Sequence[float], slots: range) -> bool:
        if len(times) != len(slots) or not slots:
            return False
        offsets = list(map(sub, times, slots))
        return max(max(offsets), -min(offsets)) <= _JITTER_PERIODS * self._period_ms

    def _count_resampled(self, start_ms: int, rows: int, slots: int) -> None:
        self._notes.say(f"resampled to an even {self._rate_hz} Hz")
        place = f"at {start_ms // 1000} s"
        if slots == self._rate_hz and rows < 0.45 * slots:
            self._notes.count("seconds with under half their rows, which may be misjudged", place)
        elif rows > 2 * slots + 2 and self._rate_hz < 50:
            self._notes.count("seconds slowed to the rate at which the file starts", place)

    def _assemble(self, start_ms: int, gap_ms: int, at: Sequence[float], axes: Axes) -> Second:
        if "gravity" in self._streams:
            axes = self._add_gravity(at, axes)
        self._watch_gravity(start_ms, axes)
        # Only a reading among its own samples counts, or a silent second would repeat the last.
        gyro = self._follow("gyro", at, self._period_ms / 2) if "gyro" in self._streams else None
        if "gyro" in self._streams and gyro is None:
            self._notes.count("seconds without gyroscope", f"at {start_ms // 1000} s")
        pressures, speeds = self._readings("pressure", at), self._readings("speed", at)
        labels, positions = self._labels(at), self._readings("position", at)
        return Second(
            start_ms,
            gap_ms,
            _interleave(axes),
            _interleave(gyro) if gyro else None,
            list(pressures.values()),
            list(speeds.values()),
            labels[-1] if labels else None,
            labels,
            list(pressures),
            list(speeds),
            list(positions.values()),
            list(positions),
        )

    def _add_gravity(self, at: Sequence[float], axes: Axes) -> Axes:
        gravity = self._follow("gravity", at, _FRESH_MS)
        if gravity is None:
            raise MotionhatError(
                f"{self._name} has acceleration but no gravity at {at[0] / 1000:.0f} s; "
                "export it again, whole"
            )
        return [
            [max(-32767.0, min(32767.0, value)) for value in map(add, motion, pull)]
            for motion, pull in zip(axes, gravity, strict=True)
        ]

    def _watch_gravity(self, start_ms: int, axes: Axes) -> None:
        """The unit was judged at the start, and files do get joined."""
        pull_mg = sum(abs(sum(axis)) for axis in axes) / len(axes[0])
        plausible = _WEIGHTLESS_MG < pull_mg < 8000
        self._weightless_s = 0 if plausible else self._weightless_s + 1
        if self._weightless_s == _WEIGHTLESS_S:
            self._notes.count(
                "stretches far from 1 g, as after a sensor fault or a change of unit",
                f"at {start_ms // 1000 - _WEIGHTLESS_S + 1} s",
            )

    def _follow(self, role: str, at: Sequence[float], reach_ms: float) -> Axes | None:
        """Another three-axis sensor at the accelerometer's times, or None if none is in reach."""
        stream = self._streams[role]
        stream.window(at[0], at[-1] + self._pause_ms)
        times = stream.times
        first = bisect_left(times, at[0])
        if times[first : first + len(at)] == at:
            return [axis[first : first + len(at)] for axis in stream.columns]
        near = bisect_left(times, at[0] - reach_ms), bisect_right(times, at[-1] + reach_ms)
        if near[0] == near[1]:
            return None
        end = bisect_right(times, at[-1] + self._pause_ms)
        return resample(times[: max(end, near[0] + 1)], stream.columns, at, self._period_ms)

    def _readings(self, role: str, at: Sequence[float]) -> dict[int, Any]:
        """The latest new reading at each sample that has one."""
        if role not in self._streams:
            return {}
        oldest_ms = at[0] - _FRESH_MS
        readings = {
            bisect_left(at, time - _SAME_TIME_MS, hi=len(at) - 1): (
                value if role == "position" else round(value)
            )
            for time, value in self._streams[role].take(oldest_ms, at[-1] + _SAME_TIME_MS)
            if time >= oldest_ms
        }
        if readings:
            self._unheard.discard(role)
        return readings

    def _labels(self, at: Sequence[float]) -> list[str | None]:
        if "label" not in self._streams:
            return []
        labels = [self._label] * len(at)
        for time, label in self._streams["label"].take(at[0], at[-1] + _SAME_TIME_MS):
            first = bisect_left(at, time - _SAME_TIME_MS)
            labels[first:] = [label] * (len(at) - first)
            self._label = label
        return labels
