"""Evidence for each lesson: how much better it explains a second than the model's prototypes do.

    section `lessons`: how each term changes in a gait of twice the force, plus 128; for a ride,
    the cost of each term above the lesson's mean, and then below it; the share of the model's cost
    that counts for a ride, in 256ths; the ride's offset, in 8ths of a nat plus 128

Each mean of a lesson becomes a prototype with the spread of the model's nearest one, so lessons
outlive a change of model. Even steps are also matched at two slower and two faster paces. A
ride varies far more than one minute of it shows, so a logistic regression matches it loosely.
"""

from ..model import ModelError
from ..native import TYPE_CHECKING, const, micropython, ptr8, ptr32, words
from ..vocabulary import JUMPING, STILL
from .decoder import NEUTRAL
from .prototypes import FAR, TERM_COUNT, Prototypes, find_point, least_cost

if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

_STRETCH_AGE = const(121)
_CLIMB_2S = const(126)
_STEP_RUN = const(190)

_TERMS = const(20)
_PROTOTYPE = const(41)
_PACES = const(5)
_RIVAL_SHARE = const(60)
_RIDE_OFFSET = const(61)
_SECTION_BYTES = const(62)

# A lesson's manner is its climb, from 0 for down to 2 for up, plus 4 times its kind.
LEVEL = const(1)
# Kinds of lesson. A pedalled ride has the rhythm of a gait at times.
IN_PLACE = const(1)
TRAVELLING = const(2)
RIDE = const(3)
PEDALLED_RIDE = const(4)

SLOPE = const(8)  # 7 cm a second
# So many even steps in a row are a rhythm, and so many a gait.
_PACED_STEPS = const(5)
EVEN_STEPS = const(10)

# What the model makes of the second.
OTHER = const(0)
RESTING = const(1)
ON_FOOT = const(2)
CLIMBING = const(3)

# In half nats: the least by which a lesson wins at its own centre, and what even steps add to it.
_WINS_BY = const(14)
_RHYTHM = const(7)
# In 16ths of a nat: the most that a second counts for a lesson, and against it. A ride gains
# slowly and loses more slowly, least of all at a stop, but a gait ends it in seconds.
_GAIN = const(64)
_LOSS = const(-128)
_RIDE_GAIN = const(16)
_RIDE_LOSS = const(-4)
_LOSS_AT_A_STOP = const(-1)
# Rides follow a walk, so after four minutes at rest each second counts this much less for one.
_UNLIKELY = const(24)


@micropython.viper
def _weigh(  # type: ignore[no-untyped-def]
    table: ptr8,
    bounds: ptr32,
    features: ptr8,
    point: ptr8,
    evidence: ptr32,
    chosen: int,
    answer: int,
):
    """`bounds` has the number of lessons, the first one's state, and where each begins in `table`.

    The table is the section, the model's prototypes, and each lesson's manner and prototypes.
    """
    neutral = int(NEUTRAL)
    count = bounds[0]
    first = bounds[1]
    rival = int(least_cost(point, table, _SECTION_BYTES, bounds[2], _TERMS, int(FAR)))
    even = features[_STEP_RUN] >= EVEN_STEPS
    climb = features[_CLIMB_2S] - 128
    direction = LEVEL + 1 if climb >= SLOPE else LEVEL - 1 if climb <= 0 - SLOPE else LEVEL
    top = clipped_top = 0
    for lesson in range(count):
        at = bounds[lesson + 2] + 1
        end = bounds[lesson + 3]
        manner = table[at - 1]
        if manner & 3 == LEVEL:
            applies = answer != CLIMBING
        else:
            applies = manner & 3 == direction or features[_CLIMB_2S] == 0
        gain = _LOSS
        most = _GAIN
        if at < end and applies:
            if manner >> 2 < RIDE:
                at += 0 if features[_STEP_RUN] >= _PACED_STEPS else _PACES * _PROTOTYPE
                gain = (rival - int(least_cost(point, table, at, end, _TERMS, rival + 2048))) >> 4
            else:
                gain = (table[_RIDE_OFFSET] - 128) * 32 + (rival * table[_RIVAL_SHARE] >> 8)
                for term in range(_TERMS):
                    above = point[term] - table[at + term]
                    gain -= above * (
                        table[_TERMS + term] if above > 0 else 0 - table[2 * _TERMS + term]
                    )
                gain = gain >> 4 if gain > -2048 else _LOSS
                most = _RIDE_GAIN
                if answer == ON_FOOT and even and manner >> 2 == RIDE:
                    gain = 2 * (gain - _RIDE_GAIN)
                elif (
                    answer == RESTING and features[_STRETCH_AGE] == 255 and first + lesson != chosen
                ):
                    gain -= _UNLIKELY
        evidence[first + lesson] = gain + neutral
        if gain > top:
            top = gain
            clipped_top = gain if gain < most else most

    # Motion that fits a lesson is not unknown, so the lesson gets that evidence too.
    strange = evidence[first - 1] - neutral if evidence[first - 1] > neutral else 0
    for lesson in range(count):
        gain = evidence[first + lesson] - neutral + clipped_top - top
        least = _LOSS
        if table[bounds[lesson + 2]] >> 2 >= RIDE and not (answer >= ON_FOOT and even):
            least = (
                _LOSS_AT_A_STOP if answer == RESTING and first + lesson == chosen else _RIDE_LOSS
            )
        gain = gain + strange if gain > 0 else gain if gain > least else least
        evidence[first + lesson] = gain + neutral


