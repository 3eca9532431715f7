"""The numbers by which a box feels its stops."""

from types import SimpleNamespace

import numpy as np
import pytest

from motionhat.models import load_model
from motionhat.training.fitting.box import fit_box, play
from motionhat_core.box import feel
from motionhat_core.box.movement import Movement
from motionhat_core.model import ModelError

NUMBERS = load_model().section("box")


@pytest.mark.parametrize("seed", range(3))
def test_training_decides_on_arrays_as_the_device_does(seed):
    random = np.random.default_rng(seed)
    levels = np.repeat(random.integers(30, 100, 40), 15) + random.integers(-5, 6, 600)
    means = np.cumsum(random.normal(0, 16 * levels[:, None] / 9, (600, 3)), 0).astype(int)
    movement, no_gps, decided = Movement(NUMBERS), SimpleNamespace(speed_cmps=-1, age_s=99), []
    for level, mean in zip(levels.tolist(), means.tolist(), strict=True):
        movement.update(bytearray([level] * 3), mean, no_gps)
        decided.append(movement.moving)
    felt = np.column_stack([levels * feel.LEVEL, means + feel.BIAS]).astype(np.int32)
    assert play(felt[None], np.array([list(NUMBERS)]))[0, 0].tolist() == decided
    assert np.diff(decided).sum() > 5


def test_without_rides_that_stand_nothing_is_fitted():
    assert fit_box([]) == {}


@pytest.mark.parametrize("numbers", [NUMBERS[:-1], b"\2" + NUMBERS[1:], NUMBERS[:-2] + b"\0\1"])
def test_damaged_or_newer_numbers_are_refused(numbers):
    with pytest.raises(ModelError, match="damaged, or need a newer"):
        Movement(numbers)
