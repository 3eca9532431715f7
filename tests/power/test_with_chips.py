"""The scheduler in charge of the real drivers, on emulated chips."""

import functools

import pytest

from motionhat.emulation import emulated_hat
from motionhat.models import load_model
from motionhat.replay import Replay
from motionhat.replay.charge import Chips, estimate
from motionhat.simulation import simulate
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Scheduler
from motionhat_device.hat import Hat
from motionhat_drivers.hub import SensorHub
from support.needs import run_micropython
from support.sensors import HATS


def run_hat(hat, model_rate_hz=25):
    """The events, and the chips' mean current."""
    events = []
    scheduler = Scheduler(model_rate_hz=model_rate_hz)
    recognizer = Recognizer(load_model(), on_event=events.append, on_second=scheduler.update)
    hub = SensorHub(hat.smbus(), recognizer, hat.clock, on_motion=scheduler.wake)
    hub.apply(scheduler.plan)
    charge = 0
    while not hat.finished:
        wait_ms, before_ms = hub.poll(), hat.elapsed_ms
        hat.clock.sleep_ms(wait_ms)
        charge += hub.current_na * (hat.elapsed_ms - before_ms)
    return events, charge / hat.elapsed_ms / 1000


def first_walk_s(events):
    return next(event["t"] for event in events if event["activity"] == "walking")


@pytest.mark.parametrize("imu", ["mpu6050", "lsm9ds1"])
def test_replay_estimates_what_the_drivers_do(imu):
    recording = simulate([("put_down", 90), ("walking", 15), ("bus", 220)])
    events, hat_ua = run_hat(emulated_hat(recording, imu))
    replay = Replay(recording, load_model(), Chips(imu, receiver=None), "balanced")
    assert first_walk_s(list(replay)) == pytest.approx(first_walk_s(events), abs=2)
    assert estimate(replay.usage, imu, "bmp280", None).total_ua == pytest.approx(hat_ua, rel=0.2)
    assert hat_ua < 400


def test_the_timer_finds_a_walk_that_a_dead_motion_detector_misses():
    hat = emulated_hat(simulate([("put_down", 60), ("walking", 75)]))
    hat.imu.motion_works = False
    assert 60 < first_walk_s(run_hat(hat)[0]) <= 135


@functools.cache
def a_walk():
    return Seconds(simulate([("walking", 42)]))


class Seconds(list):
    rate_mhz = 50_000


def faults_of_a_walk_at_a_check(imu, barometer, face, pin, detector_works):
    """The walk begins just as the timer ends a sleep: too late for any motion detector to tell."""
    bus = emulated_hat(a_walk(), imu, barometer)
    bus.imu.motion_works = detector_works
    bus.playback.motion = lambda *_: ([0, 0, 1000], [0, 0, 0])
    bus.playback.pressure_cpa = lambda _: 10_000_000
    hat = Hat(getattr(bus, face)(), bus.clock, model=load_model())
    slept = False
    while not bus.finished:
        wait_ms = hat.poll()
        slept |= hat.hub.asleep
        if slept and not hat.hub.asleep:
            vars(bus.playback).pop("motion", None)
        if pin and hat.hub.asleep:
            bus.wait_for_interrupt(wait_ms)
        else:
            bus.clock.sleep_ms(wait_ms)
    assert hat.recognizer.moving
    return {kind: count for kind, count in hat.health()["fault_counts"].items() if count}


@pytest.mark.parametrize(("imu", "barometer"), HATS)
@pytest.mark.parametrize(("face", "pin"), [("smbus", False), ("i2c", True)])
def test_a_walk_that_begins_during_a_check_is_no_fault(imu, barometer, face, pin):
    assert faults_of_a_walk_at_a_check(imu, barometer, face, pin, True) == {}


@pytest.mark.parametrize("imu", ["mpu6050", "lis3dh", "qmi8658"])
def test_a_dead_motion_detector_fails_its_trial(imu):
    assert faults_of_a_walk_at_a_check(imu, None, "i2c", True, False) == {"missed_wake": 1}


def test_a_1_hz_plan_puts_the_chip_in_its_low_power_mode():
    _, hat_ua = run_hat(emulated_hat(simulate([("walking", 30)]), barometer=None), model_rate_hz=1)
    assert hat_ua < 50


def test_nothing_is_allocated_under_micropython():
    script = """
import micropython
from motionhat_core.charge import ChargeMeter
from motionhat_core.scheduler import Scheduler

class State:
    activity, motion_mg, doubt, measured = "still", 3, 0, True
    speed_cmps, speed_age_s, pressure_cpa = 0, 1, 10_000_000

scheduler, meter, asleep_s = Scheduler(), ChargeMeter(), 0
activities, second = ("still", "vehicle", "walking"), 0
micropython.heap_lock()
for second in range(9000):
    State.likeliest = State.activity = activities[second // 300 % 3]
    State.speed_cmps = 1500 if State.activity == "vehicle" else 0
    scheduler.update(State)
    meter.add_second(23_000_000 if scheduler.plan.gps_on else 2_500_000)
    asleep_s += scheduler.plan.accel_rate_hz == 0
scheduler.wake()
micropython.heap_unlock()
print(asleep_s)
"""
    assert 3000 < int(run_micropython("-c", script)) < 6000
