"""Road or rail, and then the kind of vehicle, from the measures of the whole ride.

The model's section `ride` is a version byte, then four questions: road? bus? train? tram?

    question: an offset in 16ths of a nat (2 bytes), then a weight for each measure, in 256ths

Offsets are stored plus 32768 and weights plus 128. A sum above zero says yes.
"""

from ..features.layout import TOP_SPEED
from ..features.ride import RUNNING_S, RideMeasures, gather, weighted_means
from ..model import Model, ModelError
from ..native import TYPE_CHECKING, const
from ..vocabulary import STILL, VEHICLE
from . import naming

if TYPE_CHECKING:
    from ..features import Features

VERSION = const(1)
_QUESTION_BYTES = const(10)
_IS_ROAD = const(1)
_IS_BUS = const(11)
_IS_TRAIN = const(21)
_IS_TRAM = const(31)

# A ride outlasts a wait that was taken for stillness, but not ten seconds on foot.
_PAUSE_S = const(300)
_ON_FOOT_WEIGHT = const(30)
_DECIDE_EVERY_S = const(8)
_FIRST_ANSWER_S = const(5)
# Buses, trams and subways stay under 30 m/s, which is this on the scale of `speed.py`.
_FAST = const(151)
_FAST_EVIDENCE = const(80)


class Ride:
    """Follows a ride from its first second in a vehicle until the wearer has left it."""

    def __init__(self, model: Model) -> None:
        self._section = section = model.section("ride")
        policy = model.section("naming")
        versions = section[:1] + policy[:1] == bytes((VERSION, naming.VERSION))
        if not versions or len(section) != 1 + 4 * _QUESTION_BYTES or len(policy) != 3:
            raise ModelError("the model's tables are damaged, or need a newer motionhat")
        self._measures = RideMeasures()
        self._naming = naming.Naming(policy[1], policy[2])
        self.reset()

    def reset(self) -> None:
        self._measures.reset()
        self._naming.reset()
        self._pause_left_s = self._decide_in_s = self._fast = 0

    def update(self, activity: str, features: "Features", t: int) -> "str | None":
        """Take the measured second `t`, and return the kind if it is known."""
        if activity == VEHICLE:
            self._pause_left_s = _PAUSE_S
            gather(self._measures.state, features.values, features.motion.state, t)
            if features.values[TOP_SPEED] >= _FAST:
                self._fast = _FAST_EVIDENCE
            if not self._decide_in_s:
                self._decide_in_s = _DECIDE_EVERY_S
                self._decide()
            self._decide_in_s -= 1
            return self._naming.kind
        if self._pause_left_s:
            if activity == STILL:
                self._measures.update(features, t)
            self._pause_left_s -= 1 if activity == STILL else _ON_FOOT_WEIGHT
            if self._pause_left_s <= 0:
                self.reset()
        return None

    def _decide(self) -> None:
        seconds = self._measures.state[RUNNING_S]
        if seconds >= _FIRST_ANSWER_S:
            bus, train = self._ask(_IS_BUS) - self._fast, self._ask(_IS_TRAIN) + self._fast
            self._naming.hear(self._ask(_IS_ROAD), bus, train, self._ask(_IS_TRAM), seconds)

    def _ask(self, question: int) -> int:
        section = self._section
        total = weighted_means(self._measures.state, section, question + 2)
        return (total >> 8) + section[question] + (section[question + 1] << 8) - 32768