class Recall:
    """Weighs `lessons`, each a manner and its means, whose states begin at `first`.

    `travels` says which of them go somewhere.
    """

    def __init__(
        self,
        known: Prototypes,
        section: bytes,
        lessons: "list[tuple[int, list[bytes]]]",
        first: int,
    ) -> None:
        if len(section) != _SECTION_BYTES:
            raise ModelError("the model's numbers for lessons are damaged")
        self._known = known
        self._bounds = bounds = words(len(lessons) + 3)
        bounds[0] = len(lessons)
        bounds[1] = first
        self.travels = []
        table = section + b"".join(each[2] for each in known.each()) if lessons else b""
        for number, (manner, parts) in enumerate(lessons):
            bounds[number + 2] = len(table)
            mean = bytes(sum(term) // len(parts) for term in zip(*parts))
            kind = manner >> 2 or (self._kind_like(mean) if parts else IN_PLACE)
            self.travels.append(kind != IN_PLACE)
            table += bytes((manner,))
            if kind >= RIDE:
                table += mean
            elif parts:
                like = self._nearest(mean)[3]
                for pace in range(-2, 3):
                    paced = (term + pace * (step - 128) // 2 for term, step in zip(mean, section))
                    table += _prototype(like[0] - _RHYTHM, paced, like)
                for part in parts:
                    cost, _, _, like = self._nearest(part)
                    table += _prototype(min(like[0], (cost >> 7) - _WINS_BY), part, like)
        bounds[-1] = len(table)
        self._table = table

    def weigh(self, features: bytearray, evidence: "array[int]", chosen: int, answer: int) -> None:
        known = self._known
        find_point(features, known.terms, known.point)
        _weigh(self._table, self._bounds, features, known.point, evidence, chosen, answer)

    def _nearest(self, centre: bytes) -> "tuple[int, str, int, bytes]":
        """The cost of the model's nearest prototype, with its activity, limit and bytes."""
        return min(
            (least_cost(centre, each[2], 0, 1, TERM_COUNT, FAR),) + each
            for each in self._known.each()
        )

    def _kind_like(self, mean: bytes) -> int:
        """A lesson of version 1 has no kind. It travels if it is like an activity that does."""
        cost, activity, limit, like = self._nearest(mean)
        # A mean lies far nearer to its own activity than the limit for single seconds.
        near = 2 * cost <= limit + (like[0] << 7)
        return IN_PLACE + (near and activity not in (STILL, JUMPING))


def _prototype(offset: int, centre: "Iterable[int]", like: bytes) -> bytes:
    """With the weights of the prototype `like`."""
    return bytes(max(0, min(each, 255)) for each in [offset] + list(centre)) + like[1 + _TERMS :]
