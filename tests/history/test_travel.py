"""Trips whose GPS disagrees with the activity, and days that cut through them."""

import json
import shlex

import pytest

from motionhat.history.formats import _inert
from support.device import MORNING, Device, ScriptedClock

MIDNIGHT = MORNING + 16 * 3600


@pytest.fixture
def log(motionhat, tmp_path):
    """`log(script)` lives through (label, seconds, cm/s) and lists it."""

    def run(script, *flags, start=MORNING):
        if not (tmp_path / "journal.sqlite").exists():
            with Device(tmp_path, clock=ScriptedClock(start)) as device:
                for step in script:
                    device.do(*step)
        return json.loads(motionhat("log", tmp_path, "--json", *flags))

    return run


def test_nothing_counts_on_both_sides_of_midnight(log):
    script = [("still", 20), ("walking", 100, 100), ("walking", 200, 200), ("still", 400)]
    whole = log(script, start=MIDNIGHT - 95)
    days = [log(script, "--date", day) for day in ("2026-12-21", "2026-12-22")]
    for table in "segments", "trips":
        for name in "steps", "distance_m", "duration_s":
            sums = [sum(row[name] or 0 for row in each[table]) for each in (whole, *days)]
            assert sums[0] == sums[1] + sums[2] > sums[2] > 0
    (evening,) = days[0]["trips"]
    assert evening["end"] == "2026-12-22T00:00:00+00:00"
    assert (evening["steps"], evening["distance_m"]) == pytest.approx((148, 74), abs=3)


@pytest.mark.parametrize("blind_s", [20, 400])
def test_a_trip_keeps_its_distance_through_unknown(log, blind_s):
    ride = ("cycling", 100, 500)
    (trip,) = log([ride, ("unknown", blind_s, 500), ride, ("still", 9)])["trips"]
    assert (trip["mode"], trip["stops"], trip["distance_at_least"]) == ("cycling", 0, False)
    assert trip["distance_m"] == pytest.approx(5 * (200 + blind_s), rel=0.02)


def test_unknown_without_gps_makes_the_distance_a_least_one(log):
    ride = ("cycling", 100, 500)
    (trip,) = log([ride, ("unknown", 60), ride, ("still", 9)])["trips"]
    assert trip["distance_at_least"] and trip["stops"] == 0


@pytest.mark.parametrize(("label", "steps"), [("walking", 400), ("still", 0)])
def test_whoever_goes_too_fast_for_their_activity_is_aboard(log, label, steps):
    history = log([(label, 200, 3000), ("jumping", 9)])
    (trip,) = history["trips"]
    assert (trip["mode"], trip["steps"]) == ("vehicle", steps)
    assert history["segments"][0]["activity"] == label


def test_a_taught_activity_that_covers_ground_is_a_trip(log):
    (trip,) = log([("skating", 200, 500), ("still", 9), ("rowing", 400, 0)])["trips"]
    assert (trip["mode"], trip["duration_s"]) == ("skating", 200)


def test_steps_that_end_in_a_vehicle_are_kept(motionhat, tmp_path):
    with Device(tmp_path) as device:
        device.do("train", 30).steps += 300
        device.do("train", 60).do("still", 30)
    segments = json.loads(motionhat("log", tmp_path, "--json"))["segments"]
    assert [each["steps"] for each in segments] == [300, 0]


def test_a_name_can_do_nothing_to_a_terminal_or_a_spreadsheet():
    assert [_inert(text) for text in ("A\x1b[2J\x9b", "\t=1", "Süd")] == ["A?[2J?", "'?=1", "Süd"]


def test_a_name_keeps_the_joiners_of_its_spelling_but_cannot_turn_the_text_round():
    assert _inert("a\u200cb\u200dc\u202e") == "a\u200cb\u200dc?"


def test_the_hint_after_saving_the_demo_can_be_pasted(motionhat, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hint = motionhat("demo", "--save=-my $walk's.csv").partition("try: ")[2]
    assert shlex.split(hint) == ["motionhat", "replay", "./-my $walk's.csv"]
