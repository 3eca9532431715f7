"""The tables method for a known placement, with three more heads. Each is optional.

`gait` finds stairs without a barometer. `tilt` gives the posture from the angle to upright, once
a walk has shown where that is. Until then `axes` gives it, for a device worn as in training.
"""

from ..features.bearing import FEATURES as BEARING_FEATURES
from ..features.bearing import Bearing
from ..features.motion import GRAVITY_MG
from ..features.stride import FEATURES as STRIDE_FEATURES
from ..features.stride import Stride
from ..model import Model
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr16, shorts
from ..scoring.head import Head
from ..scoring.smoother import CONFIDENCE, DOUBT
from ..vocabulary import STAIRS, STILL, WALKING
from . import tables

if TYPE_CHECKING:
    from ..recognizer import Recognizer

# These heads read the first 192 shared features, and then this method's own.
STRIDE = const(192)
BEARING = STRIDE + STRIDE_FEATURES
END = BEARING + BEARING_FEATURES


@micropython.viper
def _gather(shared: ptr8, count: int, values: ptr8, vector: ptr16, own: int):  # type: ignore[no-untyped-def]
    for at in range(count):
        values[at] = shared[at]
    for at in range(own):
        vector[at] = values[STRIDE + at]


class Method(tables.Method):
    """Adds posture, and stairs by gait, to the tables method."""

    def __init__(self, model: Model) -> None:
        self.vector = shorts(END - STRIDE)
        self._values = bytearray(END)
        self._stride = Stride()
        self._bearing = Bearing()
        self._gait, self._tilt, self._axes = (
            Head(model.sections[name], END) if name in model.sections else None
            for name in (b"gait", b"tilt", b"axes")
        )
        super().__init__(model)

    def reset(self) -> None:
        super().reset()
        self._bearing.reset()
        self._asked: Head | None = None

    def update(self, recognizer: "Recognizer") -> None:
        super().update(recognizer)
        features = recognizer.features
        motion = features.motion
        values = self._values
        activity = self.activity
        stride = self._stride
        bearing = self._bearing
        stride.update(motion.trace, motion.state[GRAVITY_MG], values, STRIDE)
        walking = features.steps > 0 and (activity == WALKING or activity in STAIRS)
        bearing.update(stride.state, walking, features.motion_mg, values, BEARING)
        _gather(features.values, STRIDE, values, self.vector, END - STRIDE)

        head = None
        if activity == STILL:
            head = (bearing.upright_known and self._tilt) or self._axes
        elif activity == WALKING and not features.height.pressure_cpa:
            head = self._gait
        self.posture = None
        if head:
            if head is not self._asked:
                head.smoother.reset()
            answer = head.decide(values)
            state = head.smoother.state
            self.doubt = max(self.doubt, state[DOUBT])
            if activity == STILL:
                self.posture = answer
            else:
                self.activity = answer
                self.confidence = min(self.confidence, state[CONFIDENCE])
        self._asked = head
