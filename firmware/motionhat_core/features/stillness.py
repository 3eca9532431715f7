"""Tells a motionless device, such as one on a table, by its features and without any model.

What its sensor gives is noise: weak, equally strong from one second to the next, alike in all
directions, and with no turn beyond what noise of that strength fakes. A hand fails these within
seconds, however quiet its work.
"""

from ..native import TYPE_CHECKING, const
from ..vocabulary import CYCLING, ELEVATORS, STILL, VEHICLE
from .layout import CLIMB_MEDIAN_5S, ONE_LINE, QUIET_S, SIDEWAYS, SPEED, TURN, VERTICAL

if TYPE_CHECKING:
    from ..recognizer import Recognizer

# Levels of the horizontal motion: with no noise at all, and with 15 mg on each axis at 25 Hz.
_SILENT = const(56)
_LOUDEST = const(98)
# The most by which noise changes that level in a second. A faint noise changes it less.
_WAVER = const(13)
# Noise turns gravity by a level at least this far below its own. Below 8 Hz a second has too few
# samples to show its noise, and the one limit is the turn that 10 mg of noise fakes at 1 Hz.
_TURN_BELOW = const(34)
_SPARSE_TURN = const(72)
_ALONG_A_LINE = const(150)
_CLIMBING = const(32)  # 0.3 m/s
_TRAVELLING = const(20)  # 2 m/s; indoors GPS drifts, but not this fast

_SETTLING_S = const(8)
_MISS_S = const(3)
_LONGEST_STOP_S = const(180)
_WITH_STOPS = (CYCLING, VEHICLE) + ELEVATORS


class Stillness:
    """`motionless` begins after 8 `quiet` seconds in a row, and outlasts two weak disturbances.

    It is `brief` for three minutes, in which it may be a ride's stop.
    """

    def __init__(self, classes: "tuple[str, ...]") -> None:
        # A model that cannot answer `still` calls a stop a ride for want of anything else.
        self._with_stops = _WITH_STOPS if STILL in classes else ()
        self.reset()

    def reset(self) -> None:
        """A device that is quiet from the start counts as having been so for long."""
        self.quiet = self.motionless = True
        self.brief = False
        self._credit_s = _MISS_S + 1
        self._level = self._stop_ends_t = 0
        self._before = STILL

    def update(self, state: "Recognizer", sparse: bool) -> None:
        """Call for each measured second, while `state.activity` is still that of the last."""
        values = state.features.values
        level = values[SIDEWAYS]
        weak = level <= _LOUDEST and values[VERTICAL] <= _LOUDEST
        self.quiet = weak and self._is_noise(values, level, sparse) and _goes_nowhere(values)
        self._level = level
        if self.quiet:
            if self._credit_s < _SETTLING_S:
                self._credit_s += 1
            if self._credit_s == _SETTLING_S:
                self.motionless = True
            self.brief = state.t < self._stop_ends_t
        elif weak and self.motionless and self._credit_s > _MISS_S:
            self._credit_s -= _MISS_S
        else:
            self.motionless = False
            self._credit_s = 0
            self._stop_ends_t = state.t + _LONGEST_STOP_S
            self._before = state.activity
        values[QUIET_S] = (_SETTLING_S if self.brief else 255) if self.motionless else 0

    def revise(self, state: "Recognizer") -> None:
        """Call while `motionless`. The answer becomes `still`, unless a ride is at a stop."""
        activity = state.activity
        at_a_stop = self.brief and activity == self._before and activity in self._with_stops
        if activity != STILL and not at_a_stop:
            state.activity = STILL
            state.vehicle = state.posture = None
            state.confidence = 95
            state.doubt = 0

    def _is_noise(self, values: bytearray, level: int, sparse: bool) -> bool:
        if sparse:
            return values[TURN] <= _SPARSE_TURN
        return (
            values[TURN] <= level - _TURN_BELOW
            and abs(level - (self._level or level)) <= min(level - _SILENT + 2, _WAVER)
            and values[ONE_LINE] < _ALONG_A_LINE
        )


def _goes_nowhere(values: bytearray) -> bool:
    return values[SPEED] <= _TRAVELLING and abs((values[CLIMB_MEDIAN_5S] or 128) - 128) < _CLIMBING
