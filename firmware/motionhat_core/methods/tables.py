"""The default method: a small network of integer sums gives the evidence for each state.

states: their names, one a line. Those that the network scores come first.
evidence: the number of states that it scores, then its program (`scoring/network.py`)
costs, tolls: of going between the states (`scoring/decoder.py`)
moving: a byte for each state, 0 for one that goes nowhere
"""

from array import array

from ..features import COUNT
from ..model import Model, ModelError, names_in
from ..native import TYPE_CHECKING
from ..scoring.network import Network, run_program
from . import BaseMethod

if TYPE_CHECKING:
    from ..recognizer import Recognizer


class Method(BaseMethod):
    """Runs the model's network on the shared features."""

    def __init__(self, model: Model) -> None:
        self.states = names_in(model.section("states"))
        self.costs = model.section("costs")
        self.tolls = model.sections.get(b"tolls", b"")
        self.moving = model.section("moving")
        program = model.section("evidence")
        if not (program and 0 < program[0] <= len(self.states)):
            raise ModelError("the model's states are damaged")
        self.network = Network(program, 1, program[0], COUNT)

    def reset(self) -> None:
        self.network.reset()

    def weigh(self, recognizer: "Recognizer", evidence: "array[int]") -> int:
        network = self.network
        values = recognizer.features.values
        return run_program(network.program, 1, values, network.units, network.state, evidence)
