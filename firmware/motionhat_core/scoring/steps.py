"""Holds candidate steps back until they prove to be a gait, and then credits them all.

    section: the version of this counter (1 byte)

Each second is evidence for or against a gait, from its rhythm and from the model's answer. Walking
confirms steps within seconds. A soft walk that the model takes for rest needs a long, even rhythm.
"""

from ..features.footfalls import CANDIDATES
from ..features.layout import (
    BURST,
    LASTING_MISMATCH,
    LULL,
    MEANS_OF_STEPS,
    ONE_LINE,
    PEAK,
    RECENT,
    STEADINESS_SIGNALS,
    STEP_JITTER,
    STEP_RATE_MISFIT,
    STEP_RUN,
    STEP_SWING,
    WANDER,
)
from ..model import ModelError
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr32, words
from ..vocabulary import STEPPING, STILL, UNKNOWN, VEHICLE

if TYPE_CHECKING:
    from ..recognizer import Recognizer

SECTION = b"\x01"

# Evidence is in 512ths of a nat. These features and weights, plus 128, are rounded from a logistic
# regression of gaits against busy hands and vehicles. STEADINESS_SIGNALS on is a recent mean.
_WEIGHTS = bytes((
    # A gait is strong and even, at a cadence that suits its vigour.
    STEP_SWING, 128 + 26, STEP_JITTER, 128 - 3, MEANS_OF_STEPS + 1, 128 - 13,
    STEP_RUN, 128 + 24, LASTING_MISMATCH, 128 - 22, STEP_RATE_MISFIT, 128 - 10,
    # A gait has sharp impacts, equally in every second.
    RECENT + PEAK, 128 + 84, LULL + STEADINESS_SIGNALS, 128 - 74, BURST, 128 - 25,
    # Working hands keep changing their angle, or move back and forth along one line.
    WANDER + STEADINESS_SIGNALS, 128 - 14, ONE_LINE + STEADINESS_SIGNALS, 128 - 41,
))  # fmt: skip
_WEIGHT_BYTES = const(22)
_STEP_RATE = const(188)
_OFFSET = const(7240)
_WHEN_STEPPING = const(768)
_MOST_A_SECOND = const(2048)
_CONFIRMED_WHEN_STEPPING = const(4608)
_CONFIRMED = const(8192)
_FULL = const(9216)
# While the model says so too, even steps at a believable cadence are a gait of whatever shape.
_STEP_RUN = const(190)
_STEP_RATE_MISFIT = const(189)
_EVEN_STEPS = const(10)
_UNBELIEVABLE_MISFIT = const(80)
_LEAST_WHEN_EVEN = const(512)
# A rhythm shows only after its first steps, and a ride ends some seconds before the model says so.
_FIRST_STEPS = const(6)
_STEPS_AFTER_A_RIDE = const(10)
_MOST_HELD = const(120)

# What the model's answer means for steps. Pedalling and jumping have the rhythm of a gait.
_NO_OPINION = const(0)
_STEPPING = const(1)
_OTHER_RHYTHM = const(2)
_NO_OPINIONS = (STILL, VEHICLE, UNKNOWN)

# Slots of `state`.
_COUNTING = const(0)
_EVIDENCE = const(1)
_CADENCE_SPM = const(2)
_HELD = const(3)


@micropython.viper
def _credit(features: ptr8, weights: ptr8, state: ptr32, answer: int, candidates: int) -> int:
    """The steps to add after this second."""
    gain = _OFFSET
    at = 0
    while at < _WEIGHT_BYTES:
        gain += features[weights[at]] * (weights[at + 1] - 128)
        at += 2
    if answer == _STEPPING:
        gain += _WHEN_STEPPING
        if (
            gain < _LEAST_WHEN_EVEN
            and features[_STEP_RUN] >= _EVEN_STEPS
            and features[_STEP_RATE_MISFIT] < _UNBELIEVABLE_MISFIT
        ):
            gain = _LEAST_WHEN_EVEN
    if gain < -_MOST_A_SECOND:
        gain = -_MOST_A_SECOND
    elif gain > _MOST_A_SECOND:
        gain = _MOST_A_SECOND

    evidence = state[_EVIDENCE] + gain
    counting = state[_COUNTING]
    most = _MOST_HELD
    if evidence <= 0:
        evidence = counting = 0
        most = _FIRST_STEPS + (features[_STEP_RUN] >> 1) if candidates else 0
    if answer == _OTHER_RHYTHM:
        counting = 0
        if most > _STEPS_AFTER_A_RIDE:
            most = _STEPS_AFTER_A_RIDE
    elif evidence >= (_CONFIRMED_WHEN_STEPPING if answer == _STEPPING else _CONFIRMED):
        counting = 1
    state[_EVIDENCE] = evidence if evidence < _FULL else _FULL
    state[_COUNTING] = counting
    state[_CADENCE_SPM] = features[_STEP_RATE] if counting or answer == _STEPPING else 0
    held = state[_HELD] + candidates
    if counting and gain > 0:
        state[_HELD] = 0
        return held
    state[_HELD] = held if held < most else most
    return 0


class StepCounter:
    """Keeps a recognizer's `steps` and `cadence_spm`."""

    def __init__(self, section: bytes) -> None:
        if section != SECTION:
            raise ModelError("the model's step counter needs a newer motionhat")
        self._state = words(_HELD + 1)

    def update(self, wearer: "Recognizer", activity: str) -> None:
        if activity in _NO_OPINIONS:
            answer = _NO_OPINION
        else:
            answer = _STEPPING if activity in STEPPING else _OTHER_RHYTHM
        steps = wearer.features.footfalls[CANDIDATES]
        steps = _credit(wearer.features.values, _WEIGHTS, self._state, answer, steps)
        if steps:
            wearer.steps += steps
        wearer.cadence_spm = self._state[_CADENCE_SPM]
