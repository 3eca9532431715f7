"""Streams cut into Seconds of evenly spaced samples, many at a time."""

import math
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.portable.second import Second
from motionhat.recordings.limits import DAY_MS, MAX_DAYS, MAX_PAUSE_DAYS, PAUSE_MS
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.resample import resample
from motionhat.recordings.signals.streams import Source
from motionhat.recordings.tables.rows import Array, Rows

_RATES_HZ = (1, 2, 5, 10, 20, 25, 50)
# Chips sample evenly and hosts stamp late, so rows this near their slots are taken as they are.
_JITTER_PERIODS = 0.75
_SAME_TIME_MS = 0.01
_FRESH_MS = 1000
_WEIGHTLESS_MG = 200
_MOVING_MG = 200
_WATCHED_S = 10


def grid_rate_hz(rows_hz: float) -> int:
    """The rate of the samples that rows at this rate become."""
    return next((hz for hz in _RATES_HZ if hz >= 0.95 * rows_hz), _RATES_HZ[-1])


def _cut(values: Any, bounds: Array) -> list[Any]:
    if not values:
        return [values] * (len(bounds) - 1)
    return [values[start:end] for start, end in pairwise(bounds.tolist())]


def _interleave(axes: Array, bounds: Array) -> "list[array[int]]":
    return _cut(array("h", axes.clip(-32767, 32767).round().astype("h").T.tobytes()), 3 * bounds)


