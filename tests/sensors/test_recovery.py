"""After any fault the hub recovers by itself, counts it, and accounts for all of the time."""

import random

import pytest

from motionhat.emulation import VirtualClock, emulate
from motionhat_core.features.resampler import MIN_RATE_MHZ
from motionhat_drivers import catalog
from support.sensors import HATS, Rig, Signal, near

every_imu = pytest.mark.parametrize("imu", catalog.IMUS)
FLAT_MG = (0, 0, 1000)
SEA_LEVEL_PA = 101_325


def assert_recovered(rig, within_s=5):
    rig.run(within_s, accel_rate_hz=50)
    before = len(rig.samples)
    rig.run(2)
    assert len(rig.samples) - before > 95
    assert near(rig.samples, FLAT_MG, 45)
    assert rig.hub.imu_problem is None
    assert abs(rig.unaccounted_ms) < 300


@every_imu
@pytest.mark.parametrize("plan", [(50, False), (1, False), (0, True), (0, False)])
def test_a_brown_out_in_any_mode(imu, plan):
    rig = Rig(imu, None).start().run(2, accel_rate_hz=plan[0], wake_on_motion=plan[1])
    rig.hat.imu.power_cycle()
    assert rig.run(2).faults == {"reset": 1}
    assert_recovered(rig, 1)


@every_imu
def test_unplugged_and_plugged_in_again(imu):
    rig = Rig(imu, None).start().run(2)
    rig.hat.imu.unplug()
    rig.run(30)
    assert rig.hub.imu is None
    assert rig.reports == [f"{imu} at 0x{rig.hat.imu.address:02x}: bus error 121"]
    assert rig.gap_ms == pytest.approx(30_000, abs=100)
    rig.hat.imu.plug()
    assert_recovered(rig)


def test_a_chip_that_is_plugged_in_late_or_swapped_is_found():
    rig = Rig(None, None).start().run(10)
    assert (rig.hub.imu_problem, rig.hub.barometer_problem) == ("not found", "not found")
    rig.hat.attach(emulate("lsm6dsox"))
    rig.hat.attach(emulate("bmp390"))
    assert rig.run(31).pressures_pa
    rig.hat.imu.unplug()
    rig.hat.attach(emulate("icm20948"))
    assert_recovered(rig)
    assert rig.hub.imu.name == "icm20948"


@every_imu
@pytest.mark.parametrize("gyro", [False, True])
def test_one_broken_transfer_at_any_point(imu, gyro):
    def exercise(broken_at):
        rig = Rig(imu, None)
        rig.hat.fail_next(1, after=broken_at)
        rig.start(gyro=gyro, barometer=False).run(0.2)
        return rig.run(0, accel_rate_hz=0, wake_on_motion=True).run(0.2, accel_rate_hz=50)

    for broken_at in range(exercise(10_000).hat.transfers):
        rig = exercise(broken_at).run(0.5)
        assert near(rig.samples, FLAT_MG), broken_at
        assert rig.hub.imu_problem is None, broken_at
        assert abs(rig.unaccounted_ms) < 100, broken_at


def test_a_stuck_bus():
    rig = Rig().start().run(2)
    rig.hat.stuck = True
    rig.run(10).hub.close()
    rig.hat.stuck = False
    assert_recovered(rig)


@pytest.mark.parametrize("imu", ["mpu6050", "lsm6dsl"])
def test_a_late_poll_is_a_gap_where_the_rate_has_no_fifo(imu):
    rig = Rig(imu, None).start().run(5, accel_rate_hz=1)
    rig.hat.clock.sleep_ms(2500)
    assert rig.run(5).faults == {"overflow": 1}
    assert rig.gap_ms >= 2500


@pytest.mark.parametrize("ppm", [-100_000, -40_000, 3000, 40_000])
def test_sample_time_follows_the_clock_when_the_chip_runs_fast_or_slow(ppm):
    rig = Rig("mpu6050", None)
    rig.hat.imu.rate_error_ppm = ppm
    rig.start().run(400, accel_rate_hz=25)
    assert abs(rig.unaccounted_ms) < 400
    assert rig.rate_mhz == pytest.approx(25_000 * (1 + ppm / 1e6), rel=0.005)
    assert (rig.gap_ms, rig.faults) == (0, {})


@every_imu
def test_changes_of_rate_lose_no_time(imu):
    rig = Rig(imu, None).start()
    for _ in range(40):
        rig.run(2, accel_rate_hz=25).run(1, accel_rate_hz=50)
    assert abs(rig.unaccounted_ms) < 1000
    assert (rig.gap_ms, rig.faults) == (0, {})


def test_a_chip_that_runs_far_under_1_hz_gives_a_rate_that_a_recognizer_takes():
    rig = Rig("icm20948", None)
    rig.hat.imu.rate_error_ppm = -150_000
    assert rig.start().run(60, accel_rate_hz=1).rate_mhz == MIN_RATE_MHZ


def test_the_ticks_wrap():
    rig = Rig(clock=VirtualClock(2**30 - 3000)).start().run(6)
    assert (len(rig.samples), rig.gap_ms, rig.faults) == (300, 0, {})
    assert len(rig.pressures_pa) >= 6


def test_a_chip_that_stops_converting():
    rig = Rig().start().run(2)
    rig.hat.smbus().write_byte_data(0x68, 0x6C, 0x3F)
    assert rig.run(3).faults == {"stalled": 1}
    assert_recovered(rig)


