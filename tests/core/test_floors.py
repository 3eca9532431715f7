from itertools import pairwise
from random import Random

import pytest

from motionhat_core.features import layout
from motionhat_core.features.height import Height, add_reading
from motionhat_core.scoring.floors import (
    AFOOT,
    CARRIED,
    HALTED,
    UPSTAIRS,
    count_floors,
    start_floors,
)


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


def floors_of(climbs_mps, answers, noise_pa=0, seed=0):
    """With a reading a second, at sea level."""
    random, state = Random(seed), start_floors()
    noises = [random.gauss(0, 100 * noise_pa) for _ in range(len(answers) + 1)]
    return sum(
        count_floors(state, round(1180 * mps + after - before), answer)
        for mps, answer, (before, after) in zip(climbs_mps, answers, pairwise(noises), strict=True)
    )


@pytest.mark.parametrize("noise_pa", [0, 3, 8])
@pytest.mark.parametrize("stairs_share", [0, 0.5, 1])
def test_floors_count_right_however_noisy_the_barometer_and_the_answer(noise_pa, stairs_share):
    for seed in range(10):
        random = Random(seed)
        answers = [UPSTAIRS if random.random() < stairs_share else AFOOT for _ in range(135)]
        climbs = ([0.4] * 9 + [0] * 3) * 10 + [0] * 15
        assert floors_of(climbs, answers, noise_pa, seed) in (11, 12)


@pytest.mark.parametrize(
    ("climbs_mps", "answer"),
    [
        pytest.param([0] * 600, UPSTAIRS, id="noise alone"),
        pytest.param([0.1] * 600, AFOOT, id="a hill"),
        pytest.param(([4] + [0] * 29) * 20, AFOOT, id="doors"),
        pytest.param([1.5] * 60, CARRIED, id="a lift"),
        pytest.param([0.25] * 60, HALTED, id="an escalator"),
    ],
)
def test_what_is_no_floor(climbs_mps, answer):
    assert floors_of(climbs_mps, [answer] * len(climbs_mps), noise_pa=3) == 0


def test_stairs_straight_after_a_lift_or_a_descent_count_for_themselves():
    flights, answers = [0.3] * 30 + [0] * 5, [UPSTAIRS] * 35
    assert floors_of([2] * 20 + flights, [CARRIED] * 20 + answers) == 3
    assert floors_of([-0.4] * 60 + [0.3] * 5 + flights, [AFOOT] * 60 + [UPSTAIRS] * 40) == 3
