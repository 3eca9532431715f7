"""Stamps that are not the time that passed: left off, wrapped round, or on a clock that was set."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.recordings.limits import DAY_MS, HOUR_MS, MAX_PAUSE_DAYS, PAUSE_MS
from motionhat.recordings.notes import Faults
from motionhat.recordings.tables.order import Pace
from motionhat.recordings.tables.rows import Array, Rows, latest

_DOUBTED_MS = 10_000  # a host that is busy stamps rows this late


class Time(NamedTuple):
    """How the rows of a table are timed."""

    at: int | None  # the column, or None if the rows are counted
    factor: float  # to ms
    pace: Pace | None = None  # None for a slow sensor's own file
    tick_ms: float = 0
    title: str = ""
    is_clock: bool = False
    date_at: int | None = None  # a column with the clock's date
    is_local: bool = False  # it may keep daylight saving time
    in_packets: bool = False  # one row of each has a stamp
    is_sure: bool = True  # by its name or its form, and not just because it rises
    is_guessed: bool = False  # its unit is
    is_steady: bool = False  # it rises on nearly every row
    witness: "Time | None" = None  # a second clock, which is read as the last column


def fill_packets(times: Array, before: float) -> Array:
    """Rows without a stamp share the last one. Those before the first make a packet too."""
    stamped = np.flatnonzero(~np.isnan(times))
    if np.isnan(before) and len(stamped) > 1:
        first, second = stamped[:2]
        before = times[first] - (times[second] - times[first]) * first / (second - first)
    times = np.append(before, times)
    return times[latest(~np.isnan(times))][1:]


def _explain(time: Time, before_ms: float, step_ms: float, other_ms: float) -> tuple[str, float]:
    """Why a clock jumped, and by how much, while the witness stepped by `other_ms`."""
    slack_ms = min(max(3 * time.tick_ms, PAUSE_MS), _DOUBTED_MS)
    if step_ms < 0:
        # A counter of ms or us may be printed in seconds, and with or without a sign.
        units_ms = time.factor, time.factor / 1e3, time.factor / 1e6
        turns_ms = [DAY_MS, 7 * DAY_MS, *(ms * 2**bits for ms in units_ms for bits in range(8, 49))]
        for turn_ms in turns_ms:
            near_ms = min(slack_ms, max(3 * time.tick_ms, turn_ms / 100), turn_ms / 10)
            at_top = min(abs(turn_ms - before_ms), abs(turn_ms / 2 - before_ms)) <= near_ms
            if at_top and 0 < step_ms + turn_ms <= near_ms and turn_ms > 10 * time.tick_ms:
                return "wraps of the clock undone", -turn_ms
    shift_ms = round(2 * step_ms / HOUR_MS) * HOUR_MS / 2
    # A pause may last an hour too, but does not start on the hour at night.
    hour, past_ms = divmod((before_ms + slack_ms) % DAY_MS, HOUR_MS)
    springs = time.is_local and hour <= 4 and past_ms <= 2 * slack_ms and 0 < shift_ms <= HOUR_MS
    falls = -DAY_MS < shift_ms < 0 and before_ms + step_ms > slack_ms
    if (springs or falls) and abs(step_ms - shift_ms) <= slack_ms:
        return "changes of daylight saving or time zone undone", shift_ms
    if time.witness and other_ms >= 0 and not -PAUSE_MS <= step_ms <= MAX_PAUSE_DAYS * DAY_MS:
        true_ms = max(other_ms, time.tick_ms)
        return f"jumps of {time.title} undone by {time.witness.title}", step_ms - true_ms
    return "", 0


def without_jumps(blocks: Iterable[Rows], time: Time, faults: Faults) -> Iterator[Rows]:
    """From stamps in ms, or NaN. The witness's column is used up."""
    last_ms = last_other_ms = np.nan
    shift_ms = 0.0
    for rows in filter(None, blocks):
        if time.in_packets:
            rows = rows.at(fill_packets(rows.times, last_ms))
        if (untimed := np.isnan(rows.times)).any():
            faults.count("rows without a time skipped", rows.lines[untimed])
            if not (rows := rows[~untimed]):
                continue
        steps, shifts = np.diff(rows.times, prepend=last_ms), np.zeros(len(rows))
        others, last_ms = shifts + np.nan, rows.times[-1]
        if time.witness:
            others = np.diff(rows.columns[-1], prepend=last_other_ms)
            last_other_ms, rows = rows.columns[-1, -1], rows.of(rows.columns[:-1])
        for at in np.flatnonzero((steps < -9 * time.tick_ms) | (np.abs(steps) > PAUSE_MS)):
            if 0 < steps[at] < _DOUBTED_MS:
                continue
            what, shifts[at] = _explain(time, rows.times[at] - steps[at], steps[at], others[at])
            if what:
                faults.count(what, [rows.lines[at]])
            elif time.witness and steps[at] > 0 < others[at] < PAUSE_MS:
                raise MotionhatError(
                    f"{faults.name}, line {rows.lines[at]}: {time.title} jumps by "
                    f"{steps[at] / 1000:.6g} s and {time.witness.title} does not; give --columns "
                    f"time={(time.witness.at or 0) + 1} if the clock was set, or "
                    f"time={(time.at or 0) + 1} if the logger slept"
                )
        yield rows.at(rows.times - (shift_ms + shifts.cumsum()))
        shift_ms += shifts.sum()
