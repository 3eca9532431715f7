from statistics import mean, pstdev

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat_drivers import catalog
from motionhat_drivers.chips import find
from support.sensors import Rig, Signal

every_barometer = pytest.mark.parametrize("barometer", catalog.BAROMETERS)


def opened(barometer, pressure_pa=100_000):
    hat = Rig(
        None, barometer, Signal(lambda _: (0, 0, 1000), pressure_pa=lambda _: pressure_pa)
    ).hat
    chip = find(hat.smbus(), "barometer", clock=hat.clock)
    chip.open()
    return hat, chip


@pytest.mark.parametrize(
    ("barometer", "data_at", "data", "pressure_cpa"),
    [
        ("bmp280", 0xF7, "65 5A C0 7E ED 00", 10_065_325),  # the datasheet's example
        ("bmp388", 0x03, "70 97 9F 6D 73 D8 85", 10_087_600),
        ("bmp581", 0x20, "40 F3 62", 10_132_500),
        ("lps25h", 0x27, "03 00 54 3F", 10_132_500),
        ("lps22hb", 0x27, "03 8D F5 3F", 10_233_469),
    ],
)
def test_known_register_bytes_give_known_pressures(barometer, data_at, data, pressure_cpa):
    hat, chip = opened(barometer)
    data = bytes.fromhex(data)
    hat.barometer.registers[data_at : data_at + len(data)] = data
    assert chip.read() == pytest.approx(pressure_cpa, abs=3)


@pytest.mark.parametrize("barometer", ["bmp280", "bmp388"])
@given(pressure_pa=st.integers(30_000, 110_000), temperature_c=st.integers(-40, 85))
def test_integer_compensation_equals_the_floating_point_formula(
    barometer, pressure_pa, temperature_c
):
    hat, chip = opened(barometer, pressure_pa)
    hat.barometer.TEMPERATURE_C = temperature_c
    hat.barometer.noise_pa = lambda: 0
    chip.trigger()
    hat.clock.sleep_ms(chip.CONVERSION_MS)
    assert chip.read() / 100 == pytest.approx(pressure_pa, abs=0.6)


@every_barometer
@pytest.mark.parametrize("face", ["smbus", "i2c"])
def test_follows_a_lift(barometer, face):
    lift = Signal(lambda _: (0, 0, 1000), pressure_pa=lambda at: 99_000 - 12 * at)
    rig = Rig("mpu6050", barometer, lift).start(face).run(10)
    assert rig.hub.barometer.name == barometer
    a_second = 1 if rig.hub.barometer.TIMES_ITSELF else 4
    assert len(rig.pressures_pa) == pytest.approx(10 * a_second, abs=1)
    assert mean(rig.pressures_pa[:a_second]) == pytest.approx(98_992, abs=7)
    assert mean(rig.pressures_pa[-a_second:]) == pytest.approx(98_886, abs=7)
    assert not rig.faults


@every_barometer
def test_measures_only_as_often_as_the_plan_says(barometer):
    rig = Rig("mpu6050", barometer).start().run(1)
    chip, results = rig.hat.barometer, []
    chip.on_result = lambda pa, convert=chip.on_result: results.append(convert(pa))
    # Samples of pressure in a conversion: a stream has half as many as a triggered reading.
    share = 0.5 if barometer[:4] in ("bmp2", "bme2", "bmp3") else 1
    for period_ms, readings in (1000, 10), (0, 0), (500, 20), (250, 40):
        rig.run(1, barometer_period_ms=period_ms)
        results.clear()
        rig.run(10)
        temperatures = 10 * (barometer == "bmp180" and period_ms > 0)
        assert (len(results) - temperatures) * share == pytest.approx(readings, rel=0.25)
    assert not rig.faults
    assert catalog.barometer_ua(barometer, 0) < catalog.barometer_ua(barometer, 1000) < 30


@pytest.mark.parametrize(("barometer", "single_pa"), [("bmp280", 1.6), ("bmp388", 2.3)])
def test_the_chip_s_own_filter_is_as_quiet_as_the_mean_of_four_readings(barometer, single_pa):
    rig = Rig("lsm6dsl", barometer).start().run(1).run(120, accel_rate_hz=0)
    assert pstdev(rig.pressures_pa) < 1.2 * single_pa / 2


@every_barometer
def test_close_leaves_it_asleep(barometer):
    rig = Rig("mpu6050", barometer).start().run(1)
    rig.hub.close()
    assert rig.hat.barometer.power_mode == "sleep"
