"""Details of the vendors' sources that a driver can get wrong and still seem to work."""

import math
from itertools import pairwise
from statistics import pstdev
from types import SimpleNamespace

import pytest

from motionhat.emulation import emulate
from motionhat.models import load_model
from motionhat_core.recognizer import Recognizer
from motionhat_drivers import catalog
from motionhat_drivers.hub import SensorHub
from support.sensors import Rig, Signal, near

FLAT_MG = (0, 0, 1000)


@pytest.mark.parametrize("imu", ["lsm9ds1", "mpu6050", "mpu6500"])
@pytest.mark.parametrize("gyro", [False, True])
def test_an_engine_s_hum_does_not_fold_into_the_band_of_steps(imu, gyro):
    hum = Signal(lambda at: (0, 0, 1000 + 200 * math.sin(2 * math.pi * 202 * at)), rate_hz=2000)
    rig = Rig(imu, None, hum).start(gyro=gyro).run(1)
    assert pstdev(z for _, _, z in rig.samples) < 40  # 141 without a filter


@pytest.mark.parametrize("imu", ["lsm6dsox", "lsm6dso32"])
@pytest.mark.parametrize("bounce_mg", [0, 600, 2000])
@pytest.mark.parametrize("named", [None, "lsm6dsox"])
def test_the_two_chips_with_id_0x6c_are_told_apart_by_gravity(imu, bounce_mg, named):
    walk = Signal(lambda at: (600, 0, 800 + bounce_mg * math.sin(12 * at)))
    rig = Rig(imu, None, walk).start(imu=named).run(1)
    assert rig.hub.imu.name == imu
    assert near([sample[:1] for sample in rig.samples], [600], 15)


def test_an_lsm6dso32_that_starts_on_a_run_is_recognised_at_the_next_rest():
    run = Signal(lambda at: (0, 0, 2000 + 2000 * math.sin(18 * at)) if at < 5 else FLAT_MG)
    rig = Rig("lsm6dso32", None, run).start().run(3)
    assert rig.hub.imu.name == "lsm6dsox"
    assert near(rig.run(12).samples[-50:], FLAT_MG)
    assert (rig.hub.imu.name, rig.faults) == ("lsm6dso32", {"reset": 1})


def test_an_lsm6dsox_that_starts_in_a_fall_is_recognised_at_the_next_rest():
    rig = Rig("lsm6dsox", None, Signal(lambda at: (0, 0, 500) if at < 1 else FLAT_MG)).start()
    assert rig.hub.imu.name == "lsm6dso32"
    assert near(rig.run(12).samples[-50:], FLAT_MG)
    assert (rig.hub.imu.name, rig.faults) == ("lsm6dsox", {"reset": 1})


def test_an_lsm6dso32_that_starts_on_a_run_can_be_named():
    run = Signal(lambda at: (600, 0, 2000 + 2000 * math.sin(18 * at)))
    rig = Rig("lsm6dso32", None, run).start(imu="lsm6dso32").run(1)
    assert near([sample[:1] for sample in rig.samples], [600], 15)


@pytest.mark.parametrize("imu", ["lsm6dsox", "lsm6dso32"])
@pytest.mark.parametrize(("knock_mg", "wakes"), [(45, False), (85, True)])
def test_both_wake_at_the_same_threshold(imu, knock_mg, wakes):
    rig = Rig(imu, None, Signal(lambda at: (knock_mg * (at > 3.01), 0, 1000), rate_hz=1000)).start()
    assert bool(rig.run(5, accel_rate_hz=0, wake_on_motion=True).wakes_ms) == wakes


@pytest.mark.parametrize("axis", range(3))
def test_an_icm20689_wakes_for_each_axis_and_cycles_slowly(axis):
    knock = Signal(lambda at: [mg + 200 * (at > 5 and n == axis) for n, mg in enumerate(FLAT_MG)])
    rig = Rig("icm20689", None, knock).start().run(1).run(3, accel_rate_hz=0, wake_on_motion=True)
    assert (rig.hat.imu.power_mode, rig.wakes_ms) == ("wake_on_motion", [])
    assert rig.hat.imu.rate_hz() < 8
    assert rig.run(3).wakes_ms


def test_an_icm20689_keeps_time_at_a_slow_rate():
    rig = Rig("icm20689", None).start().run(30, accel_rate_hz=1)
    assert rig.rate_mhz == pytest.approx(1000 * rig.hat.imu.rate_hz(), rel=0.001)
    assert not rig.faults


def test_an_lps22hb_is_never_read_in_a_burst_with_block_update_on():
    rig = Rig(barometer="lps22hb").start().run(2)
    assert near(zip(rig.pressures_pa), [101_325], 15)


