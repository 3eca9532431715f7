"""Runs the IMU and the barometer for a recognizer, by a power plan."""

from .channels.channel import ATTEMPTS, LONGEST_WAIT_MS
from .channels.motion import MotionChannel
from .channels.pressure import PressureChannel
from .chip import DEFAULT_CLOCK, TICKS_MASK, SensorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FAULTS = ("bus", "reset", "overflow", "frozen", "stalled", "pressure")


class SensorHub:
    """Finds the chips on `bus` and feeds `sink`, a recognizer or anything with its methods
    `set_rate`, `feed`, `feed_pressure`, `gap` and `rest`.

    Samples, gaps and rests add up to the time of `clock`. A missing or failing chip never raises:
    see `imu_problem`, `barometer_problem` and `faults`. `imu` and `barometer` force a driver, as
    in `find`; `barometer=False` does without. Use a hub from one thread.
    """

    def __init__(
        self,
        bus: "Any",
        sink: "Any",
        clock: "Any" = None,
        gyro: bool = False,
        imu: "str | None" = None,
        barometer: "str | bool | None" = None,
        wake_mg: int = 64,
        on_motion: "Any" = None,
        on_fault: "Any" = None,
    ) -> None:
        self.sink = sink
        self.on_motion = on_motion
        self.on_fault = on_fault
        self.on_late: Any = None  # like `on_fault`, for a poll that came too late
        self.skips_early_polls = False  # or each one drains the FIFO
        self.faults = dict.fromkeys(FAULTS, 0)
        clock = clock or DEFAULT_CLOCK
        shared = bus, clock, sink, self._count_fault
        self._motion = MotionChannel(gyro, wake_mg, self._tell_motion, imu, *shared)
        self._pressure = PressureChannel(barometer, *shared)
        # The barometer goes first, so that the FIFO does not fill while it is looked for.
        for channel in self._pressure, self._motion:
            for _ in range(0 if channel.wanted is False else ATTEMPTS):
                channel.serve()
                if channel.mode is not None:
                    break
                clock.sleep_ms(channel.wait_ms)
        self._motion.started = True

    def apply(self, plan: "Any") -> None:
        """Follow this plan, and later changes to it, at the end of each poll."""
        self._motion.plan = self._pressure.plan = plan
        self._motion.wait_ms = 0
        self._motion.changed = True

    def give_up_barometer(self) -> None:
        """Stop looking for one that was never found: on a board, each search allocates."""
        pressure = self._pressure
        if not pressure.found:
            pressure.step = pressure.full_poll = pressure.stay_off

    def make_room(self, ms: int) -> bool:
        """If the FIFO would not last `ms`, drain it, and if need be slow it until the next poll.

        True if the caller may then block for that long, and lose nothing.
        """
        return self._motion.make_room(ms)

    def poll(self) -> int:
        """Pass on what the chips have. Call again within the milliseconds returned."""
        motion = self._motion
        pressure = self._pressure
        now = motion.ticks_ms()
        motion_ms = motion.wait_ms - (now - motion.ticks & TICKS_MASK)
        pressure_ms = pressure.wait_ms - (now - pressure.ticks & TICKS_MASK)
        if motion_ms > 0 and not motion.asleep and (pressure_ms <= 0 or self.skips_early_polls):
            # The barometer needs several polls a second, and those leave the FIFO alone.
            if pressure_ms <= 0:
                pressure.serve()
                pressure_ms = pressure.wait_ms
        else:
            if motion.wait_ms - motion_ms > motion.patience_ms:
                self._tell_lateness(-motion_ms)
            # The barometer takes this poll if it is nearer to its time than the IMU's next.
            if pressure_ms <= 0 or (
                motion_ms <= 0
                and pressure_ms <= pressure.slack_ms
                and 2 * pressure_ms < motion.wait_ms
            ):
                pressure.serve()
            motion.serve()
            if pressure.period_ms != pressure.plan.barometer_period_ms:
                pressure.step = pressure.full_poll
                pressure.serve()
            now = motion.ticks_ms()
            motion_ms = motion.wait_ms - (now - motion.ticks & TICKS_MASK)
            pressure_ms = pressure.wait_ms - (now - pressure.ticks & TICKS_MASK)
        if motion_ms > pressure_ms + pressure.slack_ms:
            motion_ms = pressure_ms
        return LONGEST_WAIT_MS if motion_ms > LONGEST_WAIT_MS else motion_ms if motion_ms > 0 else 1

    def _count_fault(self, kind: str, text: "str | None") -> None:
        self.faults[kind] += 1
        if text and self.on_fault:
            self.on_fault(kind, text)

    def _tell_motion(self) -> None:
        if self.on_motion:
            self.on_motion()

    def _tell_lateness(self, ms: int) -> None:
        if self.on_late and self.imu:
            remedy = "call it again within the time that it returns"
            self.on_late("late", "poll() came %d ms late, and missed motion; %s" % (ms, remedy))

    def close(self) -> None:
        """Put the chips to sleep, as far as they answer."""
        for channel in self._motion, self._pressure:
            channel.mode = None
            channel.step = channel.full_poll
            for _ in range(ATTEMPTS if channel.found else 0):
                try:
                    channel.found.sleep()
                    break
                except SensorError as error:
                    self.faults[error.kind] += 1

    @property
    def asleep(self) -> bool:
        return self._motion.asleep

    @property
    def rate_mhz(self) -> int:
        return self._motion.rate_mhz

    @property
    def samples(self) -> "Any":
        return self._motion.samples

    @property
    def pressure_cpa(self) -> int:
        return self._pressure.pressure_cpa

    @property
    def current_na(self) -> int:
        """The datasheet current of both chips in their present modes."""
        return self._motion.current_na + self._pressure.current_na

    @property
    def imu(self) -> "Any":
        return self._motion.chip

    @property
    def barometer(self) -> "Any":
        return self._pressure.chip

    @property
    def imu_problem(self) -> "str | None":
        return self._motion.problem

    @property
    def barometer_problem(self) -> "str | None":
        return self._pressure.problem
