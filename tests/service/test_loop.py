import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.places.position import Position
from motionhat.sensors.gps import Fix
from motionhat.service.control import ask_service
from motionhat.service.loop import Service
from support.broker import wait_until
from support.rig import emulated, serving


def ask(rig, request):
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(ask_service, rig.service.config.state_dir, request)
        wait_until(lambda: rig.service.step() or answer.done())
        return answer.result()


@pytest.mark.parametrize("wake_pin", [17, None])
@pytest.mark.parametrize("imu", ["mpu6050", "icm20948", "lsm6dsl", "lsm9ds1"])
def test_a_device_put_down_sleeps_and_wakes_for_a_walk(tmp_path, imu, wake_pin):
    scenes = [("put_down", 40), ("walking", 20)]
    with serving(emulated(tmp_path, scenes, imu=imu, wake_pin=wake_pin)) as rig:
        assert rig.run_to(20) == "still"
        wait_until(lambda: rig.service.step() or rig.service.hat.hub.asleep)
        assert rig.run_to(55) == "walking"
        assert rig.health("faults") == 0


@pytest.mark.parametrize("imu", ["mpu6050@0x69", "icm20948", "lsm6dsox@0x6b", "lsm9ds1"])
def test_stopping_leaves_the_sensors_asleep_even_after_an_error(tmp_path, imu):
    hardware = emulated(tmp_path, [("walking", 10)], imu=imu)
    with pytest.raises(ZeroDivisionError), serving(hardware) as rig:
        rig.run_to(3)
        assert rig.hat.imu.power_mode != "sleep"
        raise ZeroDivisionError
    assert (rig.hat.imu.power_mode, rig.hat.barometer.power_mode) == ("sleep", "sleep")


def test_a_box_reports_moving_and_stopped_and_never_a_posture(tmp_path):
    scenes = [("put_down", 20), ("bus", 60), ("put_down", 40)]
    with serving(emulated(tmp_path, scenes, mount="vehicle")) as rig:
        rig.run_to(120)
    states = [(event["activity"], event["moving"], event["posture"]) for event in rig.events]
    assert set(states) == {("still", False, None), ("vehicle", True, None)}
    assert states[0] == states[-1] == ("still", False, None)


def test_only_a_receiver_with_standby_rests_and_is_counted_as_resting(tmp_path):
    charge_uah = {}
    for receiver in None, "ublox":
        with serving(
            emulated(tmp_path, [("put_down", 200)], receiver=receiver, standby=bool(receiver))
        ) as rig:
            rig.run_to(200)
            assert (rig.health("gps") == "resting") == bool(receiver)
            charge_uah[receiver] = rig.health("charge_uah")
    assert charge_uah[None] == pytest.approx(25_000 * 200 / 3600, rel=0.03)
    assert charge_uah["ublox"] < charge_uah[None] / 2


@pytest.mark.parametrize("position", [False, True])
def test_position_is_kept_only_when_turned_on(tmp_path, position):
    hardware = emulated(tmp_path, [("walking", 10)], position=position)
    hardware.gps.fresh = lambda: Fix(hardware.hat.elapsed_ms, 140, Position(48.1, 11.5))
    lines = []
    with hardware, Service(hardware.config, hardware, lines.append) as service:
        while not hardware.finished:
            service.step()
    assert json.loads(lines[0]).get("lat") == (48.1 if position else None)


def test_a_lesson_wakes_the_sensors_and_is_undone_and_redone_after_restarts(tmp_path, caplog):
    with serving(emulated(tmp_path, [("put_down", 31), ("cycling", 60)])) as rig:
        rig.run_to(30)
        rig.service.hat.obey("teach", "rowing", 20)
        assert rig.service.hat.scheduler.plan.accel_rate_hz
        rig.run_to(60)
        wait_until(lambda: not rig.service.status()["teaching"]["storing"])
    for command, names in ("undo", []), ("redo", ["rowing"]):
        with serving(emulated(tmp_path, [("put_down", 10_000)])) as rig:
            assert ask(rig, command)["teaching"]["names"] == names
            wait_until(lambda: not rig.service.status()["teaching"]["storing"])
    told = [message for message in caplog.messages if message.startswith("command")]
    assert told == [f"command: {verb} rowing" for verb in ("teach", "undo", "redo")]


def test_the_control_socket_comes_back_with_a_deleted_state_folder(tmp_path):
    with serving(emulated(tmp_path, [("put_down", 10_000)])) as rig:
        rig.run_to(10)
        shutil.rmtree(tmp_path / "state")
        wait_until(lambda: rig.service.step() or (tmp_path / "state/control.sock").exists())
        assert ask(rig, "status")["journal"] == "ok"


def test_the_control_socket_obeys_refuses_and_goes_away(tmp_path):
    deep = tmp_path / ("x" * 120)
    with serving(emulated(deep, [("put_down", 10_000)])) as rig:
        assert ask(rig, "profile frugal")["profile"] == "frugal"
        for request in "profile eco", "", "x" * 1000, "undo":
            with pytest.raises(MotionhatError):
                ask(rig, request)
        assert (deep / "state/control.sock").stat().st_mode & 0o007 == 0
    assert ask_service(deep / "state", "status") is None
