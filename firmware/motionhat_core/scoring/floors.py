"""Floors of three metres, climbed on foot. Heights are in 0.01 Pa, as they would be at sea level.

Only a new high counts, so a barometer's noise cannot add up as it rises and falls. Such noise can
also hide stairs from the model, so a walk that keeps rising as steeply as stairs counts too.
"""

from array import array

from ..native import const, micropython, ptr32

# What the model's answer means for floors.
CARRIED = const(0)
HALTED = const(1)
AFOOT = const(2)
UPSTAIRS = const(3)

_FLOOR_CPA = const(3540)
_DEEPEST_DIP = const(-900)
# A walk is a climb once it has risen 2 m more than 13 cm a second would give. A second counts for
# no more than 42 cm of that, so that a door or a gust is not enough.
_STEEPEST_HILL = const(150)
_STEEPEST_STAIRS = const(500)
_PROOF = const(2500)

# Slots of `state`, the first two plus _BIAS: the smoothed rate of climb; the height above what is
# accounted for; the rise beyond a hill's; the part of a floor so far.
_RATE = const(0)
_ABOVE = const(1)
_EXCESS = const(2)
_CLIMBED = const(3)
_BIAS = const(1 << 20)


def start_floors() -> "array[int]":
    """A quarter of a floor is in hand, since many storeys are under three metres."""
    return array("I", (_BIAS, _BIAS, 0, _FLOOR_CPA // 4))


@micropython.viper
def count_floors(state: ptr32, climb: int, answer: int) -> int:
    """The floors to add after a second with this climb."""
    rate = (3 * (state[_RATE] - _BIAS) + climb + 2) >> 2
    above = state[_ABOVE] - _BIAS + rate
    excess = state[_EXCESS] + (rate if rate < _STEEPEST_STAIRS else _STEEPEST_STAIRS)
    excess -= _STEEPEST_HILL
    if excess < 0 or answer < AFOOT:
        excess = 0
    floors = 0
    if answer == CARRIED:
        rate = above = 0
    elif answer != UPSTAIRS and excess < _PROOF:
        # The last seconds stay in hand, for a decision that comes late.
        above -= 0 if excess else above >> 3
    elif above > 0:
        above += state[_CLIMBED]
        floors = above // _FLOOR_CPA
        state[_CLIMBED] = above - floors * _FLOOR_CPA
        above = 0
    state[_RATE] = rate + _BIAS
    state[_ABOVE] = (above if above > _DEEPEST_DIP else _DEEPEST_DIP) + _BIAS
    state[_EXCESS] = excess if excess < _PROOF else _PROOF
    return floors
