"""Evidence that the motion is unlike anything that the model knows by its likeliest name.

section `unknown`: the room above each limit, in half nats; the number of terms; a feature and
a reference for each term; prototypes (see `prototypes.py`)
"""

from ..features.layout import HORIZONTAL, HORIZONTAL_BANDS, RECENT, VERTICAL
from ..native import const
from ..vocabulary import STILL
from .decoder import NEUTRAL
from .prototypes import Prototypes

# The most that one second counts, in 256ths of a nat.
_STEP = const(1024)
# As an extra state of the decoder: `unknown` begins after six such seconds, and ends after seven.
UNKNOWN_COSTS = bytes((24, 28, 0))
# A device at rest is never `unknown`, however quiet or noisy its chip.
RESTING_LEVEL = const(72)
_BOUNCE = RECENT + VERTICAL
_SWAY = RECENT + HORIZONTAL
_SLOW_SWAY = RECENT + HORIZONTAL_BANDS
# Busy hands give `still` wide prototypes. Lasting motion of about 0.7 g is too hard even for them.
_VIOLENT_LEVEL = const(165)


class Novelty:
    """Weighs the state `unknown`."""

    def __init__(self, section: bytes) -> None:
        start = 2 + 2 * sum(section[1:2])
        self._prototypes = Prototypes(section[start:], section[2:start])
        self._room = section[0] << 7

    def weigh(self, features: bytearray, activity: str) -> int:
        gain = -_STEP
        if features[_BOUNCE] >= RESTING_LEVEL or features[_SWAY] >= RESTING_LEVEL:
            gain = self._prototypes.excess(features, activity, self._room + _STEP) - self._room
            if activity == STILL and (
                features[_BOUNCE] >= _VIOLENT_LEVEL
                or features[_SWAY] >= _VIOLENT_LEVEL
                or features[_SLOW_SWAY] >= _VIOLENT_LEVEL
            ):
                gain = _STEP
        return NEUTRAL + ((gain if gain > -_STEP else -_STEP) >> 4)
