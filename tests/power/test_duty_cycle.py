"""What reaches the recognizer from sensors that obey a plan."""

from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.portable.duty_cycle import DutyCycle
from motionhat.recordings import Second
from motionhat_core.scheduler import Plan


class Rig:
    """Plays both the recognizer, which notes what it is given, and a scheduler set by hand."""

    def __init__(self, rate_hz=50, watch_mhz=5000):
        self.plan = Plan()
        self.rate_hz = rate_hz
        self.given_ms = 0
        self.samples, self.pressures, self.speeds, self.wakes = [], [], [], []
        self.duty_cycle = DutyCycle(self, self, watch_mhz)
        self.seconds = 0

    def play(self, seconds, jolt_at=None, gap_ms=0, **plan):
        """x counts the seconds and y the samples, both too gently to trip a motion detector."""
        vars(self.plan).update(plan)
        for _ in range(seconds):
            accel = array("h")
            for at in range(self.rate_hz):
                jolted = jolt_at is not None and at >= jolt_at
                accel.extend((self.seconds, at, 1200 if jolted else 1000))
            tenths = [tenth * self.rate_hz // 10 for tenth in range(10)]
            marks = [self.seconds]
            second = Second(0, gap_ms, accel, accel, marks * 10, marks, None, (), tenths, [0])
            self.duty_cycle.play(second, self.rate_hz * 1000)
            self.seconds += 1

    def wake(self):
        self.wakes.append(self.given_ms)
        self.plan.accel_rate_hz, self.plan.wake_on_motion = 50, False

    def set_rate(self, rate_mhz):
        self.rate_mhz = rate_mhz

    def feed(self, samples, count, gyro):
        self.samples += [tuple(samples[3 * at : 3 * at + 2]) for at in range(count)]
        assert not count or gyro == samples
        self.given_ms += count * 1e6 / self.rate_mhz

    def rest(self, ms):
        self.given_ms += ms

    gap = rest

    def feed_pressure(self, cpa):
        self.pressures.append(cpa)

    def feed_speed(self, cmps):
        self.speeds.append(cmps)


def test_a_sleeping_accelerometer_misses_everything_and_then_its_start_up():
    rig = Rig()
    rig.play(5, jolt_at=20, accel_rate_hz=0)
    assert (rig.samples, rig.wakes, rig.given_ms) == ([], [], 5000)
    rig.play(1, accel_rate_hz=50)
    assert rig.samples == [(5, at) for at in range(5, 50)]


def test_motion_is_seen_only_when_the_detector_next_looks():
    rig = Rig()
    rig.play(3, accel_rate_hz=0, wake_on_motion=True)
    rig.play(1, jolt_at=21)
    assert rig.wakes == [3600]
    assert rig.samples[0] == (3, 35)

    slow = Rig(watch_mhz=1000)
    slow.play(3, accel_rate_hz=0, wake_on_motion=True)
    slow.play(2, jolt_at=21)
    assert slow.wakes == []


@pytest.mark.parametrize("rate_hz", [1, 5, 25])
def test_a_slower_rate_gets_single_samples_and_no_average(rate_hz):
    rig = Rig()
    rig.play(3, accel_rate_hz=rate_hz)
    assert rig.samples == [(t, at) for t in range(3) for at in range(0, 50, 50 // rate_hz)]
    assert rig.rate_mhz == 1000 * rate_hz


def test_no_samples_are_invented_for_a_slow_recording():
    rig = Rig(rate_hz=20)
    rig.play(2)
    assert (len(rig.samples), rig.rate_mhz) == (40, 20_000)


def test_the_barometer_is_read_at_the_planned_period_or_not_at_all():
    rig = Rig()
    for period_ms, readings in (250, 40), (1000, 10), (0, 0):
        rig.pressures.clear()
        rig.play(10, barometer_period_ms=period_ms)
        assert len(rig.pressures) == pytest.approx(readings, abs=bool(readings))


def test_gps_starts_cold_then_hot_and_cold_again_after_hours_off():
    rig = Rig()
    rig.play(32)
    rig.play(8, gps_on=False)
    rig.play(9, gps_on=True)
    assert rig.speeds == [30, 31, 47, 48]
    rig.play(1, gap_ms=3 * 3_600_000, gps_on=False)
    rig.play(31, gps_on=True)
    assert rig.speeds[4:] == [80]


steps = st.tuples(
    st.sampled_from([0, 0, 1, 10, 25, 50]),
    st.none() | st.integers(0, 49),
    st.sampled_from([0, 730]),
)


@given(st.sampled_from([20, 25, 50]), st.lists(steps, max_size=25))
def test_samples_rests_and_charged_time_all_add_up_to_the_recording(rate_hz, steps):
    rig = Rig(rate_hz)
    for accel_rate_hz, jolt_at, gap_ms in steps:
        rig.play(1, jolt_at, gap_ms, accel_rate_hz=accel_rate_hz, wake_on_motion=not accel_rate_hz)
    rig.play(2, accel_rate_hz=0, wake_on_motion=False)
    total_ms = 1000 * rig.seconds + sum(gap_ms for *_, gap_ms in steps)
    assert rig.given_ms == pytest.approx(total_ms, abs=1)
    assert sum(rig.duty_cycle.usage.values()) == pytest.approx(total_ms)
    assert rig.samples == sorted(set(rig.samples))
