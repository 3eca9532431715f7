"""Tells when the wearer has fallen, and then whether they got up.

    section `falls`: its version; how far short of a fall a near miss may score, what one adds to
    the score that a fall needs, and the most that they add together, all in 16ths of a nat; a
    program (`scoring/network.py`) that scores the bytes of `measures.py` as no fall and as a fall

Hands do much that is like a soft fall, and trunks do not. So each near miss makes the detector
warier for a while, and one setting serves both.

Nothing in the core imports this package, so a device that does not watch for falls lacks it.
"""

from ..model import ModelError
from ..native import TYPE_CHECKING, const, words
from ..scoring.network import Network
from .aftermath import Aftermath
from .knocks import AFTER_S, Knocks, add_second
from .measures import COUNT, STATE, measure

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from ..recognizer import Recognizer

LEAST_RATE_HZ = const(20)
TABLES_VERSION = const(1)
# Places in the section.
_NEAR = const(1)
_WARIER = const(2)
_WARIEST = const(3)
_PROGRAM = const(4)
# Knocks that lie closer together belong to one movement.
_ONE_MOVEMENT_S = const(15)
# A near miss wears off in this time, and several in turn, but all within the longer time.
_WEARS_OFF_S = const(1800)
_LONGEST_WARY_S = const(7200)


class Falls:
    """Makes itself the recognizer's `falls`, and calls `on_record("fall", record)`.

    A record's `type` is "fall", "motionless" or "got_up". `impact_ds` is its `impact_t` in whole
    tenths of a second. Until the second `wary_until`, a fall needs more evidence than at first.
    """

    def __init__(
        self,
        recognizer: "Recognizer",
        tables: bytes,
        on_record: "Callable[[str, dict[str, Any]], object] | None" = None,
    ) -> None:
        if recognizer.fixed:
            raise ValueError("a box in a vehicle cannot tell falls")
        if len(tables) <= _PROGRAM or tables[0] != TABLES_VERSION:
            raise ModelError("the model's tables for falls are damaged, or need a newer motionhat")
        self.on_record = on_record
        self._recognizer = recognizer
        self._network = Network(tables, _PROGRAM, 2, COUNT)
        self._knocks = Knocks()
        self._aftermath = Aftermath(recognizer)
        self._values = bytearray(COUNT)
        self._means = words(STATE)
        self._scores = words(2)
        self._fell_t = self._missed_t = -_ONE_MOVEMENT_S
        self.impact_ds = self.wary_until = self._confidence = self._needed = 0
        recognizer.falls = self

    @property
    def pending(self) -> bool:
        """True from a fall until the wearer has got up, or for ten minutes."""
        return self._aftermath.pending

    def update(self, block: "array[int] | None") -> None:
        """Take the second that has just ended: its samples at 25 Hz, or None."""
        knocks = self._knocks
        if block is not None and knocks.begun:
            place = add_second(block, 0, 0, knocks.ring, knocks.state)
        else:
            place = knocks.add(block)
        if place >= 0:
            self._judge(place, self._recognizer.t)
        news = self._aftermath.update()
        if news is not None:
            self._emit(news)

    def finish(self) -> None:
        """Judge the knocks of the last seconds by what there is. Call it when the samples end."""
        for ahead_s in range(1, AFTER_S + 1):
            place = self._knocks.add(None)
            if place >= 0:
                self._judge(place, self._recognizer.t + ahead_s)

    def _judge(self, place: int, t: int) -> None:
        if t - self._fell_t < _ONE_MOVEMENT_S:
            return
        measure(self._knocks.ring, place, self._means, self._values)
        self._network.score(self._values, self._scores)
        margin = self._weigh(self._scores[1] - self._scores[0], t)
        if margin > 0:
            self._fell_t = t
            self.impact_ds = 10 * t - self._knocks.age_ms(place) // 100
            self._confidence = 100 - 800 // (margin + 16) if margin < 784 else 99
            self._aftermath.begin(self._means)
            self._emit("fall")

    def _weigh(self, score: int, t: int) -> int:
        """By how much the score passes. A stumble must not count against the fall it begins."""
        tables = self._network.program
        if t - self._missed_t >= _ONE_MOVEMENT_S:
            wary_s = self.wary_until - t if self.wary_until > t else 0
            needed = wary_s * tables[_WARIER] // _WEARS_OFF_S
            self._needed = needed if needed < tables[_WARIEST] else tables[_WARIEST]
            if -tables[_NEAR] < score <= self._needed:
                self._missed_t = t
                wary_s += _WEARS_OFF_S
                self.wary_until = t + (wary_s if wary_s < _LONGEST_WARY_S else _LONGEST_WARY_S)
        return score - self._needed

    def _emit(self, kind: str) -> None:
        if self.on_record:
            record = {
                "t": float(self._recognizer.t),
                "type": kind,
                "confidence": self._confidence,
                "impact_t": self.impact_ds / 10,
            }
            self.on_record("fall", record)
