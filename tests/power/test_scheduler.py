from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat_core.scheduler import PROFILES, Scheduler
from motionhat_core.vocabulary import ACTIVITIES


def run(
    scheduler,
    seconds,
    activity="still",
    motion_mg=3,
    doubt=0,
    speed_cmps=-1,
    pressure_cpa=0,
    likeliest=None,
):
    """Each second's plan, for a recognizer that hears only the sensors that are on."""
    plans = []
    for _ in range(seconds):
        plan = scheduler.plan
        scheduler.update(
            SimpleNamespace(
                activity=activity,
                likeliest=likeliest or activity,
                motion_mg=motion_mg,
                doubt=doubt,
                measured=plan.accel_rate_hz > 0,
                speed_cmps=speed_cmps if plan.gps_on else -1,
                speed_age_s=1,
                pressure_cpa=pressure_cpa if plan.barometer_period_ms else 0,
            )
        )
        plans.append(SimpleNamespace(**vars(plan)))
    return plans


def sleeps(plans):
    return [len(s) for s in "".join(" " if p.accel_rate_hz else "z" for p in plans).split()]


def share(plans, field):
    return sum(bool(getattr(plan, field)) for plan in plans) / len(plans)


def fall_asleep(scheduler, after_s, **state):
    run(scheduler, after_s, **state)
    while not scheduler.plan.accel_rate_hz:
        run(scheduler, 1, **state)
    while scheduler.plan.accel_rate_hz:
        run(scheduler, 1, **state)


def test_a_device_put_down_sleeps_ever_longer_and_keeps_a_timed_wake_up():
    plans = run(Scheduler(), 600)
    assert sleeps(plans)[:6] == [3, 9, 27, 60, 60, 60]
    assert all(plan.wake_on_motion != bool(plan.accel_rate_hz) for plan in plans)
    assert not any(plan.gps_on or plan.barometer_period_ms for plan in plans[130:])


def test_motion_wakes_at_once_and_sleeps_start_short_again():
    scheduler = Scheduler()
    fall_asleep(scheduler, 300)
    scheduler.wake()
    assert scheduler.plan.accel_rate_hz and not scheduler.plan.wake_on_motion
    assert sleeps(run(scheduler, 30))[0] == 3


def test_waking_every_second_keeps_the_samples_coming():
    scheduler = Scheduler("frugal")
    for activity in "still", "vehicle":
        for _ in range(100):
            run(scheduler, 1, activity)
            scheduler.wake()
            assert scheduler.plan.accel_rate_hz and not scheduler.plan.wake_on_motion


@pytest.mark.parametrize(
    "state",
    [
        {"activity": "unknown"},
        {"activity": "walking"},
        {"activity": "rowing"},
        {"doubt": 80},
        {"likeliest": "vehicle"},
        {"activity": "vehicle", "likeliest": "still"},
        {"motion_mg": 90},
        {"activity": "vehicle", "doubt": 80},
    ],
)
def test_nothing_sleeps_unless_the_state_is_sure_and_quiet(state):
    assert not sleeps(run(Scheduler("frugal"), 200, **state))


def test_the_rate_falls_when_steady_and_rises_with_doubt_or_vigour():
    scheduler = Scheduler()
    plans = run(scheduler, 20, "walking", 300)
    assert (plans[0].accel_rate_hz, plans[-1].accel_rate_hz) == (50, 25)
    assert run(scheduler, 1, "walking", 300, doubt=70)[0].accel_rate_hz == 50
    assert run(scheduler, 60, "running", 900)[-1].accel_rate_hz == 50
    assert run(scheduler, 60, "stairs_up", 300)[-1].barometer_period_ms == 250


def test_a_lift_that_trips_no_interrupt_wakes_through_the_barometer():
    scheduler = Scheduler()
    fall_asleep(scheduler, 30, pressure_cpa=10_000_000)
    assert not run(scheduler, 1, pressure_cpa=10_000_300)[0].accel_rate_hz
    assert run(scheduler, 1, pressure_cpa=10_002_000)[0].accel_rate_hz


def test_nothing_sleeps_just_after_a_walk_or_while_the_pressure_moves():
    scheduler = Scheduler()
    plans = run(scheduler, 9, "walking", 300) + run(scheduler, 12, pressure_cpa=10_000_000)
    for second in range(40):
        plans += run(scheduler, 1, pressure_cpa=10_000_000 + 700 * second)
    assert not sleeps(plans)


@pytest.mark.parametrize(("before", "settling_s"), [("walking", 240), ("vehicle", 960)])
def test_small_motion_prevents_sleep_until_the_rest_has_settled(before, settling_s):
    scheduler = Scheduler()
    run(scheduler, 30, before, 100)
    assert not sleeps(run(scheduler, settling_s - 5, motion_mg=40))
    assert share(run(scheduler, 200, motion_mg=40)[20:], "accel_rate_hz") < 0.1


def test_a_parked_box_stays_awake_at_the_first_sign_of_rolling():
    scheduler = Scheduler(fixed=True)
    fall_asleep(scheduler, 600)
    scheduler.wake()
    assert not sleeps(run(scheduler, 5, motion_mg=12, doubt=20))