def test_an_lps25h_forgets_the_reference_that_another_program_left():
    rig = Rig(barometer="lps25h")
    rig.hat.smbus().write_byte_data(0x5C, 0x0A, 1)  # 16 hPa
    assert near(zip(rig.start().run(2).pressures_pa), [101_325], 15)


def test_a_bmp280_reading_that_looks_like_none_is_taken():
    """At about 1,750 m, the raw pressure passes through its value after a reset."""
    rig = Rig().start().run(1)
    rig.hat.barometer.registers[0xF4:0xFA] = bytes.fromhex("2F 48 00 80 00 00")
    assert rig.hub.barometer.read() / 100 == pytest.approx(81_500, abs=500)


def test_a_bmp180_follows_its_own_warming():
    rig = Rig(barometer="bmp180").start().run(1, barometer_period_ms=1000)
    for _ in range(10):
        rig.hat.clock.sleep_ms(40)
        rig.hat.catch_up()  # The conversion that was under way has ended.
        rig.hat.barometer.TEMPERATURE_C += 1
        rig.run(2)
    assert near(zip(rig.pressures_pa), [101_325], 15)


def ramp_on_a_bus_of(face, bus_hz):
    """The steps between a QMI8658's samples, in periods."""
    rig = Rig("qmi8658", recording=Signal(lambda at: (1000 * at - 7900, 0, 1000)))
    rig.hat.bus_hz = bus_hz
    rig.start(face).run(15)
    assert (rig.faults, rig.gap_ms) == ({}, 0)
    return [round((b[0] - a[0]) / 16) for a, b in pairwise(rig.samples)]


def test_a_qmi8658_loses_no_sample_to_a_pi_s_slow_bus():
    assert set(ramp_on_a_bus_of("smbus", 100_000)) == {1}


def test_on_a_board_a_qmi8658_loses_at_most_a_sample_a_second():
    steps = ramp_on_a_bus_of("i2c", 400_000)
    assert sum(steps) - len(steps) <= 15
    assert max(steps) <= 2


@pytest.mark.parametrize("slowness", [{"command_ms": 60}, {"release_ms": 150}, {"RESET_MS": 60}])
def test_a_slow_qmi8658_is_waited_for(slowness):
    rig = Rig("qmi8658", None)
    vars(rig.hat.imu).update(slowness)
    rig.start("i2c").run(2).run(2, accel_rate_hz=0, wake_on_motion=True)
    assert rig.hat.imu.power_mode == "wake_on_motion"
    assert near(rig.run(2, accel_rate_hz=50).samples, FLAT_MG)
    assert (len(rig.samples) > 200, rig.faults) == (True, {})


@pytest.mark.parametrize("address", [0x18, 0x19])
def test_a_lis3dh_leaks_nothing_through_its_address_pin(address):
    rig = Rig(None, None)
    chip = rig.hat.attach(emulate("lis3dh", address))
    rig.start().run(1).hat.imu.power_cycle()
    assert near(rig.run(2).samples, FLAT_MG)
    assert chip.registers[0x1E] == (0x90 if address == 0x18 else 0x10)
    assert rig.faults == {"reset": 1}


@pytest.mark.parametrize("rate_hz", [50, 25, 1])
def test_a_lis3dh_at_rest_is_not_taken_for_frozen(rate_hz):
    hat = Rig("lis3dh", None, Signal(lambda _: (8, 8, 1000))).hat  # each in the middle of a step
    recognizer = Recognizer(load_model(None))
    hub = SensorHub(hat.i2c(), recognizer, hat.clock)
    hub.apply(SimpleNamespace(accel_rate_hz=rate_hz, wake_on_motion=False, barometer_period_ms=250))
    while hat.elapsed_ms < 90_000:
        hat.clock.sleep_ms(hub.poll())
    assert (recognizer.frozen_seconds, recognizer.gaps, sum(hub.faults.values())) == (0, 0, 0)
    assert recognizer.t == pytest.approx(90, abs=3)


def test_chips_without_a_reset_forget_another_program_s_settings():
    for imu, writes in ("adxl345", {0x1E: 40, 0x2F: 0xFF}), ("lis3dh", {0x21: 0x08, 0x25: 0x02}):
        rig = Rig(imu, None)
        for register, value in writes.items():
            rig.hat.smbus().write_byte_data(rig.hat.imu.address, register, value)
        assert near(rig.start().run(2).samples, FLAT_MG)
        assert not rig.hat.interrupt


@pytest.mark.parametrize("imu", catalog.IMUS)
def test_a_chip_that_a_killed_program_left_running_starts_without_a_fault(imu):
    rig = Rig(imu, "bmp581").start().run(2)
    rig.samples.clear()
    assert near(rig.start().run(2).samples, FLAT_MG)
    assert not rig.faults
