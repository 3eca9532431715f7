"""The daily totals and the last trip, from scripted decisions."""

import json
import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from motionhat.config.time_zone import rule_of
from motionhat.history.segments import Run, segments_of
from motionhat.history.trips import trips_of
from motionhat.simulation import Stretch
from motionhat_core.diary import Diary
from motionhat_core.diary.zone import Zone, iso_utc
from support.boxes import FedBox, leg
from support.broker import Subscriber
from support.device import Device, ScriptedClock, live_a_day

ZONES = {name: Zone(rule_of(name)) for name in ("Europe/Berlin", "Australia/Sydney")}


def at(local, zone="Europe/Berlin"):
    return int(datetime.fromisoformat(local).replace(tzinfo=ZoneInfo(zone)).timestamp())


class Wearer(Device):
    """Stands in for its own delivery too, and saves as a host does."""

    def __init__(self, start, saved="", zone="Europe/Berlin"):
        self._begin(ScriptedClock(start))
        self.delivery = self
        self.events, self.saves, self.reports = [], [], []
        self.diary = Diary(self, self.clock.now, ZONES[zone].offset_s)
        self.diary.load(saved, self.reports.append)

    def event(self, fields):
        self.events.append((self.t, fields))
        self.diary.event(fields)

    def second(self, *_):
        if self.diary.is_due() and self.diary.update():
            self.saves.append(self.diary.dump())

    def shown(self, field="today"):
        state = {}
        self.diary.describe(state)
        return state[field]


def test_a_walk_across_midnight_counts_on_both_days():
    wearer = Wearer(at("2026-06-01 23:40")).do("still", 1079).do("walking", 420).do("stairs_up", 30)
    wearer.do("still", 600)
    yesterday, today = wearer.shown("yesterday"), wearer.shown()
    assert (yesterday["date"], yesterday["steps"], yesterday["floors"]) == ("2026-06-01", 240, 0)
    assert (today["date"], today["steps"], today["floors"]) == ("2026-06-02", 660, 3)
    assert (yesterday["minutes"]["walking"], yesterday["minutes"]["still"]) == (2, 18)
    assert (today["minutes"]["walking"], today["minutes"]["running"]) == (5, 0)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2027-03-28", 23),
        ("Europe/Berlin", "2027-10-31", 25),
        ("Australia/Sydney", "2027-04-04", 25),
        ("Australia/Sydney", "2027-10-03", 23),
    ],
)
def test_the_day_of_a_change_of_clocks_has_its_true_minutes(zone, day, hours):
    wearer = Wearer(at(day, zone) - 600, zone=zone).do("still")
    wearer.t = wearer.clock.uptime_s = 26 * 3600
    yesterday = wearer.shown("yesterday")
    assert (yesterday["date"], yesterday["minutes"]["still"]) == (day, 60 * hours)


def test_what_cannot_be_measured_is_null():
    wearer = Wearer(at("2026-06-01 12:00"))
    wearer.counts_floors, wearer.pressure_cpa = False, 0
    wearer.snapshot = lambda: {**Device.snapshot(wearer), "floors": None}
    today = wearer.do("walking", 60).shown()
    assert (today["steps"], today["floors"]) == (120, None)
    assert not {"stairs_up", "elevator_down"} & set(today["minutes"])
    assert wearer.shown("yesterday")["steps"] is wearer.shown("last_trip") is None


def test_a_clock_that_is_set_late_puts_all_on_its_true_day():
    wearer = Wearer(None)
    for _ in range(30):
        wearer.do("walking", 100).do("still", 200)
    wearer.do("still", 9000).do("walking", 300).do("still", 60)
    assert wearer.shown() == {"date": None, "steps": None, "floors": None, "minutes": {}}
    assert wearer.shown("last_trip")["time"] is None
    wearer.clock.boot_time = start = at("2026-06-01 20:00")
    assert wearer.diary.is_due()
    assert (wearer.shown("yesterday")["steps"], wearer.shown()["steps"]) == (6000, 600)
    assert wearer.shown("last_trip")["time"] == iso_utc(start + 18_001)


@pytest.mark.parametrize(
    ("restart", "steps"), [("2026-06-01 18:00", 620), ("2026-06-02 09:00", 20)]
)
def test_a_run_without_a_clock_counts_only_if_its_day_is_certain(restart, steps):
    morning = Wearer(at("2026-06-01 08:00")).do("walking", 100).do("still", 5)
    away = Wearer(None, morning.saves[-1]).do("walking", 200).do("still", 5)
    assert Wearer(at(restart), away.saves[-1]).do("walking", 10).shown()["steps"] == steps


