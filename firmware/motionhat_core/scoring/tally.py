"""Steps, cadence and floors, counted only while the activity bears them out.

A decision comes a few seconds after the change, so the counts of those seconds are kept in hand
and added once it does. A model with the section `stepping` has its steps counted by `steps.py`; any
other counts the vertical swings that `rhythm.py` finds while it answers walking, running or stairs.
"""

from ..features.footfalls import FAINT_CANDIDATES
from ..features.layout import CADENCE
from ..model import Model
from ..native import TYPE_CHECKING, const
from ..vocabulary import CYCLING, ELEVATORS, STAIRS_UP, STEPPING, STILL, UNKNOWN, VEHICLE
from .floors import AFOOT, CARRIED, HALTED, UPSTAIRS, count_floors, start_floors
from .steps import BUSY, CADENCE_SPM, NO_OPINION, ON_FOOT, OTHER_RHYTHM, PEDALLING, StepCounter

if TYPE_CHECKING:
    from ..recognizer import Recognizer

_STEPS_IN_HAND = const(10)
_OTHER = OTHER_RHYTHM, CARRIED


class Tally:
    """Keeps a recognizer's `steps`, `cadence_spm` and `floors`."""

    def __init__(self, model: Model) -> None:
        section = model.sections.get(b"stepping")
        self._counter = None if section is None else StepCounter(section)
        self._steps = 0
        self._heights = start_floors()
        self._answers = {STILL: (NO_OPINION, HALTED), UNKNOWN: (NO_OPINION, HALTED)}
        self._answers[CYCLING] = PEDALLING, CARRIED
        for name in STEPPING:
            self._answers[name] = ON_FOOT, UPSTAIRS if name == STAIRS_UP else AFOOT
        for name in ELEVATORS + (VEHICLE,):
            self._answers[name] = NO_OPINION, CARRIED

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
        if state.counts_floors:
            state.floors += count_floors(self._heights, features.height.climb_cpa, upstairs)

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
