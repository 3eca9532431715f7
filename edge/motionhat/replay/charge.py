"""Estimates each chip's mean current from the time that it spent in each mode."""

from typing import NamedTuple

from motionhat_core.charge import RECEIVER_UA
from motionhat_core.scheduler import Plan
from motionhat_drivers.catalog import barometer_ua, imu_ua

# Milliseconds spent in each (accel_rate_hz, wake_on_motion, barometer_period_ms, gps_on).
Usage = dict[tuple[int, bool, int, bool], int]


class Chips(NamedTuple):
    """The parts whose charge is estimated."""

    imu: str = "mpu6050"
    barometer: str | None = "bmp280"
    receiver: str | None = "mtk"


class Estimate(NamedTuple):
    """Each chip's mean current."""

    imu_ua: float
    barometer_ua: float
    gps_ua: float

    @property
    def total_ua(self) -> float:
        return sum(self)


def always_on(model_rate_hz: int = 25) -> Usage:
    """What savings are counted from: the rates that the model needs at most, and GPS on."""
    plan = Plan(model_rate_hz)
    return {(plan.accel_rate_hz, False, plan.barometer_period_ms, True): 1}


def estimate(
    usage: Usage,
    imu: str = "mpu6050",
    barometer: str | None = "bmp280",
    receiver: str | None = "mtk",
    gyro: bool = False,
) -> Estimate:
    total_ms = sum(usage.values()) or 1
    on_ua, standby_ua = (0, 0) if receiver is None else RECEIVER_UA[receiver]
    imu_sum = barometer_sum = gps_sum = 0.0
    for (rate_hz, wake_on_motion, period_ms, gps_on), ms in usage.items():
        imu_sum += ms * imu_ua(imu, rate_hz, wake_on_motion, gyro)
        barometer_sum += ms * barometer_ua(barometer, period_ms) if barometer else 0
        gps_sum += ms * (on_ua if gps_on else standby_ua)
    return Estimate(imu_sum / total_ms, barometer_sum / total_ms, gps_sum / total_ms)
