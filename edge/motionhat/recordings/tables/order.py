"""Rows with untidy timestamps, made strictly increasing."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.recordings.limits import MAX_RATE_HZ, PAUSE_MS
from motionhat.recordings.notes import Faults
from motionhat.recordings.tables.rows import Array, Rows, latest, runs

STUCK_REMEDY = "export it again with fractions of a second, or give --rate HZ"
_BURST_MS = 2


class Pace(NamedTuple):
    """How a clock steps."""

    period: float  # from one row to the next
    tick: float  # from one timestamp, or burst of them, to the next
    burst: float = 0  # rows nearer than this were stamped on arrival, together

    @property
    def is_coarse(self) -> bool:
        return self.tick > 2.5 * self.period


def _join_bursts(times: Array, within_ms: float) -> Array:
    """Give the rows that arrived together the timestamp of the first."""
    steps = np.diff(times, prepend=times[0])
    return times[latest((steps < 0) | (steps >= within_ms))]


def measure_pace(times: Array, in_ms: bool = True) -> Pace | None:
    """The mean step with pauses left out, or None if the clock hardly moves."""
    times = np.sort(times)
    starts, rows = runs(np.diff(times) > 0)
    # Recording starts partway through a coarse clock's first tick, so that tick is left out.
    first = int(len(starts) * 4 < len(times))
    if len(starts) < first + 2:
        return None
    steps = np.diff(times[starts[first:]])
    lengths = np.sort(steps).tolist()
    tick = lengths[(len(lengths) - 1) // 2]
    if in_ms and _BURST_MS <= tick < PAUSE_MS / 2:
        longest = PAUSE_MS
    else:  # Rows may come in bursts, so the usual long step is the measure of a pause.
        longest = 5 * lengths[(len(lengths) - 1) * 995 // 1000]
    period = float(steps[steps <= longest].sum() / rows[first:-1][steps <= longest].sum())
    if in_ms and tick < min(_BURST_MS, period / 4):
        joined = measure_pace(_join_bursts(times, period / 4), in_ms=False)
        return joined._replace(burst=period / 4) if joined else None
    return Pace(period, tick)


def _sorted(rows: Rows, faults: Faults) -> Rows:
    back_ms = np.maximum.accumulate(rows.times) - rows.times
    for at in np.flatnonzero(back_ms > PAUSE_MS)[:1]:
        raise MotionhatError(
            f"{faults.name}, line {rows.lines[at]}: time goes back by {back_ms[at] / 1000:.6g} s; "
            "mend that row, sort oldest first, split joined recordings, or give --rate HZ if the "
            "clock was set or daylight saving ended"
        )
    faults.count("rows put back in order", rows.lines[back_ms > 0])
    return rows[np.argsort(rows.times, kind="stable")] if back_ms.any() else rows


def _spread(rows: Rows, before_ms: float, after_ms: float, pace: Pace, faults: Faults) -> Rows:
    """Drop copies of a row, and share a timestamp's span among the other rows that bear it."""
    # Under a coarse clock, equal rows are more likely true samples than copies.
    if not pace.is_coarse:
        bits = np.vstack([rows.columns, rows.times]).view(np.int64)
        order = np.lexsort(bits)
        is_copy = np.zeros(len(rows), bool)
        is_copy[order[1:]] = ~np.diff(bits[:, order]).any(0)
        faults.count("repeated rows dropped", rows.lines[is_copy])
        rows = rows[~is_copy]
    starts, counts = runs(np.diff(rows.times) > 0)
    shared = rows.lines[np.repeat(counts > 1, counts)]
    faults.count("rows that share a timestamp, spread evenly", shared)
    stamps = rows.times[starts]
    spans = np.diff(stamps, append=after_ms)
    sparse = spans / counts > 1.5 * pace.period
    steps = np.where(sparse, pace.period, spans / counts)
    for at in np.flatnonzero(sparse & (spans < 1.5 * pace.tick) & pace.is_coarse):
        end_ms = stamps[at - 1] + steps[at - 1] * (counts[at - 1] - 1) if at else before_ms
        if stamps[at] - end_ms > PAUSE_MS:  # recording began late in this tick
            stamps[at] += spans[at] - steps[at] * counts[at]
    places = np.arange(len(rows)) - np.repeat(starts, counts)
    return rows.at(np.repeat(stamps, counts) + np.repeat(steps, counts) * places)


def in_order(blocks: Iterable[Rows], pace: Pace, faults: Faults) -> Iterator[Rows]:
    held = Rows.none(0)  # the latest rows wait, as the next block may reach back among them
    before_ms, burst = -np.inf, (-1e99, -1e99)  # the last burst's first and last time
    for block in chain(blocks, [None]):
        if block and pace.burst:
            times = _join_bursts(np.append(burst[1], block.times), pace.burst)[1:]
            times[times == burst[1]] = burst[0]
            burst, block = (times[-1], block.times[-1]), block.at(times)
        if not (rows := held + block if block else held):
            continue
        if not (tidy := (np.diff(rows.times) > 0).all()):
            rows = _sorted(rows, faults)
        end = rows.times.searchsorted(np.inf if block is None else rows.times[-1] - PAUSE_MS)
        rows, held = rows[:end], rows[end:]
        if len(held) > 2 * MAX_RATE_HZ:
            raise MotionhatError(
                f"{faults.name}, line {held.lines[0]}: time stops advancing; {STUCK_REMEDY}"
            )
        if rows:
            if not tidy:
                rows = _spread(rows, before_ms, held.times[0] if held else np.inf, pace, faults)
            before_ms = rows.times[-1]
            yield rows


def advancing(blocks: Iterable[Rows], faults: Faults) -> Iterator[Rows]:
    """For a slow sensor's own file, where a stale reading is simply left out."""
    latest_ms = -np.inf
    for rows in blocks:
        stale = rows.times < np.maximum.accumulate(rows.times).clip(latest_ms)
        faults.count("readings left out as out of order", rows.lines[stale])
        if rows := rows[~stale]:
            latest_ms = rows.times[-1]
            yield rows