def test_a_clock_that_is_briefly_wrong_erases_nothing():
    wearer = Wearer(at("2026-06-01 08:00")).do("walking", 100).do("still", 5)
    for error_s in 10**8, -(10**8):
        wearer.clock.boot_time += error_s
        assert wearer.do("still", 5).shown()["steps"] == (200 if error_s < 0 else 0)


def test_a_restless_day_is_saved_seldom_and_a_cut_loses_five_minutes_at_most():
    wearer, unsaved_s = Wearer(at("2026-06-01 00:00")), []

    def second(*_):
        saves = len(wearer.saves)
        Wearer.second(wearer)
        is_at_risk = len(wearer.saves) == saves and (wearer.moving or unsaved_s[-1])
        unsaved_s.append(unsaved_s[-1] + 1 if is_at_risk else 0)

    unsaved_s.append(0)
    wearer.second = second
    live_a_day(wearer, random.Random(1))
    assert len(wearer.events) > 1000 and len(wearer.saves) < 200
    assert max(unsaved_s) <= 300 and max(map(len, wearer.saves)) < 600
    assert (
        Wearer(at("2026-06-02 07:00"), wearer.saves[-1]).shown("yesterday")["steps"] == wearer.steps
    )


def test_a_pi_carries_its_totals_and_a_trip_under_way_across_a_restart(state, broker):
    for hour in "22:30", "23:30":
        clock = ScriptedClock(at(f"2027-01-05 {hour}", "Australia/Sydney"), boot=hour)
        with Device(state, broker, clock=clock, time_zone=rule_of("Australia/Sydney")) as device:
            device.do("still").do("walking", 100)
    with Subscriber(broker) as late:
        shown = late.wait("motionhat/hat/state")[0].json
    assert (shown["steps"], shown["today"]["steps"], shown["last_trip"]["steps"]) == (200, 400, 200)
    assert (shown["today"]["date"], shown["last_trip"]["time"][11:16]) == ("2027-01-05", "12:30")


@pytest.mark.parametrize("gps", [True, False])
def test_a_boxs_trip_has_a_distance_only_with_gps(gps):
    fed = FedBox(vehicle="bus")
    diary, state = Diary(fed, lambda: 10**9 + fed.t, lambda _: 0), {}
    fed.on_event = diary.event
    fed.drive(Stretch(10), *leg(100), Stretch(20), gps=gps)
    diary.describe(state)
    assert state["last_trip"]["distance_m"] == (fed.snapshot()["odometer_m"] if gps else None)
    assert (state["today"]["steps"], state["today"]["minutes"]["vehicle"]) == (None, 2)


def test_the_first_format_still_opens():
    saved = (
        '{"version":1,"days":[[[20605,{"#seconds":900,"walking":600,"#steps":835}]],{}],'
        '"trip":{"time":"2026-06-01T06:00:00Z","duration_s":600,"mode":"walking"}}'
    )
    wearer = Wearer(at("2026-06-01 12:00"), saved)
    assert (wearer.shown()["steps"], wearer.shown()["minutes"]["walking"]) == (835, 10)
    assert wearer.shown("last_trip") == json.loads(saved)["trip"]


@pytest.mark.parametrize(
    "saved",
    [
        *(b"\xff\0", "[]", '{"version":2}', '{"version":1,"days":[[],{}],"trip":7}'),
        '{"version":1,"days":[[[20605,{"#steps":"9"}]],{}],"trip":null}',
    ],
)
def test_damaged_totals_get_one_line_and_start_again(saved):
    wearer = Wearer(at("2026-06-01 12:00"), saved).do("walking", 10)
    assert len(wearer.reports) == 1 and wearer.shown()["steps"] == 20


@pytest.mark.parametrize("seed", range(10))
def test_the_last_trip_is_the_last_of_the_history(seed):
    chance, wearer, modes = random.Random(seed), Wearer(0), set()
    for _ in range(25):
        for label in chance.choices(("walking", "bus", "train", "cycling", "stairs_up"), k=2):
            wearer.do(label, chance.choice((5, 20, 45, 200)))
        wearer.do("still", chance.choice((10, 40, 280, 320)))
        trips = trips_of(segments_of(Run(True, wearer.events)))
        expected = trips and {**trips[-1].fields, "time": iso_utc(trips[-1].start)}
        shown = wearer.shown("last_trip")
        assert shown == ({field: expected[field] for field in shown or ()} if trips else None)
        modes.add(shown and shown["mode"])
    assert len(modes) > 2
