"""Dates and clock times, as milliseconds."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from motionhat.recordings.limits import DAY_MS, HOUR_MS
from motionhat.recordings.numbers import is_missing
from motionhat.recordings.tables.cells import Cells
from motionhat.recordings.tables.rows import Array

_CLOCK = re.compile(
    r"(?P<date>.{0,40}?)[ T_]?(?<![\d:])(?P<first>\d\d?):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,](?P<fraction>\d{1,12})|:(?P<ms>\d{1,4}))?\s?(?P<half>[AP]M)?"
    r"\s?(?P<zone>Z|UTC|[A-Z]{2,4}T|MES?Z)?"
    r"\s?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"\s?(?:[(\[][^()\[\]]{1,40}[)\]]|[A-Z]{2,4}T|UTC)?"  # the name of the zone
)
_DATE_WORD = re.compile(r"\d+|(?<![A-Z\d])(?!MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]+|(?<=\d)[A-Z]{3}")
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d")
_NAMED_FORMS = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")


def as_clock(cell: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(cell.strip().upper())


def _summer(zone: str) -> tuple[bool, int, bool]:
    """Greater for a place's summer time: EDT than EST, CEST than CET, and BST than GMT."""
    return zone.endswith("DT"), len(zone), zone != "GMT"


def days_between(earlier: str, later: str) -> int | None:
    """01/02 then 02/02 is one day, not a month: the nearest reading is the true one."""
    dates = [" ".join(_DATE_WORD.findall(date.upper())) for date in (earlier, later)]
    days = []
    for form in _DATE_FORMS + _NAMED_FORMS:
        with suppress(ValueError):
            start, end = (datetime.strptime(date, form) for date in dates)
            days.append((end - start).days)
    return min(days, key=abs, default=None)


class Clock:
    """Turns one column's dates or clock times, in order, into milliseconds."""

    def __init__(self) -> None:
        self._date: str | None = None
        self._zone = ""
        self._base_ms = 0
        self._last_ms = 0.0

    def read(self, cell: str) -> float | None:
        """Raises ValueError."""
        if not (match := as_clock(cell)):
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
            offset_ms = int(match["hours"]) * HOUR_MS + int(match["minutes"] or 0) * 60_000
            ms -= offset_ms if match["sign"] == "+" else -offset_ms
        elif (zone := match["zone"]) and zone != self._zone:
            new, old = _summer(zone), _summer(self._zone or zone)
            self._base_ms += HOUR_MS * ((new < old) - (new > old))
            self._zone = zone
        date = match["date"].strip()
        if self._date is not None and date != self._date:
            if (days := days_between(self._date, date)) is None:
                raise ValueError("has a date that is not understood")
            self._base_ms += days * DAY_MS
        elif self._date == "":
            self._base_ms += self._wrap(ms - self._last_ms, HOUR_MS if hourless else DAY_MS)
        self._date, self._last_ms = date, ms
        return self._base_ms + ms

    @staticmethod
    def _wrap(step_ms: float, turn_ms: int) -> int:
        """Midnight, the full hour, or noon on a 12-hour clock that does not say AM or PM."""
        for turn in (turn_ms, turn_ms // 2) if turn_ms == DAY_MS else (turn_ms,):
            if 0 <= step_ms + turn < turn / 4:
                return turn
        return 0


def fractions(cells: Cells) -> tuple[Array, Array]:
    """The ms of each cell's fraction, and whether it differs otherwise from the one before."""
    letters, first = cells.letters(), as_clock(cells.texts(np.zeros(1, int))[0])
    value, scale = np.zeros(len(cells.starts)), np.ones(len(cells.starts))
    part = "ms" if first and first["ms"] else "fraction"
    if first and 4 <= (at := first.start(part)) < len(letters):
        going = (letters[at - 1] == letters[at - 1, 0]) & (letters[at - 4] == ord(":"))
        for place in letters[at : at + (4 if part == "ms" else 12)]:
            going &= (place >= ord("0")) & (place <= ord("9"))
            value = np.where(going, 10 * value + place - ord("0"), value)
            scale[going] *= 10
            place[going] = 0
    return value if part == "ms" else value / scale * 1000, cells.changes(letters)
