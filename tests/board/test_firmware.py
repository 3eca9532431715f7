"""The bundled firmware under MicroPython, with no network."""

import datetime
import json
import random

import pytest

from motionhat.models import load_model
from motionhat.simulation import simulate
from motionhat_core.lessons import lessons_in
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher
from support.board import START_UNIX_S, Rig, make_bundle
from support.needs import ROOT

STROLL = [("still", 15), ("walking", 20), ("still", 15)]
PICKED_UP = [("put_down", 90), ("walking", 15)]
RIDE = [("walking", 10), ("car", 70)]


def play(folder, script=STROLL, **options):
    with Rig(folder, simulate(script), **options) as rig:
        rig.run_until(lambda: rig.hat.finished)
    return rig


def activities(rig):
    return [event["activity"] for event in rig.events]


def test_events_go_to_the_console_as_json_lines(folder):
    rig = play(make_bundle(folder, device_id=""))
    assert {"still", "walking"} <= set(activities(rig))
    assert [event["seq"] for event in rig.events] == list(range(1, len(rig.events) + 1))
    assert {(event["device"], event["time"]) for event in rig.events} == {("board-e6614104", None)}
    assert all(json.loads(line) for line in rig.console.splitlines())
    assert rig.noted("i2c") == [[0, 4, 5]]
    assert not rig.noted("radio")


def test_main_py_runs_on_the_real_time_module(folder):
    with Rig(make_bundle(folder)) as rig:
        rig.power_on(real_time=True)
        while not rig.events:
            assert rig.serve(), rig.console
    assert rig.events[0]["seq"] == 1
    assert rig.notices[0] == "found: mpu6050 at 0x68, id 0x68"


def test_plain_bytecode_gives_the_events_of_viper(tmp_path):
    plain = play(make_bundle(tmp_path / "plain", arch="bytecode"))
    assert plain.decisions == play(make_bundle(tmp_path / "viper")).decisions != []


def test_ticks_wrapping_changes_nothing(tmp_path):
    usual = play(make_bundle(tmp_path / "usual"))
    wrapped = play(make_bundle(tmp_path / "wrapped"), start_ms=2**30 - 21_300)
    assert wrapped.decisions == usual.decisions != []
    assert wrapped.sleeps == usual.sleeps


def test_ctrl_c_leaves_the_imu_asleep_and_mpremote_has_time_without_the_watchdog(folder):
    with Rig(make_bundle(folder), simulate(STROLL)) as rig:
        rig.run_for(8)
        assert (rig.watchdog_ms, rig.light_sleep_ms) == (None, 0)
        rig.run_for(5)
        assert rig.watchdog_ms == 8000
        rig.ctrl_c()
        assert rig.hat.imu.power_mode == "sleep"
        assert not rig.noted("reset")


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_motion_ends_light_sleep_at_once(folder, port):
    with Rig(
        make_bundle(folder, wake_pin=6), simulate([("put_down", 80), ("walking", 15)]), port
    ) as rig:
        rig.run_for(79)
        assert rig.hat.imu.power_mode == "wake_on_motion"
        assert rig.light_sleep_ms > 60_000
        rig.run_until(lambda: rig.hat.imu.power_mode != "wake_on_motion")
        assert rig.pin_wakes == 1
        rig.run_until(lambda: rig.hat.finished)
    assert activities(rig)[-1] == "walking"


def test_a_pin_that_never_wakes_the_board_costs_a_second_at_most(folder):
    with Rig(make_bundle(folder, wake_pin=6), simulate(PICKED_UP)) as rig:
        rig.pin_wired = False
        rig.run_for(91.5)
        assert rig.hat.imu.power_mode != "wake_on_motion"
        rig.run_until(lambda: rig.hat.finished)
    assert activities(rig)[-1] == "walking"


def test_a_pin_stuck_high_does_not_keep_the_board_awake(folder):
    with Rig(make_bundle(folder, wake_pin=6), simulate(PICKED_UP)) as rig:
        rig.pin_wired, rig.loose_pin_level = False, 1
        rig.run_for(60)
        sleeps = rig.sleeps
        rig.run_for(10)
    assert rig.sleeps - sleeps < 50


def test_light_sleep_that_returns_early_changes_nothing(tmp_path):
    with Rig(make_bundle(tmp_path / "restless"), simulate(STROLL)) as rig:
        rig.longest_light_sleep_ms = 70
        rig.run_until(lambda: rig.hat.finished)
    assert rig.decisions == play(make_bundle(tmp_path / "sound")).decisions


