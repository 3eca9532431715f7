"""Whole days in a time zone, as a request names them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from flask import request
from werkzeug.exceptions import BadRequest

from motionhat.base.text import printable

FIRST_DAY, LAST_DAY = date(2000, 1, 1), date(2199, 12, 31)


class Period(NamedTuple):
    """Both days are part of it."""

    first: date
    last: date
    zone: tzinfo

    @property
    def since(self) -> int:
        return int(datetime.combine(self.first, time(), self.zone).timestamp())

    @property
    def until(self) -> int:
        return int(datetime.combine(self.last + timedelta(1), time(), self.zone).timestamp())

    @property
    def words(self) -> str:
        first, last = (f"{day:%a} {day.day} {day:%b %Y}" for day in (self.first, self.last))
        return first if first == last else f"{first} to {last}"


def readers_zone() -> tzinfo:
    """The page's script leaves its name in a cookie."""
    name = request.cookies.get("motionhat_zone", "")
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        if re.fullmatch(r"[\w+-]{1,32}(/[\w+-]{1,32}){0,2}", name, re.ASCII):
            return ZoneInfo(name)
    return UTC


def today_in(zone: tzinfo) -> date:
    return datetime.now(zone).date()


def asked_day(name: str, default: date) -> date:
    if not (text := request.args.get(name)):
        return default
    with suppress(ValueError):
        if FIRST_DAY <= (day := date.fromisoformat(text)) <= LAST_DAY:
            return day
    raise BadRequest(
        f"“{name}” must be a day such as 2026-12-21, in the years {FIRST_DAY.year} to "
        f"{LAST_DAY.year}, and not “{printable(text)}”."
    )


def fleet_period(zone: tzinfo) -> Period:
    """By default the last seven days."""
    last = asked_day("to", today_in(zone))
    first = asked_day("from", max(FIRST_DAY, last - timedelta(6)))
    if first > last:
        raise BadRequest(f"The period begins on {first}, after its end on {last}; swap the two.")
    return Period(first, last, zone)


def device_period() -> tuple[Period, date, str]:
    """A day or a week from Monday, the day that was asked for, and which of the two it is."""
    zone = readers_zone()
    day, span = asked_day("date", today_in(zone)), request.args.get("span", "day")
    if span not in ("day", "week"):
        raise BadRequest(f"“span” must be day or week, and not “{printable(span)}”.")
    monday = day - timedelta(day.weekday())
    first, last = (day, day) if span == "day" else (monday, monday + timedelta(6))
    return Period(first, last, zone), day, span
