"""GPS speeds that are believed, and those that are not."""

import random

import pytest

from motionhat_core.features import COUNT
from motionhat_core.features.speed import Speed


def believed(fixes):
    """A fix or None for each second."""
    speed, found = Speed(), []
    for fix in fixes:
        if fix is not None:
            speed.add(fix, 0)
        speed.update(bytearray(COUNT), True)
        found.append(speed.speed_cmps)
    return found


@pytest.mark.parametrize("at", [0, 1, 10])
@pytest.mark.parametrize("wild", [[9000], [700], [2500, 9000], [9000, 150, 9000]])
def test_wild_fixes_in_a_walk_are_never_believed(at, wild):
    found = believed([150] * at + wild + [150] * 5)
    assert max(found) == found[-1] == 150


def test_wild_fixes_that_agree_do_not_displace_a_believed_one():
    assert set(believed([150] * 5 + [9000] * 4 + [150] * 5)) == {150}


def test_a_zero_at_speed_is_no_halt():
    assert believed([2500] * 3 + [0] + [2500] * 2) == [-1] + [2500] * 5


@pytest.mark.parametrize("every_s", [1, 2, 5, 10, 25])
def test_a_real_drive_is_followed_however_seldom_its_fixes_come(every_s):
    chance, speeds = random.Random(every_s), [0]
    for _ in range(600):
        speeds.append(min(max(speeds[-1] + chance.randint(-250, 250), 0), 2000))
    fixes = [None if at % every_s else each for at, each in enumerate(speeds)]
    assert believed(fixes)[::every_s] == speeds[::every_s]


def test_a_fix_is_old_after_six_seconds():
    assert believed([200] + [None] * 6) == [200] * 6 + [-1]