def test_an_imu_that_is_missing_is_named_and_then_found(folder):
    with Rig(make_bundle(folder), simulate([("walking", 40)])) as rig:
        rig.hat.imu.unplug()
        rig.run_for(15)
        assert sum("check the wiring" in notice for notice in rig.notices) == 1
        rig.hat.imu.plug()
        rig.run_until(lambda: rig.hat.finished)
    assert activities(rig) == ["unknown", "walking"]


@pytest.mark.parametrize(
    ("imu", "barometer"),
    [
        ("icm20948", "lps22hb"),
        ("lsm6dsox", "bmp388"),
        ("lsm9ds1", "lps25h"),
        ("qmi8658", "bmp581"),
        ("lis3dh", "bmp180"),
        ("adxl345", "bme280"),
        ("bmi160", "bmp390"),
    ],
)
def test_each_driver_works_in_a_bundle(folder, imu, barometer):
    make_bundle(folder, imu=imu, barometer=barometer, arch="armv6m")
    rig = play(folder, [("walking", 15)], imu=imu, barometer=barometer)
    assert {notice.split()[1] for notice in rig.notices} == {imu, barometer}
    assert activities(rig) == ["walking"]


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_gps_gives_the_true_time_in_both_epochs_and_no_position(folder, port):
    rig = play(make_bundle(folder, gps=True), RIDE, port=port)
    event = rig.events[-1]
    unix_s = datetime.datetime.fromisoformat(event["time"]).timestamp()
    assert unix_s == pytest.approx(START_UNIX_S + event["t"], abs=2)
    assert "lat" not in rig.console
    assert rig.light_sleep_ms == 0


def test_position_is_sent_once_turned_on(folder):
    event = play(make_bundle(folder, gps=True, position=True), RIDE).events[-1]
    assert (event["lat"], event["lon"]) == (48.1173, -11.51667)


def test_a_named_receiver_rests_and_lets_the_board_sleep(folder):
    rig = play(make_bundle(folder, gps=True, receiver="mtk"), [("put_down", 90)])
    assert not rig.receiver.awake
    assert rig.light_sleep_ms > 30_000


def lessons_on(folder):
    stored = (folder / "taught.mht").read_bytes()
    return [[name for name, _ in lessons_in(stored, undone)] for undone in (False, True)]


def test_bundled_lessons_never_erase_the_boards_own(folder):
    make_bundle(folder, taught=ROOT / "tests/pinned/e87ac0c/taught.mht")
    play(folder, STROLL[:1])
    assert lessons_on(folder) == [["rowing", "cycling"], []]
    teacher = Teacher(Recognizer(load_model()), (folder / "taught.mht").read_bytes())
    teacher.lessons = [("hopping", b"hopping".ljust(24) + teacher.lessons[0][1][24:])]
    (folder / "taught.mht").write_bytes(teacher.dump())
    play(folder, STROLL[:1])
    assert lessons_on(folder) == [["hopping"], []]
    teacher.lessons = [("rocking", b"rocking".ljust(24) + teacher.lessons[0][1][24:])]
    (folder / "bundled.mht").write_bytes(teacher.dump())
    play(folder, STROLL[:1])
    assert lessons_on(folder) == [["rocking"], ["hopping"]]
    (folder / "taught.mht").write_bytes(b"MHTL\x63 from a later release")
    assert "kept as taught.kept-1" in play(folder, STROLL[:1]).notices[0]
    assert (folder / "taught.kept-1").read_bytes().endswith(b"later release")


def test_garbled_nmea_is_the_same_as_none(tmp_path):
    chance = random.Random(5)

    def garble(sentence):
        at = chance.randrange(7, len(sentence) - 5)
        damaged = (
            sentence[:at] + bytes([sentence[at] ^ 1 << chance.randrange(8)]) + sentence[at + 1 :]
        )
        return chance.randbytes(chance.choice((0, 30, 3000))) + damaged

    with Rig(make_bundle(tmp_path / "noisy", gps=True), simulate(RIDE)) as rig:
        rig.receiver.garble = garble
        rig.run_until(lambda: rig.hat.finished)
    assert rig.decisions == play(make_bundle(tmp_path / "deaf"), RIDE).decisions != []
