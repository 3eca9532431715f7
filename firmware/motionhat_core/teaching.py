"""Lessons from the owner, as further states of the decoder.

A lesson is the mean of each sixth of its time. `scoring/recall.py` gives the evidence for it.
"""

from .features.layout import CLIMB_2S, QUIET_S, STEP_RUN
from .lessons import NAME_BYTES, PARTS, WHEELED, Lessons, useful_parts
from .native import TYPE_CHECKING, const, words
from .scoring.decoder import NEUTRAL
from .scoring.prototypes import TERM_COUNT, Prototypes
from .scoring.recall import (
    CLIMBING,
    EVEN_STEPS,
    IN_PLACE,
    LEVEL,
    ON_FOOT,
    OTHER,
    PEDALLED_RIDE,
    RESTING,
    RIDE,
    SLOPE,
    TRAVELLING,
    Recall,
)
from .vocabulary import (
    ACTIVITIES,
    ELEVATORS,
    JUMPING,
    RUNNING,
    STAIRS,
    STILL,
    UNKNOWN,
    WALKING,
    activity_of,
    is_word,
)

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from .recognizer import Recognizer

_CLIMBS = STAIRS + ELEVATORS
_ON_THE_SPOT = (JUMPING, UNKNOWN)
# Indoors GPS drifts, but not this fast. A walker is no slower than the second speed.
_TRAVEL_CMPS = const(200)
_STROLL_CMPS = const(40)
# In nats: the evidence that begins a lesson's state, and the longest lead that it can hold.
_ENTRY = const(7)
_LONGEST = const(32)
_CERTAIN = const(255)  # 16ths of a nat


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
        self._recognizer = recognizer
        super().__init__(stored)
        self._on_change = on_change
        sections = recognizer.model.sections
        content, self._section = sections.get(b"novelty"), sections.get(b"lessons", b"")
        self._known: Any = Prototypes(content) if content and self._section else None
        self._answers = {STILL: RESTING, WALKING: ON_FOOT, RUNNING: ON_FOOT}
        for name in _CLIMBS:
            self._answers[name] = CLIMBING
        self._build()
        recognizer.adviser = self

    def teach(self, name: str, seconds: int) -> None:
        """Learn `name` from the next `seconds` measured seconds."""
        if self._recognizer.fixed or not self._known:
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
        self._climb = self._travelling_s = self._wheeled_s = self._even_s = self._quiet_s = 0
        self._build()

    def undo(self) -> str:
        """Stop the lesson under way, or else set the last one aside. Returns its name."""
        name = self.learning
        if name:
            self.learning = None
            self.remaining_s = 0
            self._build()
            return name
        return super().undo()

    def weigh(self, state: "Recognizer", evidence: "array[int]", first: int) -> None:
        """Write the evidence for the lessons' states, which begin at `first`."""
        if self.names or self.learning:
            answer = self._answers.get(state.likeliest, OTHER)
            self._recall.weigh(state.features.values, evidence, state.decoder.chosen, answer)
            if self.learning:
                evidence[-1] = NEUTRAL + _CERTAIN
                self._learn(state, self.learning, answer, evidence[first - 1] > NEUTRAL)

    def _learn(self, state: "Recognizer", name: str, answer: int, strange: bool) -> None:
        sums = self._sums
        point = self._known.point
        at = (self._seconds - self.remaining_s) * PARTS // self._seconds * (TERM_COUNT + 1)
        for term in range(TERM_COUNT):
            sums[at + term] += point[term]
        sums[at + TERM_COUNT] += 1
        values = state.features.values
        if values[CLIMB_2S] and (name in _CLIMBS or answer == CLIMBING):
            self._climb += values[CLIMB_2S] - 128
        even = values[STEP_RUN] >= EVEN_STEPS
        gait = even and answer == ON_FOOT
        wheeled = state.likeliest in WHEELED and not strange
        travels = _travels(state, answer == CLIMBING or wheeled or (gait and not strange))
        self._travelling_s += travels
        self._wheeled_s += wheeled and travels
        self._even_s += even
        self._quiet_s += values[QUIET_S] > 0
        self.remaining_s -= 1
        if not self.remaining_s:
            self._finish(name)

    def _finish(self, name: str) -> None:
        self.learning = None
        recognizer, sums, seconds = self._recognizer, self._sums, self._seconds
        climb = self._climb // seconds
        record = bytearray(("%-24s" % name).encode())
        record.append(LEVEL + (climb >= SLOPE) - (climb <= -SLOPE) | self._kind_of(name) << 2)
        for at in range(0, len(sums), TERM_COUNT + 1):
            for term in range(TERM_COUNT):
                record.append((sums[at + term] * 2 // sums[at + TERM_COUNT] + 1) >> 1)
        lesson = name, bytes(record)
        # QUIET_S also counts the seconds that it took to see that the device is motionless.
        quiet = max(self._quiet_s, recognizer.features.values[QUIET_S]) * 4 > seconds * 3
        if (quiet and activity_of(name) != STILL) or not useful_parts(lesson):
            self._build()
            recognizer.decoder.choose(recognizer.states.index(STILL))
            self.refusal = "that cannot be told from rest, so nothing was taught; "
            self.refusal += "wear the device where it moves, and keep on for the whole lesson"
            if self.on_refusal:
                self.on_refusal(self.refusal)
        else:
            self._add(lesson)
            recognizer.decoder.choose(len(recognizer.states) - 1)

    def _kind_of(self, name: str) -> int:
        """By the name if the vocabulary has it, or else by what the model made of the lesson."""
        activity = activity_of(name)
        seconds = self._seconds
        if activity in WHEELED or (activity not in ACTIVITIES and self._wheeled_s * 2 > seconds):
            return PEDALLED_RIDE if self._even_s * 10 > seconds else RIDE
        return TRAVELLING if self._travelling_s * 2 > seconds else IN_PLACE

    def _check_room(self) -> None:
        if self.learning:
            raise ValueError("a lesson is under way; wait, or undo it")
        super()._check_room()

    def _changed(self) -> None:
        self._build()
        if self._on_change:
            self._on_change(self)

    def _build(self) -> None:
        """Give the decoder a state for each lesson. It begins in that of the lesson under way."""
        # With a model that has no prototypes, the lessons are kept but cannot be used.
        usable = self.lessons if self._known else []
        self.names = tuple(lesson[0] for lesson in usable)
        if not self._known:
            return
        recognizer = self._recognizer
        means = [(lesson[1][NAME_BYTES], useful_parts(lesson)) for lesson in usable]
        self._recall = Recall(self._known, self._section, means, recognizer.decoder.own + 1)
        states = [
            (name, _moving(name, travels), _ENTRY, _LONGEST, record[NAME_BYTES] >> 2 >= RIDE)
            for (name, record), travels in zip(usable, self._recall.travels)
        ]
        if name := self.learning:
            travels = _travels(
                recognizer, recognizer.moving and recognizer.activity not in _ON_THE_SPOT
            )
            states.append((name, _moving(name, travels), 0, 0, False))
        recognizer.set_lessons(states)
        if name:
            recognizer.decoder.choose(len(recognizer.states) - 1)


def _travels(state: "Recognizer", by_the_model: bool) -> bool:
    """Is the wearer going somewhere? The model takes a treadmill for a walk, but GPS does not."""
    speed_cmps = state.features.speed.speed_cmps
    return speed_cmps >= _TRAVEL_CMPS or (by_the_model and not 0 <= speed_cmps < _STROLL_CMPS)


def _moving(name: str, travels: bool) -> bool:
    activity = activity_of(name)
    return activity != STILL if activity in ACTIVITIES else travels