@pytest.mark.parametrize("profile", PROFILES)
def test_a_box_samples_at_the_full_rate_with_gps_while_it_moves_or_waits_at_a_stop(profile):
    scheduler = Scheduler(profile, fixed=True)
    plans = run(scheduler, 900, "vehicle", 60, speed_cmps=1500) + run(scheduler, 110, speed_cmps=0)
    assert {(plan.accel_rate_hz, plan.gps_on) for plan in plans} == {(50, True)}
    parked = run(scheduler, 600)
    assert set(sleeps(parked)[:-1]) == (set() if profile == "accurate" else {10})


def test_a_rides_first_two_minutes_are_sampled_whole():
    plans = run(Scheduler("frugal"), 200, "vehicle", 60)
    assert not sleeps(plans[:119]) and sleeps(plans[119:])


def test_a_dead_motion_detector_is_noticed_and_sleeps_stay_short_until_it_works():
    scheduler = Scheduler()
    fall_asleep(scheduler, 300)
    run(scheduler, 70, motion_mg=400)
    assert scheduler.missed_wakes == 1
    assert max(sleeps(run(scheduler, 300))) < 10
    fall_asleep(scheduler, 1)
    scheduler.wake()
    assert max(sleeps(run(scheduler, 300))) == 60


def test_motion_that_ends_a_trial_is_no_missed_wake():
    scheduler = Scheduler()
    fall_asleep(scheduler, 300)
    while not scheduler.plan.accel_rate_hz:
        run(scheduler, 1)
    assert run(scheduler, 6, "walking", 400)[-1].wake_on_motion
    scheduler.wake()
    assert not sleeps(run(scheduler, 60, "walking", 400))
    assert scheduler.missed_wakes == 0


def test_the_accelerometer_rests_while_gps_proves_a_ride_and_wakes_at_a_stop():
    scheduler = Scheduler(tracking=True)
    fast = {"activity": "vehicle", "motion_mg": 60, "speed_cmps": 3000}
    plans = run(scheduler, 300, **fast)
    assert max(sleeps(plans)) == 20
    assert not any(plan.wake_on_motion for plan in plans)
    fall_asleep(scheduler, 1, **fast)
    assert not sleeps(run(scheduler, 30, "vehicle", 10, speed_cmps=0))


def test_gps_is_used_on_a_ride_and_never_on_a_walk():
    scheduler = Scheduler()
    assert share(run(scheduler, 900, "walking", 300, speed_cmps=140)[60:], "gps_on") == 0
    plans = run(scheduler, 3600, "vehicle", 60, speed_cmps=1500)
    assert any(plan.gps_on for plan in plans[:30])
    assert 0 < share(plans[1800:], "gps_on") < share(plans[:1800], "gps_on") < 0.1


def test_a_day_of_searching_without_a_fix_stays_within_the_allowance():
    assert 300 < sum(plan.gps_on for plan in run(Scheduler(), 86_400, "vehicle", 60)) <= 480


@pytest.mark.parametrize("options", [{"tracking": True}, {"fixed": True}])
def test_gps_stays_on_through_a_journey_and_its_stops_but_not_overnight(options):
    scheduler = Scheduler(**options)
    plans = run(scheduler, 300, "vehicle", 60, speed_cmps=900) + run(scheduler, 60, speed_cmps=0)
    assert share(plans, "gps_on") == 1
    assert not run(scheduler, 100, speed_cmps=0)[-1].gps_on
    scheduler.wake()
    assert run(scheduler, 1, "vehicle", 60)[0].gps_on


def test_each_profile_sleeps_more_than_the_last():
    for state in {}, {"activity": "vehicle", "motion_mg": 60}:
        awake = [
            share(run(Scheduler(name), 900, **state), "accel_rate_hz") for name in PROFILES[:3]
        ]
        assert awake[0] > awake[1] > awake[2]


def test_an_unknown_profile_is_refused_and_changes_nothing():
    scheduler = Scheduler("frugal")
    with pytest.raises(ValueError, match="accurate, balanced, frugal or swift"):
        scheduler.set_profile("turbo")
    assert scheduler.profile == "frugal"


stretches = st.lists(
    st.tuples(
        st.integers(1, 400),
        st.sampled_from([*ACTIVITIES, "still", "vehicle"]),
        st.sampled_from([0, 10, 100, 4000]),
        st.sampled_from([0, 100]),
        st.sampled_from([-1, 0, 1000, 30_000]),
    ),
    max_size=6,
)


@given(st.sampled_from(PROFILES), st.booleans(), stretches)
def test_whatever_happens_the_accelerometer_is_read_within_five_minutes(profile, fixed, stretches):
    scheduler = Scheduler(profile, fixed=fixed)
    plans = [plan for stretch in stretches for plan in run(scheduler, *stretch)]
    assert max(sleeps(plans), default=0) <= 300
    assert {plan.accel_rate_hz for plan in plans} <= {0, 25, 50}


@given(st.sampled_from(PROFILES), stretches)
def test_a_1_hz_model_is_sampled_at_1_hz_throughout(profile, stretches):
    scheduler = Scheduler(profile, model_rate_hz=1)
    plans = [scheduler.plan] + [plan for stretch in stretches for plan in run(scheduler, *stretch)]
    assert {(plan.accel_rate_hz, plan.wake_on_motion) for plan in plans} == {(1, False)}
