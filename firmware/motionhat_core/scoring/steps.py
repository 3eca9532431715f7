"""Holds candidate steps back until they prove to be a gait, and then credits them all.

    section `stepping`: what NO_OPINION and ON_FOOT add for a gait, in 16ths of a nat plus 128;
    the costs of a decoder with two states, no gait and gait; a program with a score for each, and
    a third that is positive where the motion is a swinging arm's rather than a pedalling leg's

The rhythm is judged by a small network of its own, so a walk that the model takes for rest or a
ride keeps its steps. Steps are held while the decoder's best path into a gait includes them.
"""

from ..features.layout import COUNT
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr32, words
from .decoder import Decoder
from .network import Network, run_program

if TYPE_CHECKING:
    from array import array

_STEP_SWING = const(186)
_STEP_RATE = const(188)
_STEP_RUN = const(190)
_CANDIDATES = const(25)
_FAINT_CANDIDATES = const(39)

# What the model's answer means for steps. Pedalling and jumping have the rhythm of a gait.
NO_OPINION = const(0)
ON_FOOT = const(1)
OTHER_RHYTHM = const(2)
PEDALLING = const(3)
_COSTS = const(2)
_PROGRAM = const(13)
_ARM = const(2)
_ZERO = const(1 << 23)  # a program's score of 0
# In the decoder's state: its choice, its lead over a gait, and the cap on that.
_CHOSEN = const(0)
_LEAD = const(10)
_CAP = const(11)

_NO_SWING = const(8)  # a level of STEP_SWING: 8 mg
# A rhythm shows only after its first steps, and a ride ends some seconds before the model says so.
_FIRST_STEPS = const(3)
_STEPS_AFTER_A_RIDE = const(10)
_MOST_HELD = const(120)

# Slots of `state`.
CADENCE_SPM = const(0)
BUSY = const(1)
_HELD = const(2)


@micropython.viper
def _weigh(
    section: ptr8, features: ptr8, units: ptr8, network: ptr32, evidence: ptr32, answer: int
) -> int:
    """Fill `evidence`, and return what the answer means in this second."""
    swings = features[_STEP_SWING] > _NO_SWING
    if swings and answer != OTHER_RHYTHM:
        run_program(section, _PROGRAM, features, units, network, evidence)
    if answer == PEDALLING:
        answer = ON_FOOT if swings and evidence[_ARM] > _ZERO else OTHER_RHYTHM
    if swings and answer != OTHER_RHYTHM:
        evidence[1] += section[answer] - 128
    else:
        evidence[0] = _ZERO
        evidence[1] = 0
    return answer


@micropython.viper
def _credit(
    state: ptr32,
    features: ptr8,
    footfalls: ptr32,
    evidence: ptr32,
    decoder: ptr32,
    answer: int,
) -> int:
    gait = decoder[_CHOSEN]
    likely = evidence[1] > evidence[0]
    # Outside a gait, most faint swings are the filter's own ringing.
    steps = footfalls[_FAINT_CANDIDATES if likely else _CANDIDATES]
    held = state[_HELD] + steps
    state[CADENCE_SPM] = features[_STEP_RATE] if gait or answer == ON_FOOT else 0
    in_doubt = gait | (decoder[_CAP] - decoder[_LEAD])
    state[BUSY] = 1 if in_doubt or held or features[_STEP_RATE] else 0
    if gait and likely:
        state[_HELD] = 0
        return held
    most = _MOST_HELD
    if not in_doubt:
        most = _FIRST_STEPS + features[_STEP_RUN] if steps else 0
    if answer == OTHER_RHYTHM and most > _STEPS_AFTER_A_RIDE:
        most = _STEPS_AFTER_A_RIDE
    state[_HELD] = held if held < most else most
    return 0


class StepCounter:
    """`state[CADENCE_SPM]` is the cadence after each `update`.

    A second without a faint candidate needs no update unless `state[BUSY]` is set.
    """

    def __init__(self, section: bytes) -> None:
        self._decoder = Decoder(section[_COSTS:_PROGRAM])
        self._decoder.choose(0)
        self._decoder.evidence = words(_ARM + 1)
        self._network = Network(section, _PROGRAM, _ARM + 1, COUNT)
        self.state = words(_HELD + 1)

    def update(self, features: bytearray, footfalls: "array[int]", answer: int) -> int:
        """The steps to add after this second."""
        decoder = self._decoder
        network = self._network
        evidence = decoder.evidence
        answer = _weigh(network.program, features, network.units, network.state, evidence, answer)
        decoder.step()
        return _credit(self.state, features, footfalls, evidence, decoder.state, answer)
