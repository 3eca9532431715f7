"""Keeps the barometer measuring as often as the plan says, and passes on what can be true."""

from ..chip import const
from .channel import Channel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_NEVER_MS = const(0x10000000)
_LOWEST_CPA = const(2_600_000)
_HIGHEST_CPA = const(12_600_000)
# A train entering a tunnel changes the pressure by less than this between two readings.
_LARGEST_STEP_CPA = const(200_000)


class PressureChannel(Channel):
    """`mode` is the period at which the chip measures, and `lag_ms` the time since it was read.

    The channel may be served up to `slack_ms` early or late, so as to share a poll with the IMU.
    """

    ROLE = "barometer"
    LONGEST_PAUSE_MS = LONGEST_IDLE_MS = 30_000

    def __init__(self, *shared: "Any") -> None:
        super().__init__(*shared)
        self.feed = self.sink.feed_pressure
        self.period_ms = self.pressure_cpa = 0
        if self.wanted is False:
            self.step = self.full_poll = self.stay_off

    def stay_off(self) -> None:
        self.period_ms = self.plan.barometer_period_ms
        self.ticks = self.ticks_ms()
        self.wait_ms = _NEVER_MS

    def open(self) -> None:
        self.chip.open()
        self.take = self.chip.take

    def readings(self) -> "Iterator[None]":
        ticks_ms = self.ticks_ms
        feed = self.feed
        while True:
            pressure_cpa = self.take()
            self.ticks = ticks_ms()
            if pressure_cpa is None:
                self.chip.check()
                self.note(True)
            elif _LOWEST_CPA <= pressure_cpa <= _HIGHEST_CPA:
                step_cpa = pressure_cpa - self.last
                self.last = pressure_cpa
                if not step_cpa or self.repeats or self.problem:
                    self.note(not step_cpa)
                if self.problem:
                    pass
                # A reading counts only near the one before it, which rules out a false first one.
                elif -_LARGEST_STEP_CPA < step_cpa < _LARGEST_STEP_CPA:
                    self.pressure_cpa = pressure_cpa
                    feed(pressure_cpa)
                elif step_cpa != pressure_cpa:
                    self.on_fault("pressure", None)
            else:
                raise self.chip.error("pressure")
            yield

    def collect(self) -> None:
        if self.chip is None:
            self.lag_ms = self.pressure_cpa = 0
            self.period_ms = self.plan.barometer_period_ms
            return
        self.tick()
        if self.mode and self.lag_ms >= max(self.slack_ms, self.chip.CONVERSION_MS):
            self.lag_ms = 0
            self.read_on()

    def follow(self) -> None:
        chip = self.chip
        period_ms = self.period_ms = self.plan.barometer_period_ms
        if period_ms != self.mode:
            # A conversion that is under way serves the new period too.
            if chip.TIMES_ITSELF or not (period_ms and self.mode):
                self.mode = None
                chip.stream(period_ms)
                self.tick()
                self.lag_ms = 0
            self.mode = period_ms
            self.current_na = chip.current_na(chip.name, period_ms)
        if not period_ms:
            self.wait_ms = _NEVER_MS
            self.lag_ms = 0
            return
        if chip.TIMES_ITSELF and self.pressure_cpa:
            period_ms = 1000
        self.wait_ms = period_ms - self.lag_ms
        self.slack_ms = min(period_ms >> 1, period_ms - chip.CONVERSION_MS)
        if self.pressure_cpa and not self.lag_ms:
            self.step = self.read_on
