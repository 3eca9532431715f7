"""Whether someone who has fallen gets up, or stays motionless."""

from ..features.motion import MEAN
from ..native import TYPE_CHECKING, const, micropython, ptr32, words
from .knocks import AFTER_S
from .measures import AFTER, BEFORE

if TYPE_CHECKING:
    from array import array

    from ..recognizer import Recognizer

_MOTIONLESS_S = const(60)
_WATCHED_S = const(600)
_STIRRING_MG = const(50)
_STEPS_UP = const(8)
_UPRIGHT_S = const(3)
# Squared cosines, in 16ths: upright is within 30 degrees, and down is beyond 52.
_UPRIGHT = const(12)
_NOT_DOWN = const(6)
# What is added to the means of `features/motion.py`, and to those of `measures.py`.
_MOTION_BIAS = const(4096)
_KNOCK_BIAS = const(8192)


@micropython.viper
def _approach(means: ptr32, slot: int, bias: int, upright: ptr32, shift: int):  # type: ignore[no-untyped-def]
    for axis in range(3):
        upright[axis] += means[slot + axis] - bias + _KNOCK_BIAS - upright[axis] >> shift


@micropython.viper
def _is_near(means: ptr32, slot: int, bias: int, upright: ptr32, least: int) -> int:
    product = own = other = 0
    for axis in range(3):
        one = means[slot + axis] - bias >> 4
        two = upright[axis] - _KNOCK_BIAS >> 4
        product += one * two
        own += one * one
        other += two * two
    product >>= 6
    return 1 if product > 0 and product * product >= ((own >> 6) * (other >> 6) >> 4) * least else 0


class Aftermath:
    """`pending` holds from a fall until the wearer has got up, or for ten minutes.

    Getting up is walking, or a return to the posture of the last walk. Before any walk, the
    posture before the fall stands in for that.
    """

    def __init__(self, recognizer: "Recognizer") -> None:
        self.pending = self._walked = self._down = self._told_motionless = False
        self._recognizer = recognizer
        self._motion = recognizer.features.motion.state
        self._upright = words(3)
        self._fell_t = self._stirred_t = self._steps = self._upright_s = 0

    def begin(self, means: "array[int]") -> None:
        """A fall has been told. `means` are those of its knock."""
        if not (self._walked or self.pending):
            _approach(means, BEFORE, _KNOCK_BIAS, self._upright, 0)
        self._down = not _is_near(means, AFTER, _KNOCK_BIAS, self._upright, _NOT_DOWN)
        self._fell_t = self._recognizer.t
        self._stirred_t = max(self._stirred_t, self._fell_t - AFTER_S)
        self._steps = self._recognizer.steps
        self._upright_s = 0
        self._told_motionless = False
        self.pending = True

    def update(self) -> "str | None":
        """Call after every second. It returns "got_up" or "motionless" when that is news."""
        recognizer = self._recognizer
        # A silent sensor counts as no motion: the fall may have broken it.
        if recognizer.motion_mg >= _STIRRING_MG and recognizer.measured:
            self._stirred_t = recognizer.t
            if recognizer.cadence_spm and recognizer.steps != self._steps and not self.pending:
                self._follow_walk()
        return self._watch() if self.pending else None

    def _follow_walk(self) -> None:
        """Slowly, since the last seconds of a walk may be the fall itself."""
        self._steps = self._recognizer.steps
        _approach(self._motion, MEAN, _MOTION_BIAS, self._upright, 4 if self._walked else 0)
        self._walked = True

    def _watch(self) -> "str | None":
        recognizer = self._recognizer
        upright = self._down and _is_near(self._motion, MEAN, _MOTION_BIAS, self._upright, _UPRIGHT)
        self._upright_s = self._upright_s + recognizer.measured if upright else 0
        if self._upright_s >= _UPRIGHT_S or recognizer.steps - self._steps >= _STEPS_UP:
            self.pending = False
            return "got_up"
        self.pending = recognizer.t - self._fell_t < _WATCHED_S
        if recognizer.t - self._stirred_t >= _MOTIONLESS_S and not self._told_motionless:
            self._told_motionless = True
            return "motionless"
        return None
