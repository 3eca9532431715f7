"""What the two channels share: finding the chip, counting its faults, and finding it again."""

from ..chip import TICKS_MASK, SensorError, const
from ..chips import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

LONGEST_WAIT_MS = const(1000)
ATTEMPTS = const(3)
FROZEN_REPEATS = const(8)
_RETRY_MS = const(20)


class _AlwaysOn:
    """The plan that holds until another is given."""

    accel_rate_hz = 50
    wake_on_motion = False
    barometer_period_ms = 250


class Channel:
    """One chip's life: found, used, dropped after a fault, and looked for again ever more slowly.

    A subclass supplies `open`, `collect` (what the chip has) and `follow` (what the plan wants).
    It reads the chip in the generator `readings`, as MicroPython finds locals sooner than
    attributes. `serve` is due `wait_ms` after `ticks`. Its `step` is `poll`, or while all goes
    well just `read_on`, that generator's next step.
    `on_fault` gets each fault's kind, and its text if that is news.
    """

    ROLE: str
    LONGEST_PAUSE_MS: int  # between searches for a missing chip
    LONGEST_IDLE_MS: int  # between polls meanwhile

    if TYPE_CHECKING:

        def open(self) -> None: ...
        def collect(self) -> None: ...
        def follow(self) -> None: ...
        def readings(self) -> "Iterator[None]": ...

    def __init__(
        self,
        wanted: "Any",
        bus: "Any",
        clock: "Any",
        sink: "Any",
        on_fault: "Callable[[str, str | None], None]",
    ) -> None:
        self.bus = bus
        self.clock = clock
        self.sink = sink
        self.on_fault = on_fault
        self.wanted = wanted
        self.plan: Any = _AlwaysOn
        self.full_poll = self.poll
        self._restart()
        self.chip: Any = None
        self.found: Any = None  # outlasts a fault, so that the chip can still be put to sleep
        self.mode: Any = None  # None: not known, so nothing may be read
        self.problem: str | None = None
        self.opened = self.froze = False
        self.last = self.repeats = self.failures = self.current_na = self.slack_ms = 0
        self.pause_ms = self.retry_ms = self.wait_ms = self.lag_ms = 0
        self.ticks_ms = clock.ticks_ms
        self.ticks = self.ticks_ms()

    def tick(self) -> int:
        """Add the time since the last call to `lag_ms`, and return it."""
        ticks = self.ticks_ms()
        elapsed_ms = (ticks - self.ticks) & TICKS_MASK
        self.ticks = ticks
        self.lag_ms += elapsed_ms
        return elapsed_ms

    def _restart(self) -> None:
        """An exception ends the generators that it passes through."""
        self.serve = self._steps().__next__
        self.read_on = self.readings().__next__
        self.step = self.full_poll

    def _steps(self) -> "Iterator[None]":
        """A function with a `try` takes its frame from the heap at every call, a generator once."""
        while True:
            try:
                try:
                    self.step()
                except SensorError as error:
                    self.fail(error)
            except BaseException:  # the sink's or a callback's
                self._restart()
                raise
            yield

    def poll(self) -> None:
        if self.chip is None:
            self.retry_ms -= self.tick()
            self.wait_ms = min(self.retry_ms, self.LONGEST_IDLE_MS)
            self.collect()
            if self.retry_ms > 0:
                return
            self.chip = find(self.bus, self.ROLE, self.wanted, self.clock)
            if self.chip is None:
                self.problem = self.problem or "not found"
                self.drop()
                return
            self.found = self.chip
            self.open()
            self.opened = True
        self.collect()
        self.follow()
        self.failures = 0

    def fail(self, error: SensorError) -> None:
        kind = error.kind
        self.on_fault(kind, None if str(error) == self.problem else str(error))
        self.problem = str(error)
        self.froze = kind == "frozen"
        self.failures += 1
        self.tick()
        self._restart()
        self.wait_ms = _RETRY_MS
        self.slack_ms = 0
        # A transfer that breaks off leaves a FIFO within a frame, or uses a result up.
        if self.mode and self.mode > 0:
            self.mode = None
        # A working chip keeps its settings through an overflow or a passing bus error.
        if kind != "overflow" and (kind != "bus" or self.failures >= ATTEMPTS or not self.opened):
            self.drop()

    def drop(self) -> None:
        self.chip = self.mode = None
        self.opened = False
        self.current_na = 0
        self.pause_ms = min(self.pause_ms * 2 + _RETRY_MS, self.LONGEST_PAUSE_MS)
        self.retry_ms = self.pause_ms
        self.wait_ms = min(self.pause_ms, self.LONGEST_IDLE_MS)

    def note(self, repeated: bool) -> None:
        """A working sensor has noise: the same value again and again is a fault."""
        if repeated:
            self.repeats += 1
            if self.repeats >= FROZEN_REPEATS:
                self.repeats = 0
                self.chip.suspect_frozen()
                self.froze = False
        else:
            self.repeats = 0
        if not (repeated and self.froze):
            self.problem = None
            self.pause_ms = 0
