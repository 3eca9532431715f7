"""What the published methods share: each picks one label from a flat list.

The section `labels` names them. `labels_without_pressure` says what each becomes while the
barometer is silent, so that stairs learned from pressure are then "walking".
"""

from array import array

from ...model import Model, ModelError, names_in
from ...native import TYPE_CHECKING
from ...scoring.decoder import patience_of
from ...scoring.network import MAX_CLASSES
from ...vocabulary import STILL, UNKNOWN, activity_of
from .. import BaseMethod

if TYPE_CHECKING:
    from ...recognizer import Recognizer


def require(sound: object, section: str) -> None:
    """Kernels check no bounds, so each section is checked as it is loaded."""
    if not sound:
        raise ModelError("the model's section " + section + " is damaged")


def numbers_in(model: Model, section: str, each: int) -> "array[int]":
    """A section of signed 16-bit numbers, in records of `each`."""
    content = model.section(section)
    require(len(content) % (2 * each) == 0, section)
    return array("h", content)


class LabelledMethod(BaseMethod):
    """Its `label` is all the evidence, and a change costs nothing, so the decoder follows it."""

    decides = True

    def __init__(self, model: Model) -> None:
        self.labels = names_in(model.section("labels"))
        self._without_pressure = names_in(model.section("labels_without_pressure"))
        require(len(self._without_pressure) == len(self.labels) <= MAX_CLASSES, "labels")
        others = {UNKNOWN}.union(self.labels).union(self._without_pressure) - {STILL}
        self.states = states = (STILL,) + tuple(sorted(others))
        # A model that cannot answer `still` calls a stop a ride for want of anything else.
        patience = bytes(patience_of(state, STILL in model.classes) for state in states)
        self.costs = b"\xff" + bytes(2 * len(states) ** 2) + patience
        self.moving = bytes(activity_of(state) != STILL for state in states)

    def reset(self) -> None:
        self.decide(UNKNOWN, 0, 0)

    def update(self, recognizer: "Recognizer") -> None:
        """A measured second has ended: `decide`, if it is time to."""
        raise NotImplementedError

    def weigh(self, recognizer: "Recognizer", evidence: "array[int]") -> int:
        self.update(recognizer)
        states = self.states
        best = 0
        for at in range(len(states)):
            evidence[at] = 0
            if states[at] == self.label:
                best = at
        evidence[best] = 255
        return best

    def label_at(self, index: int, recognizer: "Recognizer") -> str:
        pressure_cpa = recognizer.features.height.pressure_cpa
        return (self.labels if pressure_cpa else self._without_pressure)[index]

    def decide(self, label: str, confidence: int, doubt: int) -> None:
        self.label = label
        self.confidence = confidence
        self.doubt = doubt
