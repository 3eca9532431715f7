import pytest

from motionhat.replay.charge import always_on, estimate
from motionhat_core.charge import RECEIVER_UA, ChargeMeter
from motionhat_drivers.receivers import RECEIVERS


def test_the_estimate_weighs_each_datasheet_current_by_its_time():
    usage = {(50, False, 250, True): 1000, (0, True, 0, False): 3000}
    used = estimate(usage, "mpu6050", "bmp280", "mtk")
    assert used.imu_ua == pytest.approx((500 + 3 * 20) / 4)
    assert used.barometer_ua == pytest.approx((4 * 13.3) / 4 + 0.1)
    assert used.gps_ua == pytest.approx((22_500 + 3 * 2000) / 4)


def test_absent_sensors_draw_nothing_and_a_gyroscope_is_counted():
    assert estimate(always_on(), "mpu6050", None, None).total_ua == 500
    assert estimate(always_on(), "mpu6050", None, None, gyro=True).total_ua == 3800


@pytest.mark.parametrize("gps_ua", [0, 2000, 45_000])
def test_an_hour_on_the_meter_loses_no_fraction(gps_ua):
    meter = ChargeMeter()
    for _ in range(3600):
        meter.add_second(21_000 + 1000 * gps_ua)
    assert meter.charge_uah == 21 + gps_ua


def test_every_receiver_with_a_standby_has_its_currents():
    assert set(RECEIVER_UA) == {"", *RECEIVERS}
