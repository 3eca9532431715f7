"""Lessons from the owner, which overrule the model where they fit the motion better.

A lesson is the mean of each sixth of its time. Each mean becomes a prototype (see `prototypes.py`)
with the weights of the model's nearest one, so lessons outlive a change of model. A ride is
matched more loosely (see `ride_lesson.py`), and is held through stops.
"""

from .features.layout import CLIMB_2S, SITUATION, STEP_RUN
from .lessons import MOST_LESSONS, NAME_BYTES, PARTS, RECORD_BYTES, Lessons
from .native import TYPE_CHECKING, const, words
from .scoring.novelty import RESTING_LEVEL
from .scoring.prototypes import FAR, TERM_COUNT, Prototypes, least_cost
from .scoring.ride_lesson import RIDE_WEIGHTS, ride_gain
from .vocabulary import (
    ACTIVITIES,
    CYCLING,
    ELEVATORS,
    JUMPING,
    STAIRS,
    STEPPING,
    STILL,
    UNKNOWN,
    VEHICLE,
    VEHICLES,
    activity_of,
    is_word,
)

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .recognizer import Recognizer

_PROTOTYPE = 1 + 2 * TERM_COUNT

# Kinds of lesson. A pedalled ride is one that the model took for a gait at times.
_NOT_KNOWN = const(0)
_IN_PLACE = const(1)
_TRAVELLING = const(2)
_RIDE = const(3)
_PEDALLED_RIDE = const(4)
_GOING_NOWHERE = (STILL, JUMPING, UNKNOWN)
_WHEELED = (CYCLING, VEHICLE)
# Indoors GPS drifts, but not this fast.
_TRAVEL_CMPS = const(200)
_GAIT_STEPS = const(10)

_CLIMBING = STAIRS + ELEVATORS
_LEVEL = const(1)
_SLOPE = const(8)  # 7 cm a second
# A part this far from the lesson's usual level, four times the amplitude, is a pause or a fumble.
_STRAY = const(32)
# Places in a mean: the vertical level, the horizontal less that plus 128, and gravity's drift.
_BOUNCE = const(0)
_SWAY = const(1)
_MEAN_DRIFT = const(11)
# The pulls of even a smooth ride move gravity by more than this level, about 6 mg.
_RIDE_DRIFT = const(28)

# In 256ths of a nat: a prototype's head start, the least by which it wins at its own centre,
# the most that a second counts for and against, the lead that takes over, and the longest lead.
_FAVOUR = const(600)
_WINS_BY = const(1792)
_STEP = const(1024)
_FALL = const(-2048)
_WINNING_LEAD = const(2048)
_LONGEST = const(8192)

# A ride gains slowly and loses more slowly, least of all at a stop. A gait ends it in seconds.
_RIDE_STEP = const(256)
_RIDE_FALL = const(-64)
_RIDE_FALL_AT_A_STOP = const(-20)
# Rides follow a walk, so after five minutes at rest each second counts this much less for one.
_LONG_AT_REST = const(77)
_UNLIKELY = const(384)


