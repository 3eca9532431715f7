"""Dates and local time without a zone database. Seconds and days count from 1970."""

from ..native import const

DAY_S = const(86_400)

_HOUR_S = const(3600)
_EPOCH_WEEKDAY = const(4)  # 1970 began on a Thursday.
_MISTAKE = "a time zone's rule is written like CET-1CEST,M3.5.0,M10.5.0/3"


def first_of(year: int, month: int) -> int:
    """The day on which a month begins. Month 13 is the next January."""
    # With years that begin in March, the leap day comes last.
    year, month = divmod(12 * year + month - 3, 12)
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 - 719_468


def date_of(day: int) -> "tuple[int, int, int]":
    year, month = 1970 + day // 366, 1
    while first_of(year, month + 1) <= day:
        month += 1
    return year + (month - 1) // 12, (month - 1) % 12 + 1, day - first_of(year, month) + 1


def iso_date(day: int) -> str:
    return "%04d-%02d-%02d" % date_of(day)


def iso_utc(time: int) -> str:
    day, seconds = divmod(time, DAY_S)
    return iso_date(day) + "T%02d:%02d:%02dZ" % (seconds // 3600, seconds // 60 % 60, seconds % 60)


class Zone:
    """Follows a POSIX rule, as the last line of a zone's file gives it. Raises ValueError."""

    def __init__(self, rule: str) -> None:
        names, *changes = rule.split(",")
        try:
            # The rule counts hours to the west.
            offsets = [-_seconds(text) for text in _offsets_in(names)]
            self._winter_s = offsets[0]
            self._summer_s = offsets[1] if offsets[1:] else offsets[0] + _HOUR_S
            self._changes = [_change(text) for text in changes]
        except (ValueError, IndexError):
            raise ValueError(_MISTAKE)
        # A second name, or its offset, needs the two dates.
        has_summer = len(offsets) == 2 or not names[-1].isdigit()
        # As a rule, UTC+2 lies two hours behind UTC, and people mean the opposite.
        if names[:4].upper() in ("UTC+", "UTC-", "GMT+", "GMT-"):
            raise ValueError(_MISTAKE)
        if len(changes) != 2 * has_summer or len(offsets) > 2 or max(map(abs, offsets)) > DAY_S:
            raise ValueError(_MISTAKE)

    def offset_s(self, time: int) -> int:
        """How far local time is ahead of UTC."""
        if not self._changes:
            return self._winter_s
        year = date_of((time + self._winter_s) // DAY_S)[0]
        begins = _moment(year, *self._changes[0]) - self._winter_s
        ends = _moment(year, *self._changes[1]) - self._summer_s
        # South of the equator, summer spans the new year.
        is_summer = begins <= time < ends if begins < ends else not ends <= time < begins
        return self._summer_s if is_summer else self._winter_s


def _offsets_in(names: str) -> "list[str]":
    """What stands between the names, which are letters, or anything within < and >."""
    bare = " ".join(piece.split(">")[-1] for piece in names.split("<"))
    if bare[0] != " " and not bare[0].isalpha():
        raise ValueError
    return "".join(" " if char.isalpha() else char for char in bare).split()


def _seconds(text: str) -> int:
    """Of [+-]hours[:minutes[:seconds]]."""
    hours, minutes, seconds = ([abs(int(part)) for part in text.split(":")] + [0, 0])[:3]
    return (hours * _HOUR_S + minutes * 60 + seconds) * (-1 if text[0] == "-" else 1)


def _change(text: str) -> "tuple[int, int, int, int]":
    """Of Mmonth.week.weekday[/time]."""
    date, time = (text.split("/") + ["2"])[:2]
    month, week, weekday = map(int, date[1:].split("."))
    if date[0] != "M" or not (1 <= month <= 12 and 1 <= week <= 5 and 0 <= weekday <= 6):
        raise ValueError
    return month, week, weekday, _seconds(time)


def _moment(year: int, month: int, week: int, weekday: int, seconds: int) -> int:
    """In local time. Week 5 is the last, and weekday 0 is Sunday."""
    first = first_of(year, month)
    day = first + (weekday - first - _EPOCH_WEEKDAY) % 7 + 7 * (week - 1)
    if day >= first_of(year, month + 1):
        day -= 7
    return day * DAY_S + seconds
