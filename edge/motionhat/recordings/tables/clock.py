"""Time columns: dates and clock times, the pace of the rows, and the unit of bare numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import compress
from operator import sub
from typing import NamedTuple

from motionhat.recordings.limits import DAY_MS, PAUSE_MS
from motionhat.recordings.numbers import is_missing

_HOUR_MS = 3_600_000
_BURST_MS = 2
_CLOCK = re.compile(
    r"(?P<date>.{0,40}?)[ T_]?(?<![\d:])(?P<first>\d\d?):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,](?P<fraction>\d{1,12})|:(?P<ms>\d{1,4}))?\s?(?P<half>[AP]M)?"
    r"\s?(?:Z|UTC|GMT|[A-Z]{2,4}T)?\s?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"\s?(?:[(\[][^()\[\]]{1,40}[)\]]|[A-Z]{2,4}T|UTC)?"  # the name of the zone
)
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d")
_NAMED_FORMS = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_UNITS = (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell.strip().upper()))


def _days_between(earlier: str, later: str) -> int:
    """01/02 then 02/02 is one day, not a month: the nearest reading is the true one."""
    dates = [" ".join(re.findall(r"[^\W_]+", date)) for date in (earlier, later)]
    days = []
    for form in _DATE_FORMS + _NAMED_FORMS:
        with suppress(ValueError):
            start, end = (datetime.strptime(date, form) for date in dates)
            days.append((end - start).days)
    if not days:
        raise ValueError("has a date that is not understood")
    return min(days, key=abs)


class Clock:
    """Turns one column's dates or clock times, in order, into milliseconds."""

    def __init__(self) -> None:
        self._date: str | None = None
        self._base_ms = 0
        self._last_ms = 0.0

    def read(self, cell: str) -> float | None:
        """Raises ValueError."""
        match = _CLOCK.fullmatch(cell.strip().upper())
        if not match:
            if is_missing(cell):
                return None
            raise ValueError("is not a time")
        first, second = int(match["first"]), int(match["second"])
        if match["half"]:
            first = first % 12 + (12 if match["half"] == "PM" else 0)
        # A spreadsheet shows a time with a fraction as minutes and seconds alone.
        hourless = match["fraction"] and not match["third"]
        ms: float = (first * 60 + second) * (1000 if hourless else 60_000)
        ms += int(match["third"] or 0) * 1000 + int(match["ms"] or 0)
        ms += float(f"0.{match['fraction'] or 0}") * 1000
        if match["sign"]:
            offset_ms = int(match["hours"]) * _HOUR_MS + int(match["minutes"] or 0) * 60_000
            ms -= offset_ms if match["sign"] == "+" else -offset_ms
        date = match["date"].strip()
        if self._date is not None and date != self._date:
            self._base_ms += _days_between(self._date, date) * DAY_MS
        elif self._date == "":
            self._base_ms += self._wrap(ms - self._last_ms, _HOUR_MS if hourless else DAY_MS)
        self._date, self._last_ms = date, ms
        return self._base_ms + ms

    @staticmethod
    def _wrap(step_ms: float, turn_ms: int) -> int:
        """Midnight, the full hour, or noon on a 12-hour clock that does not say AM or PM."""
        for turn in (turn_ms, turn_ms // 2) if turn_ms == DAY_MS else (turn_ms,):
            if 0 <= step_ms + turn < turn / 4:
                return turn
        return 0


class Pace(NamedTuple):
    """How a clock steps."""

    period: float  # from one row to the next
    tick: float  # from one timestamp, or burst of them, to the next
    burst: float = 0  # rows nearer than this were stamped on arrival, together


class BurstJoiner:
    """Gives the rows that arrived together the timestamp of the first."""

    def __init__(self, within_ms: float) -> None:
        self._within_ms = within_ms
        self._stamp = self._previous = float("-inf")

    def __call__(self, time: float) -> float:
        if not 0 <= time - self._previous < self._within_ms:
            self._stamp = time
        self._previous = time
        return self._stamp


def measure_pace(times: Sequence[float], in_ms: bool = True) -> Pace | None:
    """The mean step with pauses left out, or None if the clock hardly moves."""
    rows_at = Counter(sorted(times))
    # Recording starts partway through a coarse clock's first tick, so that tick is left out.
    stamps = list(rows_at)[len(rows_at) * 4 < len(times) :]
    steps = list(map(sub, stamps[1:], stamps))
    if not steps:
        return None
    lengths = sorted(steps)
    tick = lengths[(len(lengths) - 1) // 2]
    if in_ms and _BURST_MS <= tick < PAUSE_MS / 2:
        longest = float(PAUSE_MS)
    else:  # Rows may come in bursts, so the usual long step is the measure of a pause.
        longest = 5 * lengths[(len(lengths) - 1) * 995 // 1000]
    unpaused = [step <= longest for step in steps]
    rows = sum(map(rows_at.__getitem__, compress(stamps, unpaused)))
    period = sum(compress(steps, unpaused)) / rows
    if in_ms and tick < min(_BURST_MS, period / 4):
        joined = measure_pace(list(map(BurstJoiner(period / 4), sorted(times))), in_ms=False)
        return joined._replace(burst=period / 4) if joined else None
    return Pace(period, tick)


def wanders(times: Sequence[float]) -> bool:
    """A clock may jump or be untidy, but does not go up and down and get nowhere."""
    steps = list(map(sub, times[1:200], times))
    return sum(step < 0 for step in steps) > len(steps) / 10 and (
        abs(sum(steps)) < sum(map(abs, steps)) / 10
    )


def guess_time_unit(first: float, period: float) -> str | None:
    """The one unit that gives a sensor's rate, or None if two do."""
    for unit, per_second in _UNITS:
        if 9e8 < first / per_second < 4e9 and 1e-4 < period / per_second < 600:
            return unit  # since 1970
    if (3e4 < first < 8e4 or 7.2e5 < first < 7.7e5) and period < 1e-4:
        return "days"  # a spreadsheet's dates, or MATLAB's
    for unit, per_second in _UNITS:
        if period / per_second < 0.9:
            return unit
        if period / per_second < 2.2:
            return None
    return None
