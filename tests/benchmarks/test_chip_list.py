from argparse import ArgumentTypeError

import pytest

from motionhat.cli.flags.chips import chip_list


def test_order_case_spaces_and_hyphens_do_not_matter():
    parse = chip_list("imu", "barometer", "receiver")
    expected = {"imu": "mpu6050", "barometer": "bmp388", "receiver": "ublox"}
    assert parse("u-blox, BMP388 MPU-6050") == expected
    assert parse("bmp388") == {"barometer": "bmp388"}


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "'' is not one of .*mpu6050"),
        ("bmi270", "'bmi270' is not one of .*mpu6050"),
        ("mtk", "'mtk' is not one of"),
        ("mpu6050,lsm6dsl", "at most one IMU, not mpu6050 and lsm6dsl"),
        ("bmp280,bme280", "at most one barometer"),
    ],
)
def test_a_mistake_is_named(text, told):
    with pytest.raises(ArgumentTypeError, match=told):
        chip_list("imu", "barometer")(text)
