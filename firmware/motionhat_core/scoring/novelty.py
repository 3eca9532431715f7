"""Tells when the motion is unlike anything that the model knows by the name that it gave it.

    section `unknown`: the room above each limit, in half nats; the number of terms; a feature and
    a reference for each term; prototypes (see `prototypes.py`)

A model without that section uses the prototypes of `novelty`, and decides sooner.
"""

from ..features.layout import HORIZONTAL, HORIZONTAL_BANDS, RECENT, VERTICAL
from ..model import Model
from ..native import const
from ..vocabulary import STILL
from .prototypes import Prototypes

# The most that one second counts, in 256ths of a nat.
_STEP = const(1024)
_ALARM_S = const(6)
_EARLY_ALARM_S = const(3)
# A device at rest is never `unknown`, however quiet or noisy its chip.
RESTING_LEVEL = const(72)
_BOUNCE = RECENT + VERTICAL
_SWAY = RECENT + HORIZONTAL
_SLOW_SWAY = RECENT + HORIZONTAL_BANDS
# Busy hands give `still` wide prototypes. Lasting motion of about 0.7 g is too hard even for them.
_VIOLENT_LEVEL = const(165)


class Novelty:
    """Adds up the evidence that the motion is unknown. The model needs the section `novelty`."""

    def __init__(self, model: Model) -> None:
        # Lessons read these, so they are checked in any case.
        self._prototypes = Prototypes(model.section("novelty"))
        self._room = 0
        self._violent = 256
        self._alarm = _EARLY_ALARM_S * _STEP
        if section := model.sections.get(b"unknown"):
            start = 2 + 2 * sum(section[1:2])
            self._prototypes = Prototypes(section[start:], section[2:start])
            self._room = section[0] << 7
            self._alarm = _ALARM_S * _STEP
            self._violent = _VIOLENT_LEVEL
        self.reset()

    def reset(self) -> None:
        self._evidence = 0
        self._strange = False

    def is_strange(self, features: bytearray, activity: str) -> bool:
        """Has the motion been unlike `activity` for some seconds?"""
        gain = -_STEP
        if features[_BOUNCE] >= RESTING_LEVEL or features[_SWAY] >= RESTING_LEVEL:
            gain = self._prototypes.excess(features, activity, self._room + _STEP) - self._room
            if activity == STILL and (
                features[_BOUNCE] >= self._violent
                or features[_SWAY] >= self._violent
                or features[_SLOW_SWAY] >= self._violent
            ):
                gain = _STEP
        if gain > 0 or self._evidence:
            evidence = self._evidence + (gain if gain > -_STEP else -_STEP)
            if evidence > self._alarm + _STEP:
                evidence = self._alarm + _STEP
            self._evidence = evidence if evidence > 0 else 0
            self._strange = evidence >= self._alarm or (self._strange and evidence > 0)
        return self._strange
