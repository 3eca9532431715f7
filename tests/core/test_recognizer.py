"""Time, faults and events, on simulated signals."""

import random
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.models import load_model
from motionhat.replay import Replay
from motionhat.simulation import commute
from motionhat_core.scheduler import PROFILES
from motionhat_core.vocabulary import ELEVATORS, STAIRS
from support.feeding import Fed


def noisy(x, y, z, seconds):
    noise = random.Random(0)
    return array("h", (v + noise.randint(-4, 4) for _ in range(50 * seconds) for v in (x, y, z)))


def test_an_event_tells_of_each_change_and_what_came_before():
    fed = Fed().play(("still", 15), ("walking", 30))
    first, second = fed.events
    assert (first["t"], first["activity"], first["previous"]) == (4.0, "still", None)
    assert (second["activity"], second["previous"], second["moving"]) == ("walking", "still", True)
    assert 15 < second["t"] <= 20
    assert fed.confidence >= 80
    assert 90 <= fed.cadence_spm <= 130
    assert fed.steps == pytest.approx(fed.cadence_spm / 2, abs=4)


@pytest.mark.parametrize("frame", [(0, 0, 1000), (0, 0, 0), (32767, 32767, 32767), (-1, -1, -1)])
def test_frozen_data_is_unknown_and_never_still(frame):
    fed = Fed().play(("walking", 10))
    fed.feed(array("h", frame * 500), 500)
    assert fed.activities == ["walking", "unknown"]
    assert fed.frozen_seconds >= 9
    assert fed.play(("walking", 8)).activities[-1] == "walking"


@pytest.mark.parametrize("frame", [(0, 0, 0), (0, 0, 9810), (1990, 1990, 1990)])
def test_a_signal_without_one_g_is_unknown(frame):
    fed = Fed()
    fed.feed(noisy(*frame, 10), 500)
    assert fed.activities == ["unknown"]


def test_an_axis_on_its_rail_is_counted_and_never_still():
    samples = noisy(0, 0, 1000, 10)
    samples[::3] = array("h", [2000] * 500)
    fed = Fed()
    fed.feed(samples, 500)
    assert (fed.clipped_seconds, fed.activities) == (10, ["unknown"])


def test_a_short_gap_is_counted_and_changes_nothing():
    fed = Fed().play(("walking", 10))
    fed.gap(1000)
    fed.play(("walking", 10))
    assert (fed.gaps, fed.t, fed.activities) == (1, 21, ["walking"])


def test_a_long_gap_is_unknown_even_when_it_comes_in_pieces():
    fed = Fed().play(("still", 10))
    for _ in range(50):
        fed.gap(100)
    assert (fed.gaps, fed.t, fed.activities) == (1, 15, ["still", "unknown"])
    assert fed.play(("still", 6)).activity == "still"


def test_a_gap_of_years_is_passed_at_once():
    fed = Fed().play(("still", 5))
    fed.gap(10**11)
    assert (fed.t, fed.activity) == (5 + 10**8, "unknown")


def test_a_rest_holds_the_decision():
    fed = Fed().play(("still", 10))
    fed.rest(200_000)
    assert (fed.t, fed.gaps, fed.measured) == (210, 0, False)
    assert fed.play(("walking", 5)).activities == ["still", "walking"]


@given(
    st.lists(st.tuples(st.sampled_from(["feed", "gap", "rest"]), st.integers(1, 150)), max_size=12)
)
def test_samples_gaps_and_rests_add_up_to_the_time(steps):
    fed = Fed()
    samples = noisy(0, 0, 1000, 3)
    for name, count in steps:
        if name == "feed":
            fed.feed(samples, count)
        else:
            getattr(fed, name)(count * 20)
    fed.rest(1000)
    assert abs(fed.t - 1 - sum(count for _, count in steps) / 50) <= 0.51


def test_a_count_beyond_the_array_is_refused():
    with pytest.raises(ValueError, match="fewer frames"):
        Fed().feed(array("h", [0, 0, 1000]), 2)


def test_an_old_or_missing_fix_is_no_speed():
    fed = Fed()
    fed.feed_speed(900, age_ms=30_000)
    assert fed.play(("still", 1), gps=False).speed_cmps == -1
    fed.feed_speed(250)
    assert fed.play(("still", 1), gps=False).speed_cmps == 250
    assert fed.play(("still", 10), gps=False).speed_cmps == -1


def test_one_wild_fix_is_not_a_ride():
    fed = Fed().play(("still", 20))
    fed.feed_speed(3000)
    assert fed.play(("still", 60), gps=False).activities == ["still"]


def test_a_device_on_a_table_stays_still():
    assert Fed().play(("put_down", 200), gps=False).activities == ["still"]


def test_a_lift_of_fifteen_seconds_comes_through():
    fed = Fed().play(("walking", 15), ("still", 8), ("elevator_up", 15), ("walking", 15), gps=False)
    assert fed.activities == ["walking", "still", "elevator_up", "walking"]


def test_stairs_count_floors_and_are_walking_without_a_barometer():
    script = ("walking", 15), ("stairs_up", 45), ("walking", 15)
    fed = Fed().play(*script, gps=False)
    assert fed.activities == ["walking", "stairs_up", "walking"]
    assert 3 <= fed.floors <= 5
    blind = Fed().play(*script, gps=False, pressure=False)
    assert (blind.activities, blind.floors) == (["walking"], 0)


def test_a_barometer_that_fails_on_the_stairs_narrows_them_to_walking():
    fed = (
        Fed().play(("stairs_up", 20), gps=False).play(("stairs_up", 12), gps=False, pressure=False)
    )
    assert fed.activities[-2:] == ["stairs_up", "walking"]


@pytest.mark.parametrize("gps", [True, False])
def test_a_ride_outlasts_a_stop_and_ends_with_the_walk(gps):
    fed = Fed().play(("bus", 120), ("still", 35), ("bus", 40), ("walking", 15), gps=gps)
    assert fed.activities[fed.activities.index("vehicle") :] == ["vehicle", "walking"]
    assert fed.events[-1]["t"] <= 195 + 6


@pytest.mark.parametrize("gps", [True, False])
def test_a_fixed_box_reports_moving_and_stopped(gps):
    fed = Fed(fixed=True).play(("put_down", 15), ("car", 40), ("put_down", 20), gps=gps)
    assert fed.activities == ["still", "vehicle", "still"]
    assert all(event["moving"] == (event["activity"] == "vehicle") for event in fed.events)
    assert fed.steps == 0


@pytest.mark.parametrize("profile", [None, *PROFILES])
@pytest.mark.parametrize("seed", range(2))
def test_the_commute_climbs_only_where_it_should(profile, seed):
    events = Replay(commute(seed), load_model(), profile=profile)
    climbs = [e["activity"] for e in events if e["activity"] in ELEVATORS + STAIRS]
    assert climbs == ["elevator_down", "stairs_up"]
