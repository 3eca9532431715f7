from array import array
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat_drivers import catalog
from motionhat_drivers.chip import WATCH, frame_layout, scale_frames
from motionhat_drivers.chips import drivers, find
from support.sensors import Rig, Signal, near, shaking_from

TILTED_MG = (-4321, 250, 7000)
TURNING_DDPS = (-15_000, 123, 4000)

every_imu = pytest.mark.parametrize("imu", catalog.IMUS)


@every_imu
@pytest.mark.parametrize("face", ["smbus", "i2c"])
@pytest.mark.parametrize("gyro", [False, True])
def test_streams_physical_values(imu, face, gyro):
    rig = Rig(imu, None, Signal(lambda _: TILTED_MG, TURNING_DDPS))
    rig.start(face, gyro=gyro, imu=imu).run(3)
    assert rig.hub.imu.name == imu
    gyro = gyro and catalog.has_gyro(imu)
    assert near(rig.samples, TILTED_MG, 20 if imu == "lis3dh" else 15)
    assert near(rig.gyro, TURNING_DDPS, 3) if gyro else not rig.gyro
    assert rig.hat.imu.gyro_on() == gyro
    assert len(rig.samples) == pytest.approx(3 * rig.hat.imu.rate_hz(), abs=4)
    assert not rig.faults


@every_imu
@pytest.mark.parametrize("gyro", [False, True])
def test_runs_at_the_rate_that_it_announces(imu, gyro):
    rig = Rig(imu, None).start(gyro=gyro)
    for rate_hz in 1, 5, 400, 7, 10, 12, 25, 1, 50, 100:
        rig.run(0, accel_rate_hz=rate_hz)
        rig.samples.clear()
        rig.run(0.3 + 4 / rate_hz)
        real_hz = rig.hat.imu.rate_hz()
        assert real_hz >= rate_hz
        assert catalog.imu_rate_mhz(imu, rate_hz, gyro) / 1000 == pytest.approx(real_hz, rel=0.001)
        assert near(rig.samples, (0, 0, 1000), 40), rate_hz
    assert not rig.faults


@pytest.mark.parametrize(
    "imu", ["mpu6050", "mpu6500", "icm20948", "lsm6dsl", "lsm6dsox", "bmi160", "lis3dh"]
)
def test_one_hertz_is_a_low_power_mode(imu):
    rig = Rig(imu).start().run(60, accel_rate_hz=1)
    assert rig.hat.imu.power_mode == "low_power"
    assert len(rig.samples) == pytest.approx(60 * rig.hat.imu.rate_hz(), abs=3)
    assert catalog.imu_ua(imu, 1) <= 12
    assert not rig.faults


@every_imu
def test_no_sample_is_lost_repeated_or_reordered(imu):
    rig = Rig(imu, None, Signal(lambda at: (2500 * at - 7500, 0, 1000))).start(imu=imu).run(5)
    xs = [x for x, _, _ in rig.samples]
    step_mg = 2500 / rig.hat.imu.rate_hz()
    assert all(abs(b - a - step_mg) < step_mg / 2 for a, b in pairwise(xs))


@every_imu
def test_wakes_on_motion_and_not_before(imu):
    rig = Rig(imu, recording=shaking_from(10)).start().run(2)
    rig.run(7, accel_rate_hz=0, wake_on_motion=True)
    assert rig.hat.imu.power_mode == ("sleep" if imu == "lsm9ds1" else "wake_on_motion")
    assert not rig.wakes_ms
    assert 10_000 < rig.run(3).wakes_ms[0] < 11_500
    rig.samples.clear()
    assert len(rig.run(2, accel_rate_hz=50).samples) > 95
    assert abs(rig.unaccounted_ms) < 100
    assert (rig.gap_ms, rig.faults) == (0, {})


@every_imu
def test_motion_latches_the_interrupt_line_until_it_is_read(imu):
    hat = Rig(imu, None, shaking_from(3)).hat
    chip = find(hat.i2c(), "imu", clock=hat.clock)
    chip.use_detector = True  # only the LSM9DS1 has a choice
    chip.open()
    chip.set_mode(WATCH)
    assert hat.wait_for_interrupt(5000)
    assert 3000 < hat.elapsed_ms < 3500
    assert chip.moved()
    assert not hat.interrupt


def test_a_driver_on_its_own():
    hat = Rig("lsm6dsl").hat
    chip = find(hat.smbus(), "imu", clock=hat.clock)
    chip.open()
    assert chip.stream(50) == 52_000
    chip.sleep_ms(2010)
    assert chip.pending() in (103, 104)
    assert (chip.read(), chip.read() + 64, chip.waiting) in ((64, 103, 0), (64, 104, 0))
    assert near([chip.samples[:3]], (0, 0, 1000))


def test_the_lsm9ds1_glances_no_more_often_for_being_polled_more():
    rig = Rig("lsm9ds1", None).start().run(1, accel_rate_hz=0, wake_on_motion=True)
    start_ms = rig.hat.elapsed_ms
    for _ in range(100):
        rig.hub.poll()
        rig.hat.clock.sleep_ms(100)
    powered_ms = rig.hat.elapsed_ms - start_ms - 10_000
    assert 6 + 600 * powered_ms / 10_000 == pytest.approx(catalog.imu_ua("lsm9ds1", 0, True), abs=3)


@every_imu
@pytest.mark.parametrize("plan", [(50, False), (1, False), (0, True), (0, False)])
def test_close_leaves_it_asleep(imu, plan):
    rig = Rig(imu).start(gyro=plan[0] > 1).run(1, accel_rate_hz=plan[0], wake_on_motion=plan[1])
    rig.hub.close()
    assert rig.hat.imu.power_mode == "sleep"
    assert not rig.hat.imu.gyro_on()


@every_imu
def test_doing_less_never_costs_more(imu):
    currents = [catalog.imu_ua(imu, rate_hz) for rate_hz in (0, 1, 5, 10, 25, 50)]
    currents.append(catalog.imu_ua(imu, 50, gyro=True))
    assert currents == sorted(currents)
    assert currents[0] < catalog.imu_ua(imu, 0, wake_on_motion=True) < 40
    assert Rig(imu, None).start().hub.current_na == round(1000 * catalog.imu_ua(imu, 50))


@given(st.lists(st.integers(-32768, 32767), min_size=6, max_size=6), st.booleans())
def test_scaling_rounds_to_the_nearest_unit_within_31_bits(values, big):
    raw = b"".join(value.to_bytes(2, "big" if big else "little", signed=True) for value in values)
    for gain in {gain for d in drivers("imu") for gain in (d.ACCEL_GAIN, d.GYRO_GAIN)}:
        out = array("h", [0] * 6)
        scale_frames(raw, frame_layout(0, 6, gain, big), out, 0, 6)
        assert list(out) == pytest.approx([value * gain / 16384 for value in values], abs=0.5)
        assert 32768 * gain + 8192 < 2**30
