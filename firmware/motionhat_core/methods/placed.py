"""The tables method for a known placement. Three more networks divide its states; each is optional.

`gait` divides walking into level and stairs, without a barometer. `tilt` divides rest into postures
by the angle to upright, once a walk has shown where that is. Until then `axes` does, for a device
worn as in training. Each section is the number of its states, their numbers, and a program.
"""

from array import array

from ..features.bearing import FEATURES as BEARING_FEATURES
from ..features.bearing import Bearing
from ..features.motion import GRAVITY_MG
from ..features.stride import FEATURES as STRIDE_FEATURES
from ..features.stride import Stride
from ..model import Model, ModelError
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr16, shorts, words
from ..scoring.network import Network
from ..vocabulary import STAIRS, STILL, WALKING
from . import tables

if TYPE_CHECKING:
    from ..recognizer import Recognizer

# These networks read the first 192 shared features, and then this method's own.
STRIDE = const(192)
BEARING = STRIDE + STRIDE_FEATURES
END = BEARING + BEARING_FEATURES


@micropython.viper
def _gather(shared: ptr8, count: int, values: ptr8, vector: ptr16, own: int):  # type: ignore[no-untyped-def]
    for at in range(count):
        values[at] = shared[at]
    for at in range(own):
        vector[at] = values[STRIDE + at]


class _Divider:
    """Shares the evidence for the state `whole` among its parts. The best part gets all of it."""

    def __init__(self, section: bytes, states: "tuple[str, ...]", whole: str) -> None:
        count = sum(section[:1])
        self._parts = section[1 : 1 + count]
        if not self._parts or max(self._parts) >= len(states) or whole not in states:
            raise ModelError("the model's states are damaged")
        self._whole = states.index(whole)
        self._replaces_whole = self._whole not in list(self._parts)
        self._network = Network(section, 1 + count, count, END)
        self._scores = words(count)

    def divide(self, values: bytearray, evidence: "array[int]", best: int) -> int:
        """Returns the best state. Parts are taken as alike where `whole` is one, and not best."""
        parts = self._parts
        scores = self._scores
        whole = evidence[self._whole]
        asked = best == self._whole or self._replaces_whole
        if asked:
            top = self._network.score(values, scores)
            best = parts[top] if best == self._whole else best
            evidence[self._whole] = 0
        for at in range(len(parts)):
            part = whole + scores[at] - scores[top] if asked else whole
            evidence[parts[at]] = part if part > 0 else 0
        return best


class Method(tables.Method):
    """Adds posture, and stairs by gait, to the tables method."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.vector = shorts(END - STRIDE)
        self._values = bytearray(END)
        self._stride = Stride()
        self._bearing = Bearing()
        self._gait, self._tilt, self._axes = (
            _Divider(model.sections[name], self.states, whole) if name in model.sections else None
            for name, whole in ((b"gait", WALKING), (b"tilt", STILL), (b"axes", STILL))
        )

    def reset(self) -> None:
        super().reset()
        self._bearing.reset()

    def weigh(self, recognizer: "Recognizer", evidence: "array[int]") -> int:
        best = super().weigh(recognizer, evidence)
        features = recognizer.features
        motion = features.motion
        values = self._values
        stride = self._stride
        bearing = self._bearing
        stride.update(motion.trace, motion.state[GRAVITY_MG], values, STRIDE)
        name = self.states[best]
        walking = features.steps > 0 and (name == WALKING or name in STAIRS)
        bearing.update(stride.state, walking, features.motion_mg, values, BEARING)
        _gather(features.values, STRIDE, values, self.vector, END - STRIDE)
        posture = (bearing.upright_known and self._tilt) or self._axes
        if posture:
            best = posture.divide(values, evidence, best)
        if self._gait and not features.height.pressure_cpa:
            best = self._gait.divide(values, evidence, best)
        return best
