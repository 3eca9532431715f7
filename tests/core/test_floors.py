import pytest

from motionhat_core.features import layout
from motionhat_core.features.height import Height, add_reading


def views_of_a_climb(pressure_pa, mps=0.3):
    """The height and the features after ten seconds in air of 20 degrees."""
    height, features = Height(), bytearray(layout.COUNT)
    for _ in range(10):
        pressure_pa *= 1 - mps / 8580
        add_reading(height.state, round(100 * pressure_pa))
        height.update(features, True)
    return height, features


@pytest.mark.parametrize("pressure_pa", [106_000, 101_325, 74_700, 54_000])
def test_a_climb_reads_the_same_at_any_altitude(pressure_pa):
    height, features = views_of_a_climb(pressure_pa)
    assert height.climb_cpa == pytest.approx(354, abs=3)
    assert list(features[layout.RISE_1S :][:7]) == [128 + 35] * 7
    assert features[layout.CLIMB_1S] == 128 + int(35.4 * pressure_pa / 101_325)


def test_a_silent_barometer_reads_0():
    height, features = views_of_a_climb(90_000)
    for _ in range(7):
        height.update(features, True)
    assert not any(features)
