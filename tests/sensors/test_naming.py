"""Every chip's name works wherever a user can give one."""

import json

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.bundle import bundle_files
from motionhat.config.board import BoardSettings
from motionhat.config.pi import Config
from motionhat.sensors.simulated import SimulatedHardware
from support.needs import ROOT
from support.sensors import HATS, Rig

GYRO_MODEL = str(ROOT / "tests/pinned/e87ac0c/vibration-gyro.mhm")


@pytest.mark.parametrize(("imu", "barometer"), HATS)
def test_the_service_finds_the_chips_that_its_config_names(imu, barometer):
    with SimulatedHardware(Config(imu=imu, barometer=barometer), None, 1e6) as hardware:
        hub = hardware.start(Rig())
        assert (hub.imu.name, hub.barometer.name) == (imu, barometer)


def test_a_bundle_for_an_lsm6dso32_does_not_leave_its_scale_to_a_guess():
    files = bundle_files(BoardSettings(imu="lsm6dso32"))
    assert json.loads(files["config.json"])["imu"] == "lsm6dso32"


def test_a_chip_without_a_gyroscope_is_refused_for_a_model_that_needs_one():
    with pytest.raises(MotionhatError, match="gyroscope, which the adxl345 lacks"):
        bundle_files(BoardSettings(imu="adxl345@0x1d", model=GYRO_MODEL))
    with pytest.raises(MotionhatError, match="lis3dh has no gyroscope"):
        SimulatedHardware(Config(imu="lis3dh"), None, 1e6).start(Rig(), gyro=True)