class Teacher(Lessons):
    """Advises `recognizer`. `on_change(self)` is the moment to store `dump()`.

    A lesson that ends and is not kept leaves the reason in `refusal`, and gives it to `on_refusal`.
    """

    on_refusal: "Callable[[str], object] | None" = None

    def __init__(
        self,
        recognizer: "Recognizer",
        stored: bytes = b"",
        on_change: "Callable[[Teacher], object] | None" = None,
    ) -> None:
        self.learning: str | None = None
        self.refusal: str | None = None
        self.remaining_s = 0
        self._fixed = recognizer.fixed
        super().__init__(stored)
        self._on_change = on_change
        content = recognizer.model.sections.get(b"novelty")
        self._known: Any = Prototypes(content) if content else None
        self._leads = [0] * MOST_LESSONS
        self._costs = [0] * MOST_LESSONS
        self._build()
        recognizer.adviser = self

    def teach(self, name: str, seconds: int) -> None:
        """Learn `name` from the next `seconds` measured seconds."""
        if self._fixed or not self._known:
            raise ValueError("only a wearable with a tables or placed model can be taught")
        self._check_room()
        # Home Assistant takes these three for the absence of a state.
        if not is_word(name, NAME_BYTES) or name in ("unknown", "unavailable", "none"):
            raise ValueError("that cannot be an activity; choose another name")
        if not 10 <= seconds <= 600:
            raise ValueError("a lesson takes 10 to 600 seconds")
        self.learning = name
        self.refusal = None
        self.remaining_s = self._seconds = seconds
        self._sums = words(PARTS * (TERM_COUNT + 1))
        self._climb = self._travelling_s = self._wheeled_s = self._gait_s = self._quiet_s = 0

    def undo(self) -> str:
        """Stop the lesson under way, or else set the last one aside. Returns its name."""
        name = self.learning
        if name:
            self.learning = None
            self.remaining_s = 0
            return name
        return super().undo()

    def reset(self) -> None:
        """Forget the last seconds: the signal was lost for a while."""
        self._chosen = -1
        for index in range(MOST_LESSONS):
            self._leads[index] = 0

    def revise(self, state: "Recognizer") -> None:
        """Call after the method and the novelty check have seen a measured second."""
        name = self.learning
        if not (name or self.names):
            return
        activity = state.method.activity
        # A strange second has no good rival, yet need not be a lesson's either.
        rival = self._known.excess(state.features.values, activity, 0) + self._known.limit(activity)
        kind = _NOT_KNOWN
        motionless = state.stillness.motionless
        if name:
            self._learn(state, name)
            if motionless or self.refusal:
                return
            state.confidence = state.doubt = 100
        elif motionless and not (state.stillness.brief and self._is_riding()):
            self.reset()
            return
        elif self._recall(state, rival):
            name = self.names[self._chosen]
            kind = self.lessons[self._chosen][1][NAME_BYTES] >> 2
        else:
            return
        activity = activity_of(name)
        if activity in ACTIVITIES:
            state.moving = activity != STILL
        else:
            state.moving = kind != _IN_PLACE if kind else _travels(state)
        if activity != state.activity:
            state.activity = activity
            state.vehicle = state.posture = None
        if name in VEHICLES:
            state.vehicle = name

    def _learn(self, state: "Recognizer", name: str) -> None:
        sums = self._sums
        point = self._known.point
        at = (self._seconds - self.remaining_s) * PARTS // self._seconds * (TERM_COUNT + 1)
        for term in range(TERM_COUNT):
            sums[at + term] += point[term]
        sums[at + TERM_COUNT] += 1
        climb = state.features.values[CLIMB_2S]
        if climb and (name in _CLIMBING or state.method.activity in _CLIMBING):
            self._climb += climb - 128
        self._travelling_s += _travels(state)
        self._wheeled_s += state.activity in _WHEELED
        self._gait_s += _on_foot(state)
        self._quiet_s += state.stillness.quiet
        self.remaining_s -= 1
        if not self.remaining_s:
            self._finish(name)

    def _finish(self, name: str) -> None:
        self.learning = None
        sums = self._sums
        record = bytearray(("%-24s" % name).encode())
        record.append(_direction(self._climb // self._seconds) | self._kind_of(name) << 2)
        for at in range(0, len(sums), TERM_COUNT + 1):
            for term in range(TERM_COUNT):
                record.append((sums[at + term] * 2 // sums[at + TERM_COUNT] + 1) >> 1)
        lesson = name, bytes(record)
        quiet = self._quiet_s * 4 > self._seconds * 3 and activity_of(name) != STILL
        if quiet or not useful_parts(lesson):
            self.refusal = "that cannot be told from rest, so nothing was taught; "
            self.refusal += "wear the device where it moves, and keep on for the whole lesson"
            if self.on_refusal:
                self.on_refusal(self.refusal)
            return
        self._add(lesson)
        self._chosen = len(self.names) - 1
        self._leads[self._chosen] = _WINNING_LEAD

    def _is_riding(self) -> bool:
        return self._chosen >= 0 and self.lessons[self._chosen][1][NAME_BYTES] >> 2 >= _RIDE

    def _kind_of(self, name: str) -> int:
        """By the name if the vocabulary has it, or else by what the model made of the lesson."""
        activity = activity_of(name)
        seconds = self._seconds
        if activity in _WHEELED or (activity not in ACTIVITIES and self._wheeled_s * 2 > seconds):
            return _PEDALLED_RIDE if self._gait_s * 10 > seconds else _RIDE
        return _TRAVELLING if self._travelling_s * 2 > seconds else _IN_PLACE

    def _recall(self, state: "Recognizer", rival: int) -> bool:
        """Weigh each lesson against the model's answer and the others. Is one of them chosen?"""
        names = self.names
        leads = self._leads
        costs = self._costs
        best = self._measure(state, rival)
        least = costs[best]
        for index in range(len(names)):
            if names[index] == names[best]:
                gain = rival - least
            else:
                gain = (rival if rival < least else least) - costs[index]
            kind = self.lessons[index][1][NAME_BYTES] >> 2
            most, fall = _STEP, _FALL
            if kind >= _RIDE and (names[index] == names[best] or rival < least):
                most, fall = _RIDE_STEP, _RIDE_FALL
                if _on_foot(state):
                    fall = _FALL
                    if kind == _RIDE:
                        gain = 2 * (gain - _RIDE_STEP)
                elif index != self._chosen:
                    if state.features.values[SITUATION] >= _LONG_AT_REST:
                        gain -= _UNLIKELY
                elif state.method.activity == STILL:
                    fall = _RIDE_FALL_AT_A_STOP
            lead = leads[index] + (most if gain > most else gain if gain > fall else fall)
            leads[index] = 0 if lead < 0 else _LONGEST if lead > _LONGEST else lead
        chosen = self._chosen
        if chosen < 0 or not leads[chosen]:
            self._chosen = chosen = best if leads[best] >= _WINNING_LEAD else -1
        if chosen < 0:
            if leads[best]:
                state.doubt = max(state.doubt, leads[best] * 100 // _WINNING_LEAD)
        elif activity_of(names[chosen]) != state.activity:
            state.doubt = 100 - leads[chosen] * 100 // _LONGEST
            state.confidence = 95 - state.doubt // 2
        return chosen >= 0

    def _measure(self, state: "Recognizer", rival: int) -> int:
        """Leaves each lesson's cost in `_costs`, and returns the index of the least."""
        point = self._known.point
        costs = self._costs
        climb = state.features.values[CLIMB_2S]
        level = state.method.activity not in _CLIMBING
        best = 0
        for index in range(len(self.names)):
            cost = rival - _FALL
            manner = self.lessons[index][1][NAME_BYTES]
            direction = manner & 3
            own = self._prototypes[index]
            if own and (
                level if direction == _LEVEL else not climb or direction == _direction(climb - 128)
            ):
                if manner >> 2 >= _RIDE:
                    cost = rival - ride_gain(point, own, RIDE_WEIGHTS, rival)
                else:
                    cost = least_cost(point, own, 0, len(own), TERM_COUNT, cost)
            costs[index] = cost
            if cost <= costs[best]:
                best = index
        return best

    def _check_room(self) -> None:
        if self.learning:
            raise ValueError("a lesson is under way; wait, or undo it")
        super()._check_room()

    def _changed(self) -> None:
        self._build()
        if self._on_change:
            self._on_change(self)

    def _build(self) -> None:
        self.reset()
        # With a model that has no prototypes, the lessons are kept but cannot be used.
        usable = self.lessons if self._known else []
        self.names = tuple(lesson[0] for lesson in usable)
        self._prototypes = [_prototypes_of(lesson, self._known) for lesson in usable]


def _direction(climb: int) -> int:
    return _LEVEL + (climb >= _SLOPE) - (climb <= -_SLOPE)


def _travels(state: "Recognizer") -> bool:
    """Does the model's own answer, or GPS, say that the wearer is going somewhere?"""
    return state.activity not in _GOING_NOWHERE or state.features.speed.speed_cmps >= _TRAVEL_CMPS


def _on_foot(state: "Recognizer") -> bool:
    return state.method.activity in STEPPING and state.features.values[STEP_RUN] >= _GAIT_STEPS


def useful_parts(lesson: "tuple[str, bytes]") -> "list[bytes]":
    """The lesson's means, less any pause. A lesson mostly of rest has none, and so no effect."""
    name, record = lesson
    parts = [record[at : at + TERM_COUNT] for at in range(NAME_BYTES + 1, RECORD_BYTES, TERM_COUNT)]
    activity = activity_of(name)
    if activity != STILL and record[NAME_BYTES] & 3 == _LEVEL:
        travels = activity in _WHEELED or record[NAME_BYTES] >> 2 >= _TRAVELLING
        parts = [
            part
            for part in parts
            if part[_BOUNCE] + max(part[_SWAY] - 128, 0) >= RESTING_LEVEL
            or (travels and part[_MEAN_DRIFT] >= _RIDE_DRIFT)
        ]
        if len(parts) * 2 < PARTS:
            return []
    levels = sorted(part[_BOUNCE] for part in parts)
    return [part for part in parts if abs(part[_BOUNCE] - levels[len(parts) // 2]) <= _STRAY]


def _prototypes_of(lesson: "tuple[str, bytes]", known: Prototypes) -> bytes:
    """For a ride, only the centre of its one prototype."""
    centres = useful_parts(lesson)
    if lesson[1][NAME_BYTES] >> 2 >= _RIDE:
        return bytes(sum(term) // len(centres) for term in zip(*centres))
    content = known.content
    prototypes = b""
    for centre in centres:
        cost, nearest = min(
            (least_cost(centre, content, at, at + 1, TERM_COUNT, FAR), at)
            for start in known.starts.values()
            for at in range(start + 2, start + 2 + content[start] * _PROTOTYPE, _PROTOTYPE)
        )
        # Far from all that the model knows, a lesson can afford to claim less.
        offset = content[nearest] << 7
        offset = min(offset + (cost - offset) * 5 // 16 - _FAVOUR, cost - _WINS_BY)
        weights = content[nearest + TERM_COUNT + 1 : nearest + _PROTOTYPE]
        prototypes += bytes((max(0, min(offset >> 7, 255)),)) + centre + weights
    return prototypes
