"""Puts counts on the local days on which they happened, once the clock says when that was."""

from ..native import TYPE_CHECKING, const
from .counts import SECONDS, STEPS, split, summed
from .zone import DAY_S

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .counts import Counts

# Today, yesterday, and one more, so that a clock that is briefly wrong erases nothing.
_KEPT_DAYS = const(3)
_MOST_SPANS = const(16)


class Days:
    """`offset_s(time)` is how far local time is ahead of UTC.

    After `add` with a time, `today` is the day's number and `midnight` the time at which it ends.
    """

    def __init__(self, offset_s: "Callable[[int], int]") -> None:
        self.today: int | None = None
        self.midnight = 0
        self._offset_s = offset_s
        self._days: list[tuple[int, Counts]] = []  # The last to be added to comes last.
        self._spans: list[Counts] = []  # Those that wait for the clock. They leave no gaps.
        self._undated: Counts = {}  # Of earlier runs that never learnt the time.

    def add(self, counts: "Counts", now: "int | None") -> None:
        """Take the span that follows the last one and ends `now`."""
        spans = self._spans
        spans.append(counts)
        if now is None:
            if len(spans) > _MOST_SPANS:
                self._merge_two()
            return
        time = now - sum(span[SECONDS] for span in spans)
        # Those runs came between the last dated count and this run, so only then is the day sure.
        if self._undated and self._days and self._days[-1][0] == self._day_at(time):
            self._credit(self._undated)
        self._undated = {}
        while spans:
            span = spans.pop(0)
            self._turn_to(time)
            if time + span[SECONDS] >= self.midnight:
                span, rest = split(span, self.midnight - time)
                spans.insert(0, rest)
            self._credit(span)
            time += span[SECONDS]

    def of(self, day: int) -> "Counts":
        for number, counts in self._days:
            if number == day:
                return counts
        return {}

    def dump(self) -> "list[Any]":
        undated = self._undated
        for span in self._spans:
            undated = summed(undated, span)
        return [self._days, undated]

    def load(self, days: "Any", undated: "Any") -> None:
        """Takes what `dump` gave. Summing raises an error for what is not a count."""
        self._days, self._undated = (
            [(int(day), summed({}, counts)) for day, counts in days],
            summed({}, undated),
        )

    def _day_at(self, time: int) -> int:
        return (time + self._offset_s(time)) // DAY_S

    def _turn_to(self, time: int) -> None:
        day = self._day_at(time)
        if day != self.today or time >= self.midnight:
            # By bisection, as some zones change their clocks at midnight itself.
            before, after = time, time + 2 * DAY_S
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (before, middle) if self._day_at(middle) > day else (middle, after)
            self.today, self.midnight = day, after
        others = [each for each in self._days if each[0] != day]
        self._days = others[1 - _KEPT_DAYS :] + [(day, self.of(day))]

    def _credit(self, counts: "Counts") -> None:
        day, earlier = self._days[-1]
        self._days[-1] = day, summed(earlier, counts)

    def _merge_two(self) -> None:
        """Merge the neighbours in which a midnight would put the fewest steps on the wrong day."""
        spans = self._spans

        def risk(at: int) -> int:
            first, second = spans[at : at + 2]
            steps = 1 + first.get(STEPS, 0) + second.get(STEPS, 0)
            return steps * (first[SECONDS] + second[SECONDS])

        at = min(range(len(spans) - 1), key=risk)
        spans[at] = summed(spans[at], spans.pop(at + 1))
