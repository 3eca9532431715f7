"""Holds candidate steps back until they prove to be a gait, and then credits them all.

    section `stepping`: what NO_OPINION and ON_FOOT add for a gait, in 16ths of a nat plus 128;
    the costs of a decoder with two states, no gait and gait; a program with a score for each, and
    a third that is positive where the motion is a swinging arm's rather than a pedalling leg's

The rhythm is judged by a small network of its own, so a walk that the model takes for rest or a
ride keeps its steps. Steps are held while the decoder's best path into a gait includes them.
"""

from ..features.footfalls import CANDIDATES, FAINT_CANDIDATES
from ..features.layout import COUNT
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr32, words
from .decoder import LEADS, Decoder
from .network import ZERO, Network, run_program

if TYPE_CHECKING:
    from array import array

_SWAY = const(35)  # RECENT + HORIZONTAL
_MEANS_OF_STEPS = const(175)
_LASTING_MISMATCH = const(178)
_LASTING_PERIOD = const(179)
_STEP_SWING = const(186)
_STEP_RATE = const(188)
_STEP_RUN = const(190)

# What the model's answer means for steps. Pedalling and jumping have the rhythm of a gait.
NO_OPINION = const(0)
ON_FOOT = const(1)
OTHER_RHYTHM = const(2)
PEDALLING = const(3)

# Places in the section, and among the program's scores.
_COSTS = const(2)
_PROGRAM = const(13)
_ARM = const(2)

# Levels of STEP_SWING: 8 and 64 mg.
_NO_SWING = const(8)
_SOFT = const(36)
# A swinging arm: a level of about 90 mg, a stride that repeats, and steps that vary by a fifth.
_SWINGING = const(115)
_CLEAR_STRIDE = const(56)
_UNEVEN = const(48)
# Periods are in 100ths of a second. Steps are held in 60ths, so a second adds its cadence.
_BRISK_STRIDE = const(88)
_SLOW_STRIDE = const(128)
_TWO_STEPS = const(12000)
_PARTS = const(60)
# A rhythm shows only after its first steps, and a ride ends some seconds before the model says so.
_FIRST_STEPS = const(3)
_STEPS_AFTER_A_RIDE = const(10)
_MOST_HELD = const(60)

# Slots of `state`.
CADENCE_SPM = const(0)
BUSY = const(1)
_GAIT = const(2)
_HELD = const(3)


@micropython.viper
def _weigh(
    section: ptr8, features: ptr8, units: ptr8, network: ptr32, evidence: ptr32, answer: int
) -> int:
    """Fill `evidence`, and return what the answer means in this second."""
    swings = features[_STEP_SWING] > _NO_SWING
    if swings and answer != OTHER_RHYTHM:
        run_program(section, _PROGRAM, features, units, network, evidence)
    if answer == PEDALLING:
        answer = NO_OPINION if swings and evidence[_ARM] > int(ZERO) else OTHER_RHYTHM
    if swings and answer != OTHER_RHYTHM:
        evidence[1] += section[answer] - 128
    else:
        evidence[0] = int(ZERO)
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
    gait = state[_GAIT]
    likely = evidence[1] > evidence[0]
    # Outside a soft gait, most faint swings are the filter's own ringing.
    soft = likely and features[_MEANS_OF_STEPS] < _SOFT
    steps = footfalls[int(FAINT_CANDIDATES) if soft else int(CANDIDATES)] * _PARTS
    cadence = features[_STEP_RATE]
    # An arm's pull can cancel the bounce of every other step, but its strides stay clear.
    period = features[_LASTING_PERIOD]
    if (
        features[_LASTING_MISMATCH] < _CLEAR_STRIDE
        and features[_MEANS_OF_STEPS + 1] > _UNEVEN
        and features[_SWAY] > _SWINGING
        and _BRISK_STRIDE <= period <= _SLOW_STRIDE
        and features[_MEANS_OF_STEPS + 2] * period < _TWO_STEPS * 19 // 20
        and likely
    ):
        steps = cadence = _TWO_STEPS // period
    held = state[_HELD] + steps
    state[CADENCE_SPM] = cadence if gait or answer == ON_FOOT else 0
    lead = int(LEADS) + 3  # over a gait; its cap follows
    in_doubt = gait | (decoder[lead + 1] - decoder[lead])
    state[BUSY] = in_doubt | held | cadence
    if gait and likely:
        steps = held // _PARTS
        state[_HELD] = held - steps * _PARTS
        return steps
    most = _MOST_HELD
    if not in_doubt:
        most = _FIRST_STEPS + features[_STEP_RUN] if steps else 0
    if answer == OTHER_RHYTHM and most > _STEPS_AFTER_A_RIDE:
        most = _STEPS_AFTER_A_RIDE
    state[_HELD] = held if held < most * _PARTS else most * _PARTS
    return 0


class StepCounter:
    """`state[CADENCE_SPM]` is the cadence after each `update`.

    A second without a faint candidate needs no update unless `state[BUSY]` is set.
    """

    def __init__(self, section: bytes) -> None:
        self._decoder = Decoder(section[_COSTS:_PROGRAM])
        self._decoder.evidence = words(_ARM + 1)
        self._network = Network(section, _PROGRAM, _ARM + 1, COUNT)
        self.state = words(_HELD + 1)
        self._decoder.choose(0)

    def interrupt(self) -> None:
        """Seconds went unseen. A gait outlasts that, but scraps of a rhythm must not add up."""
        if not self._decoder.chosen:
            self._decoder.choose(0)
            self.state[_HELD] = 0

    def update(self, features: bytearray, footfalls: "array[int]", answer: int) -> int:
        """The steps to add after this second."""
        decoder = self._decoder
        network = self._network
        evidence = decoder.evidence
        answer = _weigh(network.program, features, network.units, network.state, evidence, answer)
        self.state[_GAIT] = decoder.step()
        return _credit(self.state, features, footfalls, evidence, decoder.state, answer)
