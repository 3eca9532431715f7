"""Falls through emulated chips: when the accelerometer may sleep, and that none is lost by it."""

import pytest

from support.falls import Rows, falls_from_rest, on_chips, rows_of

WALK_REST_AND_FALL = Rows(rows_of(("still", 5), ("walking", 10), ("still", 20), ("fall", 10)))


@pytest.mark.parametrize(
    ("imu", "options", "sleeps"),
    [
        ("mpu6050", {}, False),
        ("mpu6050", {"wake_line": True}, True),
        ("lis3dh", {"wake_line": True, "profile": "frugal"}, True),
        ("lsm9ds1", {"wake_line": True}, False),
        ("mpu6050", {"wake_line": True, "detector_works": False}, False),
    ],
)
def test_it_sleeps_only_where_a_fall_would_wake_it(imu, options, sleeps):
    (record,), asleep_s = on_chips(WALK_REST_AND_FALL, imu, **options)
    assert record["type"] == "fall" and record["impact_t"] == pytest.approx(35.9, abs=1)
    assert (asleep_s > 5) == sleeps


@pytest.mark.slow
@pytest.mark.parametrize("imu", ["mpu6050", "lsm6dsl", "lis3dh"])
def test_recorded_falls_are_found_from_sleep(imu):
    for recording in falls_from_rest(3):
        (record,), asleep_s = on_chips(recording, imu, wake_line=True)
        assert record["type"] == "fall" and asleep_s > 5
