"""Tells when the wearer has fallen, and then whether they got up.

    section `falls`: a program (`scoring/network.py`) that scores a knock as no fall and as a fall

Nothing in the core imports this package, so a device that does not watch for falls lacks it.
"""

from ..model import ModelError
from ..native import TYPE_CHECKING, const, words
from ..scoring.network import Network
from .knocks import AFTER_S, Knocks
from .measures import COUNT, SCRATCH, SPANS, measure

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from ..recognizer import Recognizer

LEAST_RATE_HZ = const(20)
_SAME_FALL_S = const(15)
_MOTIONLESS_S = const(60)
_WATCHED_S = const(600)
_STIRRING_MG = const(50)
_STEPS_UP = const(6)


class Falls:
    """Makes itself the recognizer's `falls`, and calls `on_record("fall", record)`.

    A record's `type` is "fall", "motionless" or "got_up". `pending` holds from a fall until the
    wearer has got up, or for ten minutes. `impact_ds` is `impact_t` in whole tenths of a second.
    """

    def __init__(
        self,
        recognizer: "Recognizer",
        tables: bytes,
        on_record: "Callable[[str, dict[str, Any]], object] | None" = None,
    ) -> None:
        if recognizer.fixed:
            raise ValueError("a box in a vehicle cannot tell falls")
        if not tables:
            raise ModelError("the model's tables for falls are damaged")
        self.on_record = on_record
        self.pending = False
        self._recognizer = recognizer
        self._network = Network(tables, 0, 2, COUNT)
        self._knocks = Knocks()
        self._values = bytearray(COUNT)
        self._scratch = words(SCRATCH)
        self._scores = words(2)
        self._fell_t = -_SAME_FALL_S
        self.impact_ds = self._confidence = self._steps = self._still_s = 0
        recognizer.falls = self

    def update(self, block: "array[int] | None") -> None:
        """Take the second that has just ended: its samples at 25 Hz, or None."""
        place = self._knocks.add(block)
        if place >= 0:
            self._judge(place, 0)
        if self.pending:
            self._watch()

    def finish(self) -> None:
        """Judge the knocks of the last seconds by what there is. Call it when the samples end."""
        for ahead_s in range(1, AFTER_S + 1):
            place = self._knocks.add(None)
            if place >= 0:
                self._judge(place, ahead_s)

    def _judge(self, place: int, ahead_s: int) -> None:
        t = self._recognizer.t
        if t + ahead_s - self._fell_t < _SAME_FALL_S:
            return
        measure(self._knocks.ring, place, SPANS, self._scratch, self._values)
        if self._network.score(self._values, self._scores):
            self._fell_t = t
            self.impact_ds = 10 * (t + ahead_s) - self._knocks.age_ms(place) // 100
            self._confidence = min(50 + (self._scores[1] - self._scores[0]) // 2, 99)
            self._steps = self._recognizer.steps
            self._still_s = 0
            self.pending = True
            self._emit("fall")

    def _watch(self) -> None:
        recognizer = self._recognizer
        self._still_s = self._still_s + 1 if recognizer.motion_mg < _STIRRING_MG else 0
        if recognizer.steps - self._steps >= _STEPS_UP:
            self.pending = False
            self._emit("got_up")
        elif self._still_s == _MOTIONLESS_S:
            self._emit("motionless")
        elif recognizer.t - self._fell_t >= _WATCHED_S:
            self.pending = False

    def _emit(self, kind: str) -> None:
        if self.on_record:
            record = {
                "t": float(self._recognizer.t),
                "type": kind,
                "confidence": self._confidence,
                "impact_t": self.impact_ds / 10,
            }
            self.on_record("fall", record)
