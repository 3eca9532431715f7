"""Faults that people have reported with these chips and buses."""

import pytest

from motionhat_drivers import catalog
from motionhat_drivers.chip import SensorError
from motionhat_drivers.chips import find
from motionhat_drivers.diagnosis import explain_absence
from support.sensors import Rig, near, shaking_from

every_imu = pytest.mark.parametrize("imu", catalog.IMUS)
FLAT_MG = (0, 0, 1000)


@pytest.mark.parametrize("chip_id", [0x72, 0x98])
@pytest.mark.parametrize("inside", ["mpu6050", "mpu6500"])
def test_a_part_sold_as_an_mpu6050_works_and_is_marked(chip_id, inside):
    rig = Rig(inside)
    rig.hat.imu.chip_id = chip_id
    rig.start().run(3)
    assert (rig.hub.imu.is_clone, rig.hub.imu.chip_id) == (True, chip_id)
    assert near(rig.samples, FLAT_MG)
    assert len(rig.samples) == 150


def test_an_unknown_id_is_printed_with_the_override_that_works():
    rig = Rig()
    rig.hat.imu.chip_id = 0x7C
    assert rig.start().hub.imu is None
    advice = explain_absence(rig.hat.smbus(), "imu")
    assert "unknown id 0x7c" in advice
    assert 'imu = "CHIP@0x68"' in advice
    assert near(rig.start(imu="mpu6050@0x68").run(1).samples, FLAT_MG)


def test_a_board_sold_as_an_mpu9250_that_has_no_compass():
    rig = Rig("mpu9250")
    rig.hat.imu.chip_id = 0x70
    assert rig.start().run(1).samples
    assert rig.hub.imu.name == "mpu6500"


@every_imu
@pytest.mark.parametrize("gyro", [False, True])
def test_slow_work_overflows_the_fifo_and_no_axis_jumps(imu, gyro):
    rig = Rig(imu, None).start(gyro=gyro).run(1)
    rig.hat.clock.sleep_ms(30_003)
    assert rig.run(2).faults == {"overflow": 1}
    assert rig.gap_ms == pytest.approx(30_000, abs=300)
    assert len(rig.samples) > 135
    assert near(rig.samples, FLAT_MG)


def test_an_icm20948_with_the_larger_fifo_loses_nothing_to_a_late_poll():
    rig = Rig("icm20948", None)
    rig.hat.imu.fifo_bytes = 4096
    rig.start().hat.clock.sleep_ms(10_000)
    assert len(rig.run(0).samples) == 511
    assert not rig.faults


def test_a_clone_without_the_motion_interrupt_is_still_polled_and_can_be_woken():
    rig = Rig(recording=shaking_from(2))
    rig.hat.imu.motion_works = False
    rig.start().run(10, accel_rate_hz=0, wake_on_motion=True)
    assert not rig.wakes_ms
    assert rig.rest_ms > 9900  # the seconds that drive the scheduler's timer
    assert len(rig.run(1, accel_rate_hz=50).samples) > 45


@every_imu
@pytest.mark.parametrize("fault", ["zeroed", "frozen"])
def test_zero_or_frozen_data_is_a_fault(imu, fault):
    rig = Rig(imu, None).start(imu=imu).run(1)
    setattr(rig.hat.imu, fault, True)
    assert rig.run(25).faults.keys() == {"frozen"}
    assert rig.reports == [rig.hub.imu_problem]
    setattr(rig.hat.imu, fault, False)
    assert rig.run(3).hub.imu_problem is None


def test_a_chip_that_stays_asleep_is_a_fault():
    rig = Rig("icm20948")
    rig.hat.imu.deaf_registers.add(0x06)
    assert not rig.start().run(5).samples
    assert rig.hub.imu_problem == "icm20948 at 0x68: reset"
    assert "answers but does not work" in explain_absence(rig.hat.smbus(), "imu")


def test_errors_at_start_are_retried_and_then_explained():
    rig = Rig("icm20948", None)
    rig.hat.fail_next(10)
    assert rig.start(barometer=False).hub.imu.name == "icm20948"
    rig.hat.imu.unplug()
    advice = explain_absence(rig.hat.smbus(), "imu")
    assert "0x68" in advice
    assert "supply voltage" in advice


def test_a_sense_hat_whose_barometer_belongs_to_the_kernel():
    rig = Rig("lsm9ds1", "lps25h")
    rig.hat.claim(0x5C)
    assert len(rig.start().run(2).samples) > 95
    assert rig.hub.barometer is None
    assert "a kernel driver holds 0x5c" in explain_absence(rig.hat.smbus(), "barometer")


@pytest.mark.parametrize("barometer", catalog.BAROMETERS)
def test_reading_before_the_first_conversion_ends_is_refused(barometer):
    hat = Rig(None, barometer).hat
    chip = find(hat.smbus(), "barometer", clock=hat.clock)
    chip.open()
    with pytest.raises(SensorError):
        chip.read()
    chip.trigger()
    with pytest.raises(SensorError):
        chip.read()


def test_an_impossible_pressure_step_is_dropped():
    rig = Rig(barometer="lps22hb").start().run(1)
    rig.hat.barometer.noise_pa = lambda: 100_000
    rig.run(0.25)
    del rig.hat.barometer.noise_pa
    assert rig.run(2).faults.keys() == {"pressure"}
    assert near(zip(rig.pressures_pa), [101_325], 10)


def test_a_bmp280_that_skips_its_measurements_is_set_up_again():
    rig = Rig()
    rig.hat.barometer.deaf_registers.add(0xF4)
    assert not rig.start().run(2).pressures_pa
    rig.hat.barometer.deaf_registers.clear()
    assert near(zip(rig.run(5).pressures_pa), [101_325], 10)


def test_an_lps25h_that_rtimulib_left_averaging():
    rig = Rig("lsm9ds1", "lps25h")
    for register, value in (0x20, 0xC4), (0x2E, 0xDF), (0x21, 0x40):
        rig.hat.smbus().write_byte_data(0x5C, register, value)
    assert near(zip(rig.start().run(2).pressures_pa), [101_325], 15)
