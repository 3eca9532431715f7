"""Today's and yesterday's totals and the last trip, so that a time out of range loses nothing.

The host keeps the text of `dump` for the next run. It is JSON: the version, the last few days with
their counts, the counts that have no date yet, and the last trip.
"""

import json

from ..native import TYPE_CHECKING, const
from ..vocabulary import ELEVATORS, STAIRS, STILL, UNKNOWN, VEHICLE, activity_of
from .counts import FLOORS, SECONDS, STEPS
from .days import Days
from .last_trip import LastTrip
from .zone import iso_date

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_VERSION = const(1)
# A power cut loses what has not been saved, and each save wears the flash. So one is due this long
# after the last, and when a movement that has lasted for _WORTH_SAVING_S ends.
_SAVE_MOVING_S = const(300)
_SAVE_RESTING_S = const(1800)
_WORTH_SAVING_S = const(60)


class Diary:
    """Give it each event. Whenever `is_due()`, call `update()`, and save `dump()` if that says so.

    `now()` gives Unix time in whole seconds, or None. `offset_s(time)` is local time less UTC.
    `new_day` is set when the date changes or becomes known, and cleared by `describe`.
    """

    def __init__(
        self, recognizer: "Any", now: "Callable[[], int | None]", offset_s: "Callable[[int], int]"
    ) -> None:
        self.new_day = False
        self._recognizer = recognizer
        self._now = now
        self._days = Days(offset_s)
        state = recognizer.snapshot()
        self._counted = dict(state)  # The state up to which all is counted.
        self._activity = state["activity"]
        self._trip = LastTrip(state, recognizer.box and recognizer.box.stops.layover_s)
        self._began_t = self._saved_t = self._due_t = recognizer.t
        self._save_after_s = _SAVE_RESTING_S
        self._midnight_t: int | None = None

    def load(self, text: "str | bytes", report: "Callable[[str], None]") -> None:
        """Carry on from an earlier run's `dump`, if there was one."""
        if not text:
            return
        try:
            saved = json.loads(text)
            if saved["version"] == _VERSION:
                trip = saved["trip"] and dict(saved["trip"].items())
                self._days.load(*saved["days"])
                self._trip.fields = trip
                return
        except (ValueError, LookupError, TypeError, AttributeError):
            pass
        report("the saved daily totals are damaged or too new; they start again from 0")

    def dump(self) -> str:
        self._saved_t = self._recognizer.t
        self._save_after_s = _SAVE_RESTING_S
        self._plan()
        saved = {"version": _VERSION, "days": self._days.dump(), "trip": self._trip.fields}
        return json.dumps(saved, separators=(",", ":"))

    def event(self, fields: "dict[str, Any]") -> None:
        t = int(fields["t"])
        if self._activity != fields["activity"]:
            if self._activity != STILL and t - self._began_t >= _WORTH_SAVING_S:
                self._save_after_s = 0
            self._began_t = t
        self._trip.follow(fields)
        self._count(fields, fields["activity"])

    def is_due(self) -> bool:
        """Allocates nothing until it is true."""
        if self._days.today is None and self._now() is not None:
            return True
        return self._recognizer.t >= self._due_t

    def update(self) -> bool:
        """Count up to this second. True if it is time to save."""
        self._count(self._recognizer.snapshot(), self._activity)
        return self._recognizer.t >= self._saved_t + self._save_after_s

    def finish(self) -> None:
        """The run ends, and so does a trip that is under way."""
        state = self._recognizer.snapshot()
        state["activity"] = UNKNOWN
        self.event(state)

    def describe(self, state: "dict[str, Any]") -> None:
        """Add `today`, `yesterday` and `last_trip` to the fields of a state."""
        self.update()
        self.new_day = False
        today = self._days.today
        state["today"] = self._totals(today)
        state["yesterday"] = self._totals(today and today - 1)
        state["last_trip"] = self._trip.fields

    def _count(self, state: "dict[str, Any]", next_activity: str) -> None:
        counted, t = self._counted, int(state["t"])
        seconds = max(0, t - int(counted["t"]))
        counts = {SECONDS: seconds, self._activity: seconds}
        for key, field in (STEPS, "steps"), (FLOORS, "floors"):
            if state[field] is not None:
                counts[key] = max(0, state[field] - (counted[field] or 0))
                counted[field] = state[field]
        counted["t"] = t
        now, day = self._now(), self._days.today
        if now is not None:
            now -= self._recognizer.t - t
            self._trip.date(t, now)
        self._days.add(counts, now)
        if self._days.today != day:
            self.new_day = True
            self._save_after_s = 0
        self._midnight_t = None if now is None else t + self._days.midnight - now
        self._activity = next_activity
        self._plan()

    def _plan(self) -> None:
        if self._activity != STILL:
            self._save_after_s = min(self._save_after_s, _SAVE_MOVING_S)
        self._due_t = self._saved_t + self._save_after_s
        if self._midnight_t is not None:
            self._due_t = min(self._due_t, self._midnight_t)

    def _totals(self, day: "int | None") -> "dict[str, Any]":
        counts = self._days.of(day) if day else {}
        minutes = dict.fromkeys(self._measurable(), 0) if counts else {}
        for name, seconds in counts.items():
            if name[0] != "#":
                minutes[name] = (seconds + 30) // 60
        return {
            "date": day and iso_date(day),
            "steps": counts.get(STEPS),
            "floors": counts.get(FLOORS),
            "minutes": minutes,
        }

    def _measurable(self) -> "list[str]":
        recognizer = self._recognizer
        if recognizer.box:
            return [STILL, VEHICLE, UNKNOWN]
        names = [activity_of(label) for label in recognizer.model.classes] + [UNKNOWN]
        names += recognizer.adviser.names if recognizer.adviser else ()
        has_barometer = recognizer.counts_floors or recognizer.pressure_cpa
        return [name for name in names if has_barometer or name not in STAIRS + ELEVATORS]
