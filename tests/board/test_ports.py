"""What light sleep does to a UART and to the wake pin, which differs from port to port."""

import pytest

from motionhat.simulation import simulate
from motionhat_drivers.receivers import Standby
from support.board import Rig, make_bundle

pytestmark = pytest.mark.slow


@pytest.fixture
def with_gps(folder):
    return make_bundle(folder, gps=True, receiver="mtk")


def test_a_pico_reads_its_receiver_again_after_light_sleep(folder):
    make_bundle(folder, gps=True, receiver="mtk", position=True)
    with Rig(folder, simulate([("put_down", 135), ("walking", 15), ("running", 10)])) as rig:
        rig.run_for(134)
        assert rig.light_sleep_ms > 1000
        rig.run_until(lambda: rig.hat.finished)
    assert rig.events[-1]["lat"] == 48.1173


@pytest.mark.parametrize("port", ["rp2", "esp32"])
@pytest.mark.parametrize("ignored", [0, 2])
def test_the_board_stays_awake_until_the_receiver_is_in_standby(with_gps, port, ignored):
    with Rig(with_gps, port=port) as rig:
        rig.receiver.ignores = ignored
        rig.run_for(70)
    assert not rig.receiver.awake
    assert rig.light_sleep_ms > 10_000


def test_a_receiver_that_never_obeys_does_not_keep_the_board_awake(with_gps):
    with Rig(with_gps) as rig:
        rig.receiver.ignores = 1000
        rig.run_for(100)
    assert rig.light_sleep_ms > 35_000
    assert sum("standby" in notice for notice in rig.notices) == 1


def test_a_receiver_that_noise_on_a_floating_pin_wakes_is_put_back_in_standby(with_gps):
    with Rig(with_gps, port="esp32") as rig:
        rig.run_for(70)
        rig.receiver.hear(b"\xff")
        rig.run_for(900)
    assert not rig.receiver.awake
    assert rig.light_sleep_ms > 900_000


def test_a_sleeping_board_listens_when_a_timed_standby_runs_out():
    sent_at_s = []
    standby = Standby("ublox6", lambda _: sent_at_s.append(now_s))
    now_s = on_s = listened_s = 0
    standby.update(True, True)
    for now_s in range(1, 600):
        talks = len(sent_at_s) < 2 or now_s > sent_at_s[-1] + 31
        on_s += talks
        listened_s += standby.listening
        standby.update(False, talks and standby.listening)
    assert on_s < 30 and listened_s < 150


def picked_up(folder, port, wakes_by, pin):
    """The rig, after a device that lay on a table has begun to move."""
    recording = simulate([("put_down", 40), ("walking", 5)])
    with Rig(make_bundle(folder, wake_pin=pin), recording, port, wakes_by=wakes_by) as rig:
        rig.run_for(39)
        assert rig.hat.imu.power_mode == "wake_on_motion"
        sleeps = rig.sleeps
        rig.run_until(lambda: rig.hat.imu.power_mode != "wake_on_motion")
        assert rig.sleeps - sleeps < 6, "it spun"
        woken = rig.pin_wakes
        rig.run_for(3)
        assert rig.pin_wakes == woken, "the pin stayed armed"
    return rig


@pytest.mark.parametrize(
    ("wakes_by", "pin"),
    [("ext0", 6), ("gpio", 6), ("ext0,gpio", 26)],
    ids=["an ESP32-S3", "an ESP32-C3 from 1.27", "a pin that ext0 refuses"],
)
def test_the_pin_ends_an_esp32_s_light_sleep(folder, wakes_by, pin):
    rig = picked_up(folder, "esp32", wakes_by, pin)
    assert rig.pin_wakes == 1
    assert not any("wake pin" in notice for notice in rig.notices)


@pytest.mark.parametrize(("wakes_by", "pin"), [("timer", 6), ("ext0", 26)])
def test_a_pin_that_cannot_wake_the_board_is_told_once(folder, wakes_by, pin):
    rig = picked_up(folder, "esp32", wakes_by, pin)
    assert sum(f"wake pin {pin} cannot" in notice for notice in rig.notices) == 1
