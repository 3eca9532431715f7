"""Drains the IMU's FIFO, and keeps sample time in step with the host's clock."""

from ..chip import SLEEP, TICKS_MASK, const
from .channel import LONGEST_WAIT_MS, Channel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_SPLICED_MS = const(500)  # a recognizer carries its second on across a shorter gap
_SLOWEST_MHZ = const(900)  # that a recognizer takes
_LAG_TOLERANCE_MS = const(150)
_LAG_LIMIT_MS = const(3000)
_TRIM_SPAN_MS = const(6000)
_LONGEST_SPAN_MS = const(3_600_000)
_NO_WISH = const(-2)
_TRIM_ONE = const(4096)
_TRIM_LIMIT = const(820)  # duty-cycled modes run up to 15 % off
# How late a poll may come before the FIFO overflows. Linux may hold a thread up for longer.
_SPARE_MS = const(120)
_SPARE_ON_LINUX_MS = const(240)


class MotionChannel(Channel):
    """`lag_ms` is host time that the sink has not yet had as samples, gaps or rests.

    `changed` tells `readings` that the chip, its mode, its rate or the plan is another.
    """

    ROLE = "imu"
    LONGEST_PAUSE_MS = 4000
    LONGEST_IDLE_MS = LONGEST_WAIT_MS  # the sink needs its gaps on time

    def __init__(
        self, gyro: bool, wake_mg: int, on_motion: "Callable[[], None]", *shared: "Any"
    ) -> None:
        super().__init__(*shared)
        self.feed = self.sink.feed
        self.gyro = gyro
        self.wake_mg = wake_mg
        self.on_motion = on_motion
        self.samples: Any = None
        self.started = self.asleep = self.changed = False
        self.rate_mhz = 0
        self.trimmed_ticks = self.ticks
        self.trim = _TRIM_ONE  # the chip's clock against the host's
        self.phase_ms = 0  # how far the sink is into its second
        self.trimmed_lag_ms = self.period_ms = self.wish = self.patience_ms = self.room_ms = 0

    def open(self) -> None:
        self.chip.open(self.gyro)

    def settle(self, resting: bool) -> None:
        """Give the sink the time that brought no samples."""
        ms = self.lag_ms
        if ms > 0:
            self.lag_ms = self.trimmed_lag_ms = 0
            self.trimmed_ticks = self.ticks
            if resting or ms >= _SPLICED_MS:
                self.phase_ms = 0
            if not self.started:
                return
            if resting:
                self.sink.rest(ms)
            else:
                self.sink.gap(ms)

    def collect(self) -> None:
        if self.chip is None:
            self.settle(False)
        elif self.mode is not None:
            self.step = self.read_on
            self.read_on()

    def readings(self) -> "Iterator[None]":
        ticks_ms = self.ticks_ms
        feed = self.feed
        remainder = 0
        while True:
            self.changed = adrift = is_sound = False
            dry_ms = 0
            chip = self.chip
            plan = self.plan
            pending = chip.pending
            read = chip.read
            samples = chip.samples
            gyro = chip.gyro
            unqueued = chip.output_register
            asleep = self.asleep
            rate_mhz = self.rate_mhz
            period_ms = self.period_ms
            tolerance_ms = _LAG_TOLERANCE_MS + 2 * period_ms
            interval_ms = self.interval_ms
            # Stretching the last interval of a second a little saves a poll.
            longest_ms = min(interval_ms * 9 // 8, LONGEST_WAIT_MS)
            while not self.changed:
                ticks = ticks_ms()
                ms = ticks - self.ticks & TICKS_MASK
                self.ticks = ticks
                self.lag_ms += ms
                if asleep:
                    chip.check()
                    if self.mode and chip.moved():
                        self.on_motion()
                    self.settle(True)
                    self.note(False)
                elif unqueued and ms > period_ms:
                    raise chip.error("overflow")  # With no FIFO, the chip cannot tell of it.
                elif pending():
                    while chip.waiting:
                        count = read()
                        ms = count * 1_000_000 + remainder
                        remainder = ms % rate_mhz
                        ms //= rate_mhz
                        self.lag_ms -= ms
                        self.phase_ms = (self.phase_ms + ms) % 1000
                        feed(samples, count, gyro)
                        # Two values are enough to show that most batches differ from the last.
                        first = samples[0] ^ samples[1] << 8
                        if first == self.last or not is_sound:
                            self.samples = samples
                            self.note(first == self.last and _is_constant(samples, count))
                            is_sound = not (self.repeats or self.problem)
                        self.last = first
                    # If this thread was held up, the FIFO's count and the clock are of different
                    # moments. So the lag is believed only when two polls in a row show it.
                    if -tolerance_ms < self.lag_ms < tolerance_ms:
                        adrift = False
                    elif adrift:
                        self.steer(tolerance_ms)
                    else:
                        adrift = True
                    dry_ms = 0
                    if unqueued:
                        chip.check()
                else:
                    dry_ms += ms
                    chip.check()  # a chip that was reset has its FIFO off
                    if dry_ms > 4 * tolerance_ms:
                        raise chip.error("stalled")
                # Coming back just as the sink's second is complete costs the fewest polls.
                ms = 1000 - self.phase_ms + period_ms
                self.wait_ms = ms if ms <= longest_ms else interval_ms
                if self.wish != (plan.accel_rate_hz or -plan.wake_on_motion):
                    self.follow()
                yield

    def steer(self, tolerance_ms: int) -> None:
        """Cancel the drift seen since the last trim, and work the lag off slowly."""
        lag_ms = self.lag_ms
        if abs(lag_ms) > _LAG_LIMIT_MS + tolerance_ms:
            raise self.chip.error("stalled")
        drift_ms = lag_ms - self.trimmed_lag_ms
        span_ms = min(self.ticks - self.trimmed_ticks & TICKS_MASK, _LONGEST_SPAN_MS)
        if span_ms > _TRIM_SPAN_MS and abs(drift_ms) > tolerance_ms:
            change = drift_ms * _TRIM_ONE // span_ms + lag_ms * _TRIM_ONE // (span_ms + 60_000)
            self.trim = max(
                _TRIM_ONE - _TRIM_LIMIT, min(_TRIM_ONE + _TRIM_LIMIT, self.trim - change)
            )
            self.trimmed_lag_ms = lag_ms
            self.trimmed_ticks = self.ticks
            self.announce()

    def announce(self) -> None:
        rate_mhz = self.mode + self.mode * (self.trim - _TRIM_ONE) // _TRIM_ONE
        rate_mhz = self.rate_mhz = max(rate_mhz, _SLOWEST_MHZ)
        self.changed = True
        self.sink.set_rate(rate_mhz)

    def make_room(self, ms: int) -> bool:
        if self.patience_ms - (self.ticks_ms() - self.ticks & TICKS_MASK) >= ms:
            return True
        self.room_ms = ms
        self.wish = _NO_WISH
        self.serve()
        self.room_ms = self.wait_ms = 0
        self.wish = _NO_WISH
        return self.mode is None or self.patience_ms >= ms

    def choose_mode(self) -> int:
        chip = self.chip
        mode: int = chip.choose_mode(self.plan.accel_rate_hz, self.plan.wake_on_motion)
        for slower_hz in 25, 10:
            if mode > SLEEP and chip.fifo_frames * 1000 < self.room_ms * mode // 1000:
                mode = min(mode, chip.choose_mode(slower_hz, False))
        return mode

    def follow(self) -> None:
        plan = self.plan
        # The sink may change the plan again while it is given the time that a change took.
        while self.mode is None or self.wish != (plan.accel_rate_hz or -plan.wake_on_motion):
            self.wish = plan.accel_rate_hz or -plan.wake_on_motion
            self.enter(self.choose_mode())

    def enter(self, mode: int) -> None:
        chip = self.chip
        before = self.mode
        if mode == before:
            return
        self.mode = None
        self.changed = True
        chip.set_mode(mode, self.wake_mg)
        self.mode = mode
        self.current_na = chip.current_na(chip.name, mode, self.gyro)
        self.asleep = mode <= SLEEP
        lost_ms = self.tick() + self.period_ms
        self.period_ms = 1000 if self.asleep else 1_000_000 // mode
        self.interval_ms = LONGEST_WAIT_MS if self.asleep else _interval_ms(chip, mode)
        # After this long without a poll, samples are lost, or motion has gone unanswered.
        self.patience_ms = 2 * LONGEST_WAIT_MS if self.asleep else _capacity_ms(chip, mode)
        # A change of rate costs a sample or two, which is not worth a gap.
        if before is None or before <= SLEEP or lost_ms > _LAG_TOLERANCE_MS:
            self.settle(before is not None and min(before, mode) <= SLEEP)
        if not self.asleep:
            self.announce()
        self.wait_ms = min(1000 - self.phase_ms + self.period_ms, self.interval_ms)


def _capacity_ms(chip: "Any", rate_mhz: int) -> int:
    frames = 1 if chip.output_register else min(chip.fifo_frames, 1000)
    return frames * 1_000_000 // rate_mhz


def _interval_ms(chip: "Any", rate_mhz: int) -> int:
    """The time between polls: if it can be, a multiple of the barometer's 250 ms."""
    if chip.output_register:
        return min(625_000 // rate_mhz, LONGEST_WAIT_MS)
    capacity_ms = _capacity_ms(chip, rate_mhz)
    safe_ms = capacity_ms - (_SPARE_ON_LINUX_MS if chip.on_linux else _SPARE_MS)
    for interval_ms in 1000, 500, 250:
        if interval_ms <= safe_ms:
            return interval_ms
    return capacity_ms * 5 // 8


def _is_constant(samples: "Any", count: int) -> bool:
    """Does every frame repeat the first? The last value is left out, for the LIS3DH's sake."""
    for at in range(3, 3 * count - 1):  # noqa: SIM110
        if samples[at] != samples[at - 3]:
            return False
    return True
