"""Triggers the barometer as often as the plan says, and passes on the readings that can be true."""

from ..chip import const
from .channel import BACK_TO_BACK_MS, Channel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_QUEUED_MS = const(450)  # how long a FIFO is left alone, at least
_NEVER_MS = const(0x10000000)
_LOWEST_CPA = const(2_600_000)
_HIGHEST_CPA = const(12_600_000)
# A train entering a tunnel changes the pressure by less than this between two readings.
_LARGEST_STEP_CPA = const(200_000)


class PressureChannel(Channel):
    """`mode` says whether a conversion is under way, and `lag_ms` how long ago it began.

    For a chip with a FIFO they are its period, and the time since it last had a reading.
    The channel may be served up to `slack_ms` early or late, so as to share a poll with the IMU.
    """

    ROLE = "barometer"
    LONGEST_PAUSE_MS = LONGEST_IDLE_MS = 30_000

    def __init__(self, *shared: "Any") -> None:
        super().__init__(self.read_and_trigger, *shared)
        self.period_ms = self.pressure_cpa = 0
        if self.wanted is False:
            self.step = self.full_poll = self.stay_off

    def stay_off(self) -> None:
        self.period_ms = self.plan.barometer_period_ms
        self.ticks = self.ticks_ms()
        self.wait_ms = _NEVER_MS

    def open(self) -> None:
        self.chip.open()
        self.read = self.chip.read
        self.trigger = self.chip.trigger
        self.lag_ms = _NEVER_MS

    def read_and_trigger(self) -> None:
        """The short cut, for conversions back to back."""
        self.mode = False  # a read that breaks off may have used the result up
        pressure_cpa = self.read()
        self.trigger()
        self.mode = True
        self.ticks = self.ticks_ms()
        step_cpa = pressure_cpa - self.last
        if (
            step_cpa
            and -_LARGEST_STEP_CPA < step_cpa < _LARGEST_STEP_CPA
            and _LOWEST_CPA <= pressure_cpa <= _HIGHEST_CPA
            and not self.repeats
        ):
            self.last = self.pressure_cpa = pressure_cpa
            self.sink.feed_pressure(pressure_cpa)
        else:
            self.accept(pressure_cpa)

    def accept(self, pressure_cpa: int) -> None:
        if not _LOWEST_CPA <= pressure_cpa <= _HIGHEST_CPA:
            raise self.chip.error("pressure")
        step_cpa = pressure_cpa - self.last
        self.last = pressure_cpa
        self.note(not step_cpa)
        if self.problem:
            return
        # A reading counts only near the one before it, which rules out a false first one.
        if -_LARGEST_STEP_CPA < step_cpa < _LARGEST_STEP_CPA:
            self.pressure_cpa = pressure_cpa
            self.sink.feed_pressure(pressure_cpa)
        elif step_cpa != pressure_cpa:
            self.on_fault("pressure", None)

    def collect(self) -> None:
        chip = self.chip
        if chip is None:
            self.lag_ms = self.pressure_cpa = 0
            self.period_ms = self.plan.barometer_period_ms
            return
        self.tick()
        if not self.mode:
            return
        if chip.HAS_FIFO:
            for _ in range(chip.pending()):
                self.lag_ms = 0
                self.accept(chip.read_queued())
            if self.lag_ms > 2 * self.mode + _QUEUED_MS:
                chip.check()
                raise chip.error("stalled")
        elif self.lag_ms >= chip.CONVERSION_MS:
            self.mode = False
            self.accept(chip.read())

    def follow(self) -> None:
        chip = self.chip
        period_ms = self.plan.barometer_period_ms
        if period_ms != self.period_ms or not self.current_na:
            self.period_ms = period_ms
            self.current_na = chip.current_na(chip.name, period_ms)
        if self.lag_ms > _NEVER_MS:
            self.lag_ms = _NEVER_MS
        if chip.HAS_FIFO:
            self.follow_with_fifo(period_ms)
        else:
            self.follow_with_triggers(period_ms)

    def follow_with_fifo(self, period_ms: int) -> None:
        if self.mode != period_ms:
            self.mode = None
            self.chip.stream(period_ms)
            self.mode = period_ms
            self.lag_ms = 0
        self.wait_ms = _QUEUED_MS if period_ms else _NEVER_MS
        self.slack_ms = _QUEUED_MS + 100  # so it waits for the IMU's poll

    def follow_with_triggers(self, period_ms: int) -> None:
        chip = self.chip
        if period_ms and self.lag_ms >= period_ms and not self.mode:
            chip.trigger()
            self.tick()
            self.mode = True
            self.lag_ms = 0
        conversion_ms = chip.CONVERSION_MS
        self.step = self.full_poll
        self.slack_ms = 0
        if self.mode and not conversion_ms < period_ms <= BACK_TO_BACK_MS:
            period_ms = conversion_ms
        elif self.mode and not (self.lag_ms or self.problem):
            self.step = self.short_cut
            self.slack_ms = min(period_ms >> 1, period_ms - conversion_ms)
        self.wait_ms = period_ms - self.lag_ms if period_ms else _NEVER_MS
