"""The rules of time zones, held against the zone database."""

import random
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from motionhat.config.time_zone import rule_of, this_computers_rule
from motionhat_core.diary.counts import SECONDS
from motionhat_core.diary.days import Days
from motionhat_core.diary.zone import Zone, iso_date, iso_utc

# Both hemispheres; changes at midnight, before it and a day late; half an hour; a negative one.
ZONES = [
    *("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Chatham", "UTC"),
    *("America/Santiago", "America/Havana", "America/Nuuk", "Asia/Jerusalem", "Africa/Cairo"),
    *("Australia/Lord_Howe", "Europe/Dublin", "Asia/Kathmandu", "America/St_Johns"),
]
NEW_YEAR = int(datetime(2028, 1, 1, tzinfo=UTC).timestamp())


def test_dates_are_those_of_the_calendar():
    for time in random.Random(1).sample(range(5_000_000_000), 300):
        assert iso_utc(time) == f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"


@pytest.mark.parametrize("name", ZONES)
def test_each_day_of_a_year_has_its_true_length(name):
    true_zone, days = ZoneInfo(name), Days(Zone(rule_of(name)).offset_s)
    time = NEW_YEAR
    while time < NEW_YEAR + 367 * 86_400:
        days.add({SECONDS: 0}, time)
        today = date.fromisoformat(iso_date(days.today))
        shown = [datetime.fromtimestamp(at, true_zone).date() for at in (time, days.midnight - 1)]
        assert shown == [today, today]
        time = days.midnight


def test_a_rule_may_stand_for_a_name_and_a_name_may_be_in_any_case():
    rule = "CET-1CEST,M3.5.0,M10.5.0/3"
    assert rule_of(rule) == rule_of("Europe/Berlin") == rule_of("europe/berlin") == rule


@pytest.mark.parametrize(
    "text",
    [
        *("Berlin", "Europe", "../../etc/passwd", "zone.tab", "UTC+2", "GMT-3", "+01:00", ""),
        *("CET-1CEST", "X-99", "CET-1CEST,M13.5.0,M10.5.0", "CET-1CEST,J60,J300"),
    ],
)
def test_what_is_no_zone_or_could_be_read_two_ways_is_refused(text):
    with pytest.raises(ValueError, match="Europe/Berlin"):
        rule_of(text)


@pytest.mark.parametrize("setting", ["Australia/Sydney", ":Australia/Sydney", rule_of(ZONES[2])])
def test_the_computers_zone_follows_tz(monkeypatch, setting):
    monkeypatch.setenv("TZ", setting)
    assert this_computers_rule() == "AEST-10AEDT,M10.1.0,M4.1.0/3"
