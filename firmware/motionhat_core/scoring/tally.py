"""Steps, cadence and floors, counted only while the activity bears them out.

A decision comes a few seconds after the change, so the counts of those seconds are kept in hand
and added once it does. A model with the section `stepping` has its steps counted by `steps.py`; any
other counts the vertical swings that `rhythm.py` finds while it answers walking, running or stairs.
"""

from ..features.footfalls import FAINT_CANDIDATES
from ..features.layout import CADENCE
from ..model import Model
from ..native import TYPE_CHECKING, const, micropython, ptr32, words
from ..vocabulary import CYCLING, ELEVATORS, STAIRS_UP, STEPPING, STILL, UNKNOWN, VEHICLE
from .steps import BUSY, CADENCE_SPM, NO_OPINION, ON_FOOT, OTHER_RHYTHM, PEDALLING, StepCounter

if TYPE_CHECKING:
    from ..recognizer import Recognizer

_STEPS_IN_HAND = const(10)

# Heights are in 0.01 Pa at sea level. Slots of `state`, the first two plus _BIAS: the smoothed rate
# of climb; the height above the highest point that is accounted for; the part of a floor so far.
_RATE = const(0)
_ABOVE = const(1)
_CLIMBED = const(2)
_BIAS = const(1 << 20)
_FLOOR_CPA = const(3540)  # three metres
_DEEPEST_DIP = const(-900)
# What the model's answer means for floors.
_CARRIED = const(0)
_LEVEL = const(1)
_UPSTAIRS = const(2)
_OTHER = OTHER_RHYTHM, _CARRIED


@micropython.viper
def _count_floors(state: ptr32, climb: int, answer: int) -> int:
    """Only a new high counts, so a barometer's noise cannot add up as it rises and falls."""
    rate = state[_RATE] = (state[_RATE] + climb + _BIAS) >> 1
    above = state[_ABOVE] + rate - 2 * _BIAS
    floors = 0
    if answer == _CARRIED:
        above = 0
    elif answer == _LEVEL:
        above -= above >> 3
    elif above > 0:
        above += state[_CLIMBED]
        floors = above // _FLOOR_CPA
        state[_CLIMBED] = above - floors * _FLOOR_CPA
        above = 0
    state[_ABOVE] = (above if above > _DEEPEST_DIP else _DEEPEST_DIP) + _BIAS
    return floors


class Tally:
    """Keeps a recognizer's `steps`, `cadence_spm` and `floors`."""

    def __init__(self, model: Model) -> None:
        section = model.sections.get(b"stepping")
        self._counter = None if section is None else StepCounter(section)
        self._steps = 0
        self._heights = words(_CLIMBED + 1, _BIAS)
        self._heights[_CLIMBED] = _FLOOR_CPA // 4
        self._answers = {STILL: (NO_OPINION, _LEVEL), UNKNOWN: (NO_OPINION, _LEVEL)}
        self._answers[CYCLING] = PEDALLING, _CARRIED
        for name in STEPPING:
            self._answers[name] = ON_FOOT, _UPSTAIRS if name == STAIRS_UP else _LEVEL
        for name in ELEVATORS + (VEHICLE,):
            self._answers[name] = NO_OPINION, _CARRIED

    def update(self, state: "Recognizer") -> None:
        # The model's own answer, since a taught "hiking" has steps too.
        on_foot, upstairs = self._answers.get(state.own_activity, _OTHER)
        features = state.features
        counter = self._counter
        if counter is None:
            self._count_swings(state, on_foot)
        elif features.footfalls[FAINT_CANDIDATES] or counter.state[BUSY]:
            if not state.measured:  # still that of the second before
                counter.interrupt()
            state.steps += counter.update(features.values, features.footfalls, on_foot)
            state.cadence_spm = counter.state[CADENCE_SPM]
        if state.pressure_cpa:
            state.floors += _count_floors(self._heights, features.height.climb_cpa, upstairs)

    def _count_swings(self, state: "Recognizer", answer: int) -> None:
        features = state.features
        steps = self._steps + features.steps
        if answer == ON_FOOT:
            state.steps += steps
            state.cadence_spm = features.values[CADENCE]
            self._steps = 0
        else:
            state.cadence_spm = 0
            steps = steps if steps < _STEPS_IN_HAND else _STEPS_IN_HAND
            self._steps = steps if features.steps else 0
