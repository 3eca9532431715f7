"""Faults that people meet in the field, injected under the whole service."""

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.sensors.findings import examine
from motionhat_core.vocabulary import ELEVATORS, STAIRS
from support.rig import emulated, serving

WALK = [("walking", 90)]


def report(hardware):
    return "\n".join(f"{level} {part}: {text}" for part, level, text in examine(hardware))


@pytest.mark.parametrize(
    "chip_id, told", [(0x98, "note imu: id 0x98"), (0x72, "note imu: id 0x72"), (0x70, "mpu6500")]
)
def test_a_clone_or_relative_sold_as_an_mpu6050_works_and_is_named(tmp_path, chip_id, told):
    hardware = emulated(tmp_path, WALK)
    hardware.hat.imu.chip_id = chip_id
    with serving(hardware) as rig:
        assert rig.run_to(15) == "walking"
        assert told in report(hardware)


def test_an_unknown_id_is_printed_and_can_be_overridden(tmp_path):
    hardware = emulated(tmp_path, WALK)
    hardware.hat.imu.chip_id = 0x42
    with pytest.raises(MotionhatError, match=r"bus 1.*0x42"), serving(hardware):
        pass
    hardware = emulated(tmp_path, WALK, imu="mpu6050")
    hardware.hat.imu.chip_id = 0x42
    with serving(hardware) as rig:
        assert rig.run_to(15) == "walking"


def test_a_clone_with_another_scale_is_warned_of_once(tmp_path, caplog):
    hardware = emulated(tmp_path, [("put_down", 30)])
    encode = hardware.hat.imu.encode
    hardware.hat.imu.encode = lambda values, per_lsb: encode(values, per_lsb * 1.3)
    with serving(hardware) as rig:
        rig.run_to(30)
    assert caplog.text.count("g, not 1 g") == 1


def test_a_few_failed_transfers_at_the_start_are_retried(tmp_path):
    hardware = emulated(tmp_path, WALK, barometer="none")
    hardware.hat.fail_next(2)
    with serving(hardware) as rig:
        assert rig.run_to(15) == "walking"


def test_a_chip_that_never_answers_gets_bus_addresses_and_causes(tmp_path):
    hardware = emulated(tmp_path, WALK, imu="icm20948")
    hardware.hat.imu.unplug()
    with pytest.raises(MotionhatError, match=r"bus 1.*0x68.*wir"), serving(hardware):
        pass


def test_a_barometer_held_by_the_kernel_is_explained_and_done_without(tmp_path):
    hardware = emulated(tmp_path, WALK, imu="lsm9ds1", barometer="lps25h")
    hardware.hat.claim(0x5C)
    with serving(hardware) as rig:
        assert rig.run_to(15) == "walking"
        assert rig.health("barometer") == "absent"
        assert "kernel" in report(hardware)


def setting(name, part="imu"):
    return [
        lambda hat, value=value: setattr(getattr(hat, part) if part else hat, name, value)
        for value in (True, False)
    ]


@pytest.mark.parametrize(
    "fail, mend, kind",
    [
        (lambda hat: hat.imu.unplug(), lambda hat: hat.imu.plug(), "bus"),
        (*setting("stuck", None), "bus"),
        (*setting("zeroed"), "frozen"),
        (*setting("frozen"), "frozen"),
    ],
    ids=["unplugged", "stuck bus", "all zero", "frozen"],
)
def test_a_dead_imu_is_unknown_never_still_and_comes_back(tmp_path, caplog, fail, mend, kind):
    with serving(emulated(tmp_path, WALK)) as rig:
        rig.run_to(15)
        fail(rig.hat)
        assert rig.run_to(45) == "unknown"
        assert "mpu6050 at 0x68: " in rig.health("imu")
        mend(rig.hat)
        assert rig.run_to(70) == "walking"
        assert rig.health("imu") == "mpu6050"
        assert rig.health("fault_counts")[kind] > 0
        assert rig.recognizer.t == pytest.approx(70, abs=2)
    assert "still" not in [event["activity"] for event in rig.events]
    assert 1 <= caplog.text.count("recovering") <= 3


@pytest.mark.parametrize(
    "disturb, kind",
    [
        (lambda hat: hat.clock.sleep_ms(10_000), "overflow"),
        (lambda hat: hat.imu.power_cycle(), "reset"),
        (lambda hat: hat.fail_next(1, after=3), "bus"),
    ],
    ids=["held up", "brown-out", "one bus error"],
)
def test_a_passing_fault_is_counted_and_time_is_kept(tmp_path, disturb, kind):
    with serving(emulated(tmp_path, WALK)) as rig:
        rig.run_to(15)
        disturb(rig.hat)
        assert rig.run_to(45) == "walking"
        assert rig.health("fault_counts")[kind] == rig.health("faults") == 1
        assert rig.recognizer.t == pytest.approx(45, abs=2)
    assert "still" not in [event["activity"] for event in rig.events]


def test_a_barometer_that_resets_skips_or_vanishes_makes_no_stairs(tmp_path):
    with serving(emulated(tmp_path, [("walking", 130)])) as rig:
        barometer = rig.hat.barometer
        assert rig.run_to(15) == "walking"
        rig.events.clear()
        barometer.power_cycle()
        rig.run_to(30)
        barometer.deaf_registers.add(0xF4)  # It is left at "skip", and returns 0x80000.
        barometer.power_cycle()
        rig.run_to(45)
        barometer.unplug()
        rig.run_to(60)
        assert rig.health("barometer") != "bmp280"
        barometer.deaf_registers.clear()
        barometer.plug()
        assert rig.run_to(125) == "walking"
        assert rig.health("barometer") == "bmp280" and rig.health("faults") > 0
    assert not {event["activity"] for event in rig.events} & {*STAIRS, *ELEVATORS}


def test_the_timer_wakes_a_chip_whose_interrupt_never_fires(tmp_path):
    hardware = emulated(tmp_path, [("put_down", 150), ("walking", 90)], wake_pin=17)
    hardware.hat.imu.motion_works = False
    with serving(hardware) as rig:
        assert rig.run_to(149) == "still"
        assert rig.run_to(235) == "walking"
        assert rig.health("fault_counts")["missed_wake"] == 1
