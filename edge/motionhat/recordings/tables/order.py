"""Rows with untidy timestamps, made strictly increasing."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice
from operator import lt
from typing import Any, NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.recordings.limits import MAX_RATE_HZ, PAUSE_MS
from motionhat.recordings.notes import Faults
from motionhat.recordings.tables.clock import BurstJoiner, Pace

STUCK_REMEDY = "export it again with fractions of a second, or give --rate HZ"


class Rows(NamedTuple):
    """Timed rows, by column, with the line that each came from."""

    lines: list[int]
    times: list[float]
    columns: list[list[Any]]

    def pick(self, indices: Sequence[int]) -> "Rows":
        lines, times, *columns = ([cells[at] for at in indices] for cells in self._all())
        return Rows(lines, times, columns)

    def cut(self, part: slice) -> "Rows":
        lines, times, *columns = (cells[part] for cells in self._all())
        return Rows(lines, times, columns)

    def join(self, later: "Rows") -> "Rows":
        lines, times, *columns = (a + b for a, b in zip(self._all(), later._all(), strict=True))
        return Rows(lines, times, columns)

    def _all(self) -> list[list[Any]]:
        return [self.lines, self.times, *self.columns]


def _increasing(times: list[float]) -> bool:
    return all(map(lt, times, islice(times, 1, None)))


def _sorted(rows: Rows, faults: Faults) -> Rows:
    latest = rows.times[0]
    for line, time in zip(rows.lines, rows.times, strict=True):
        if time < latest - PAUSE_MS:
            raise MotionhatError(
                f"{faults.name}, line {line}: time goes back by {(latest - time) / 1000:.6g} s; "
                "mend that row, sort oldest first, split joined recordings, or give --rate HZ"
            )
        if time < latest:
            faults.count("rows put back in order", line)
        latest = max(latest, time)
    return rows.pick(sorted(range(len(rows.times)), key=rows.times.__getitem__))


def _spread(rows: Rows, before_ms: float, after_ms: float, pace: Pace, faults: Faults) -> Rows:
    """Drop copies of a row, and share a timestamp's span among the other rows that bear it."""
    # Under a coarse clock, equal rows are more likely true samples than copies.
    coarse = pace.tick > 2.5 * pace.period
    kept: list[int] = []
    times: list[float] = []
    for time, group in groupby(range(len(rows.times)), rows.times.__getitem__):
        run = list(group)
        span = (rows.times[run[-1] + 1] if run[-1] + 1 < len(rows.times) else after_ms) - time
        if len(run) > 1 and not coarse:
            values = {tuple(column[at] for column in rows.columns): at for at in run}
            if len(values) < len(run):
                faults.count("repeated rows dropped", rows.lines[run[1]], len(run) - len(values))
                run = list(values.values())
        step = span / len(run)
        if len(run) > 1:
            faults.count("rows that share a timestamp, spread evenly", rows.lines[run[0]], len(run))
        if step > 1.5 * pace.period:
            step = pace.period
            if coarse and time - before_ms > PAUSE_MS and span < 1.5 * pace.tick:
                time += span - step * len(run)  # recording began late in this tick
        kept += run
        times += [time + step * at for at in range(len(run))]
        before_ms = times[-1]
    return rows.pick(kept)._replace(times=times)


def in_order(blocks: Iterable[Rows], pace: Pace, faults: Faults) -> Iterator[Rows]:
    held: Rows | None = None  # the latest rows wait, as the next block may reach back among them
    before_ms = float("-inf")
    if pace.burst:
        join = BurstJoiner(pace.burst)
        blocks = (rows._replace(times=list(map(join, rows.times))) for rows in blocks)
    for block in chain(blocks, [None]):
        rows = held.join(block) if held and block else held or block
        if not rows or not rows.times:
            continue
        tidy = _increasing(rows.times)
        if not tidy:
            rows = _sorted(rows, faults)
        end = bisect_left(rows.times, rows.times[-1] - PAUSE_MS) if block else len(rows.times)
        rows, held = rows.cut(slice(end)), rows.cut(slice(end, None))
        if len(held.times) > 2 * MAX_RATE_HZ:
            raise MotionhatError(
                f"{faults.name}, line {held.lines[0]}: time stops advancing; {STUCK_REMEDY}"
            )
        if end:
            if not tidy:
                after_ms = held.times[0] if held.times else float("inf")
                rows = _spread(rows, before_ms, after_ms, pace, faults)
            before_ms = rows.times[-1]
            yield rows


def advancing(blocks: Iterable[Rows], faults: Faults) -> Iterator[Rows]:
    """For a slow sensor's own file, where a stale reading is simply left out."""
    latest = float("-inf")
    for rows in blocks:
        kept = []
        for at, time in enumerate(rows.times):
            if time >= latest:
                kept.append(at)
                latest = time
            else:
                faults.count("readings left out as out of order", rows.lines[at])
        if kept:
            yield rows.pick(kept)