@pytest.mark.parametrize("barometer", catalog.BAROMETERS)
@pytest.mark.parametrize("fault", ["unplug", "power_cycle", "frozen", "zeroed"])
def test_a_failing_barometer_costs_no_sample_and_gives_no_false_pressure(barometer, fault):
    rig = Rig("lsm9ds1", barometer).start().run(1.1)
    chip = rig.hat.barometer
    if fault in ("frozen", "zeroed"):
        setattr(chip, fault, True)
    else:
        getattr(chip, fault)()
    chip_times_itself = rig.hub.barometer.TIMES_ITSELF
    # A triggered chip may be set up anew at every reading.
    assert rig.run(15).faults or (fault == "power_cycle" and not chip_times_itself)
    chip.frozen = chip.zeroed = False
    chip.plug()
    before = len(rig.pressures_pa)
    assert len(rig.run(12).pressures_pa) > before
    assert rig.pressures_pa == pytest.approx([SEA_LEVEL_PA] * len(rig.pressures_pa), abs=15)
    assert (rig.gap_ms, rig.hub.barometer_problem) == (0, None)


def test_close_puts_a_faulty_chip_to_sleep_too():
    rig = Rig().start()
    rig.hat.imu.frozen = True
    while rig.hub.imu:
        rig.hat.clock.sleep_ms(rig.hub.poll())
    rig.hub.close()
    assert rig.hat.imu.power_mode == "sleep"


@every_imu
def test_random_faults_and_plans(imu):
    chance = random.Random(imu)
    rig = Rig(imu, chance.choice(catalog.BAROMETERS)).start(chance.choice(["smbus", "i2c"]))
    hat = rig.hat
    mishaps = [
        lambda: hat.fail_next(chance.randint(1, 5), chance.randint(0, 30)),
        lambda: hat.clock.sleep_ms(chance.randint(0, 5000)),
        hat.imu.power_cycle,
        hat.imu.unplug,
        hat.imu.plug,
        hat.imu.plug,
        hat.barometer.power_cycle,
    ]
    for _ in range(80):
        chance.choice(mishaps)()
        rig.run(
            chance.uniform(0, 2),
            accel_rate_hz=chance.choice([0, 0, 1, 12, 25, 50]),
            wake_on_motion=chance.random() < 0.5,
            barometer_period_ms=chance.choice([0, 250, 1000]),
        )
    hat.fail_next(0)
    hat.imu.plug()
    assert_recovered(rig)
    assert rig.pressures_pa == pytest.approx([SEA_LEVEL_PA] * len(rig.pressures_pa), abs=15)


def test_a_bmp581_that_is_read_late_gives_no_stale_pressure():
    lift = Signal(lambda _: FLAT_MG, pressure_pa=lambda at: 99_000 - 12 * at)
    rig = Rig("lsm6dsl", "bmp581", lift).start().run(2)
    rig.hat.clock.sleep_ms(6000)
    rig.pressures_pa.clear()
    assert max(rig.run(2).pressures_pa) < 99_000 - 12 * 7.5
    assert rig.faults == {"overflow": 1}


def test_a_hub_goes_on_after_its_sink_has_raised():
    rig = Rig().start().run(2)
    for kept in "samples", "pressures_pa":
        setattr(rig, kept, None)
        with pytest.raises((TypeError, AttributeError)):
            rig.run(2)
        setattr(rig, kept, [])
    readings, samples = len(rig.pressures_pa), len(rig.samples)
    assert len(rig.run(5).pressures_pa) >= readings + 4
    assert len(rig.samples) >= samples + 245


@pytest.mark.parametrize(("imu", "barometer"), HATS)
def test_the_two_chips_share_their_polls(imu, barometer):
    rig = Rig(imu, barometer).start("i2c").run(3)
    end_ms, readings, polls = rig.hat.elapsed_ms + 20_000, len(rig.pressures_pa), 0
    while rig.hat.elapsed_ms <= end_ms:
        rig.hat.clock.sleep_ms(rig.hub.poll())
        polls += 1
    readings_a_second = 1 if rig.hub.barometer.TIMES_ITSELF else 4
    drains_a_second = 2 if rig.hub.imu.fifo_frames == 32 else 1
    assert polls <= 3 + 20 * max(readings_a_second, drains_a_second)
    assert len(rig.pressures_pa) - readings >= 19 * readings_a_second


@pytest.mark.parametrize("barometer", catalog.BAROMETERS)
def test_one_broken_transfer_to_a_barometer_is_one_fault(barometer):
    for broken_at in range(12):
        rig = Rig(barometer=barometer).start().run(1.1)
        rig.hat.fail_next(1, after=broken_at)
        assert rig.run(6).faults == {"bus": 1}, broken_at
        assert near(zip(rig.pressures_pa), [SEA_LEVEL_PA], 15), broken_at


def test_time_passes_second_by_second_while_the_imu_is_missing():
    rig = Rig(None).start().run(20)
    for _ in range(40):
        rig.hat.clock.sleep_ms(rig.hub.poll())
        assert rig.unaccounted_ms < 1300


@every_imu
def test_with_room_made_a_radio_s_start_leaves_no_gap(imu):
    rig = Rig(imu).start("i2c").run(2)
    for _ in range(5):
        rig.hat.clock.sleep_ms(rig.hub.poll() - 1)
        assert rig.hub.make_room(1000)
        rig.hat.clock.sleep_ms(950)
        rig.run(1.3)
        assert rig.hat.imu.rate_hz() >= 50
    assert (rig.gap_ms, rig.faults) == (0, {})
    assert not rig.hub.make_room(600_000)