class Grid:
    """One pass over a recording. Slot k is at k periods from the first sample."""

    def __init__(
        self,
        name: str,
        sources: Iterable[Source],
        rate_hz: int,
        notes: Notes,
        labels: Collection[str | None] = (),  # in the order of the numbers that stand for them
    ) -> None:
        self._name, self._notes, self._names = name, notes, labels
        self._sources = {role: source for source in sources for role in source.rows}
        self._rate_hz, self._period_ms = rate_hz, 1000 // rate_hz
        self._pause_ms = max(PAUSE_MS, 2.5 * self._period_ms)
        self._label = 0.0
        self._unheard = self._sources.keys() & {"pressure", "speed"}
        self._odd_s: Counter[str] = Counter()
        self._end_ms = 0
        self._used: int | None = None  # held rows that earlier seconds took; None after a pause

    def __iter__(self) -> Iterator[Second]:
        source = self._sources["accel"]
        while (rows := source.rows["accel"]) or source.read_to_ms < math.inf:
            seconds, done = self._plan(rows.times, source.read_to_ms)
            source.rows["accel"] = rows[done:]
            if seconds:
                yield from self._assemble(rows, *np.array(seconds).T)
            elif not done:
                source.read()
        for role in sorted(self._unheard):
            if role in self._sources[role].filled:
                self._notes.say(f"no {role} reading falls within the time of the acceleration")

    def _plan(self, times: Array, read_to_ms: float) -> tuple[list[tuple[int, ...]], int]:
        """The seconds that these rows settle, and how many rows are then done with.

        A second is its start, its gap, its number of samples, the row from which it takes them
        (or -1 to resample), and the first row and the end of its stretch between pauses.
        """
        period_ms, seconds = self._period_ms, list[tuple[int, ...]]()
        ends = (np.flatnonzero(np.diff(times) > self._pause_ms) + 1).tolist()
        for first, end in pairwise([0, *ends, len(times)] if len(times) else []):
            start_ms, used, last_ms = self._end_ms, first + (self._used or 0), float(times[end - 1])
            if self._used is None:
                start_ms = max(start_ms, round(times[first] / period_ms) * period_ms)
            all_fit = self._fits(times[used:end], start_ms, end - used)
            left = self._rate_hz + 1
            while True:
                if all_fit and self._used == 0 and seconds and not start_ms % 1000:
                    # Most files are even, and these seconds need none of the checks below.
                    for at_ms in range(start_ms, int(last_ms - self._pause_ms) - 2000, 1000):
                        seconds.append((at_ms, 0, self._rate_hz, used, first, end))
                        used, start_ms = used + self._rate_hz, at_ms + 1000
                    self._end_ms = start_ms
                stop_ms = start_ms // 1000 * 1000 + 1000
                count, is_last = (stop_ms - start_ms) // period_ms, last_ms < stop_ms + period_ms
                # A live stream must not keep seconds back while it waits for the other sensors.
                waits = seconds and stop_ms + self._pause_ms > read_to_ms
                if waits or (is_last and end == len(times) and read_to_ms < math.inf):
                    if self._used is None:
                        return seconds, first
                    done = max(first, min(used, int(times.searchsorted(start_ms, "right"))) - 1)
                    self._used = used - done
                    return seconds, done
                if is_last and not self._fits(times[used:end], start_ms, left := end - used):
                    left = max(0, math.floor((last_ms - start_ms) / period_ms + 1.25))
                if size := min(count, left):
                    if gap_ms := start_ms - self._end_ms:
                        self._check_pause(self._end_ms, gap_ms)
                    fits = all_fit or self._fits(times[used:end], start_ms, size)
                    seconds.append((start_ms, gap_ms, size, used if fits else -1, first, end))
                    self._end_ms = start_ms = start_ms + size * period_ms
                    before, used, self._used = used, used + size, 0
                    if not fits:
                        used = min(int(times.searchsorted(start_ms - period_ms / 2)), end)
                        self._count_resampled(seconds[-1][0], used - before, size)
                if left <= count:
                    break
            self._used = None
        return seconds, len(times)

    def _fits(self, times: Array, start_ms: int, count: int) -> bool:
        period_ms = self._period_ms
        stop_ms, most_ms = start_ms + count * period_ms, _JITTER_PERIODS * period_ms
        if not 0 < count <= len(times) or abs(times[count - 1] + period_ms - stop_ms) > period_ms:
            return False
        return np.abs(times[:count] - np.arange(start_ms, stop_ms, period_ms)).max() <= most_ms

    def _check_pause(self, at_ms: int, gap_ms: int) -> None:
        if gap_ms > MAX_PAUSE_DAYS * DAY_MS or at_ms + gap_ms > MAX_DAYS * DAY_MS:
            raise MotionhatError(
                f"{self._name}: at {at_ms / 1000:.1f} s time jumps by {gap_ms / DAY_MS:.4g} days, "
                f"past the limit of {MAX_PAUSE_DAYS} at once or {MAX_DAYS} in all; split the file "
                "there, or give --rate HZ if the clock was set while recording"
            )
        self._notes.count("pauses", f"at {at_ms / 1000:.1f} s, for {gap_ms / 1000:.1f} s")

    def _count_resampled(self, start_ms: int, rows: int, slots: int) -> None:
        self._notes.say(f"resampled to an even {self._rate_hz} Hz")
        place = f"at {start_ms // 1000} s"
        if slots == self._rate_hz and rows < 0.45 * slots:
            self._notes.count("seconds with under half their rows, which may be misjudged", place)
        elif rows > 2 * slots + 2 and self._rate_hz < 50:
            self._notes.count("seconds slowed to the rate at which the file starts", place)

    def _assemble(self, rows: Rows, *plan: Array) -> Iterator[Second]:
        starts_ms, gaps_ms, counts, taken, first, end = plan
        bounds = np.append(0, counts.cumsum())
        places = np.arange(bounds[-1]) - np.repeat(bounds[:-1], counts)
        chosen = np.repeat(taken, counts) + places
        at, axes = rows.times.take(chosen, mode="clip"), rows.columns.take(chosen, 1, mode="clip")
        if (uneven := taken < 0).any():
            own = np.repeat(uneven, counts)
            at[own] = (np.repeat(starts_ms, counts) + places * self._period_ms)[own]
            seen = counts[uneven], first[uneven], end[uneven]
            axes[:, own] = resample(rows, at[own], *seen, self._period_ms)
        if "gravity" in self._sources:
            gravity, found = self._follow("gravity", at, bounds, _FRESH_MS)
            if not found.all():
                raise MotionhatError(
                    f"{self._name} has acceleration but no gravity at "
                    f"{starts_ms[~found][0] // 1000} s; export it again, whole"
                )
            axes += gravity
        self._watch(starts_ms, axes, bounds)
        gyros: Sequence[Any] = [None] * len(counts)
        if "gyro" in self._sources:
            # Only a reading among its own samples counts, or a silent second would repeat the last.
            gyro, found = self._follow("gyro", at, bounds, self._period_ms / 2)
            for start_ms in starts_ms[~found]:
                self._notes.count("seconds without gyroscope", f"at {start_ms // 1000} s")
            pairs = zip(_interleave(gyro, bounds), found, strict=True)
            gyros = [each if is_found else None for each, is_found in pairs]
        pressures, pressure_at = self._readings("pressure", at, bounds)
        speeds, speed_at = self._readings("speed", at, bounds)
        labels = _cut(self._labels(at), bounds)
        lasts = [each[-1] if each else None for each in labels]
        columns = starts_ms.tolist(), gaps_ms.tolist(), _interleave(axes, bounds), gyros, pressures
        more = speeds, lasts, labels, pressure_at, speed_at, *self._readings("position", at, bounds)
        return map(Second._make, zip(*columns, *more, strict=True))

    def _watch(self, starts_ms: Array, axes: Array, bounds: Array) -> None:
        """The sensor was judged at the start, but sensors fail and files do get joined."""
        sums, tops, bottoms = (
            each.reduceat(axes, bounds[:-1], 1) for each in (np.add, np.maximum, np.minimum)
        )
        pull_mg, moves = np.abs(sums).sum(0) / np.diff(bounds), (tops - bottoms).max(0) > _MOVING_MG
        far = (pull_mg <= _WEIGHTLESS_MG) | (pull_mg >= 8000)
        signs = {"far from 1 g, as after a sensor fault or a change of unit": far}
        for axis, is_still in zip("xyz", tops == bottoms, strict=True):
            signs[f"in which the {axis} axis is stuck while the others move"] = is_still & moves
        for what, odd in signs.items():
            for at in range(len(odd) if odd.any() else 1):
                self._odd_s[what] = self._odd_s[what] + 1 if odd[at] else 0
                if self._odd_s[what] == _WATCHED_S:
                    place = f"at {starts_ms[at] // 1000 - _WATCHED_S + 1} s"
                    self._notes.count(f"stretches {what}", place)

    def _follow(self, role: str, at: Array, bounds: Array, reach_ms: float) -> tuple[Array, Array]:
        """Another three-axis sensor at these times, and the seconds that have it in reach."""
        rows = self._sources[role].window(role, at[0], at[-1] + self._pause_ms)
        starts_ms, stops_ms = at[bounds[:-1]], at[bounds[1:] - 1]
        near = rows.times.searchsorted(starts_ms - reach_ms)
        found = rows.times.searchsorted(stops_ms + reach_ms, "right") > near
        if not rows:
            return np.zeros((3, len(at))), found
        # A second whose samples are rows of this sensor too takes them as they are.
        counts, firsts = np.diff(bounds), rows.times.searchsorted(starts_ms)
        places = np.arange(len(at)) + np.repeat(firsts - bounds[:-1], counts)
        same = np.logical_and.reduceat(rows.times.take(places, mode="clip") == at, bounds[:-1])
        end = rows.times.searchsorted(stops_ms + self._pause_ms, "right").clip(1)
        end = np.where(found, np.maximum(end, near + 1), end)
        even = 0 if same.all() else resample(rows, at, counts, 0 * end, end, self._period_ms)
        return np.where(
            np.repeat(same, counts), rows.columns.take(places, 1, mode="clip"), even
        ), found

    def _take(self, role: str, at: Array) -> tuple[Rows, Array]:
        """A slow sensor's new readings, and the sample at which each arrives."""
        rows = self._sources[role].take(role, at[0] - _FRESH_MS, at[-1] + _SAME_TIME_MS)
        return rows, at[:-1].searchsorted(rows.times - _SAME_TIME_MS)

    def _readings(self, role: str, at: Array, bounds: Array) -> tuple[list[Any], list[Any]]:
        """For each second, the latest new reading at each sample that has one, and the samples."""
        if role not in self._sources:
            return _cut([], bounds), _cut([], bounds)
        rows, samples = self._take(role, at)
        firsts = bounds[bounds.searchsorted(samples, "right") - 1]
        kept = (rows.times >= at[firsts] - _FRESH_MS) & (np.diff(samples, append=len(at)) > 0)
        if role == "position":
            values = list(map(tuple, rows.columns.T[kept].tolist()))
        elif values := rows.columns[0, kept].round().astype(int).tolist():
            self._unheard.discard(role)
        cuts = samples[kept].searchsorted(bounds)
        return _cut(values, cuts), _cut((samples - firsts)[kept].tolist(), cuts)

    def _labels(self, at: Array) -> list[str | None]:
        if "label" not in self._sources:
            return []
        rows, samples = self._take("label", at)
        numbers = np.append(self._label, rows.columns[0]).astype(int)
        self._label = numbers[-1]
        names = np.array(list(self._names), object)[numbers]
        return np.repeat(names, np.diff(samples, prepend=0, append=len(at))).tolist()
