"""For training only: takes a whole recording as one ride, and shows its measures each second."""

from array import array

from ..features.ride import MEASURES, RUNNING_S, RideMeasures
from ..model import Model
from ..native import TYPE_CHECKING, shorts
from ..vocabulary import STILL
from . import BaseMethod

if TYPE_CHECKING:
    from ..recognizer import Recognizer


class Method(BaseMethod):
    """Its `vector` is the mean of each measure in 16ths, then the running seconds behind them."""

    states = (STILL,)
    costs = b"\0\0\0\xff"
    moving = b"\0"

    def __init__(self, model: Model) -> None:
        self.vector = shorts(MEASURES + 1)
        self._measures = RideMeasures()

    def weigh(self, recognizer: "Recognizer", evidence: "array[int]") -> int:
        measures = self._measures
        measures.update(recognizer.features, recognizer.t)
        for measure in range(MEASURES):
            self.vector[measure] = measures.mean(measure)
        self.vector[MEASURES] = measures.state[RUNNING_S]
        return 0
