"""The sensors, the recognizer and its scheduler as one object, which a program polls."""

import sys

from motionhat_core.charge import ChargeMeter
from motionhat_core.native import const
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import WAKE_THRESHOLD_MG, Scheduler
from motionhat_device.hubs import NoChips, open_chips
from motionhat_device.units import PRESSURE_RANGE_PA, SPEED_RANGE_MPS, feed_rows, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from motionhat_core.model import Model

_OUTLET_POLL_MS = const(10)
# A loose wire makes a fault every second, and a Pi's log is on its SD card.
_REPEAT_WARNING_S = const(600)


class Event:
    """The fields of an MQTT event or fall, as attributes."""

    def __init__(self, fields: "dict[str, Any]") -> None:
        for name in fields:
            setattr(self, name, fields[name])

    def __repr__(self) -> str:
        return "Event(%r)" % self.__dict__


def _fall_callback(kind: str) -> "Any":
    """A property for the function that gets the records of that type."""

    def listen(hat: "Hat", callback: "Callable[[Any], object] | None") -> None:
        if callback and not hat.recognizer.falls:
            hat._start_falls()
        hat._on_falls[kind] = callback

    return property(lambda hat: hat._on_falls.get(kind), listen)


class Hat:
    """Recognises activities from the chips on `bus`, or without one from what `feed` is given.

    `sensors(sink, gyro, on_motion, on_fault)` may make the hub instead. `gps` is a `Gps`.
    An `outlet` takes the events elsewhere. Its `event(fields)` and `end_second()` are called as
    samples are read, and must be quick. Its `serve()` follows each poll and feed, and returns
    True if it should be called again soon. Its `close()` is called last. `event` gets the falls
    too, and `follow_falls()` is called if they are turned on after the outlet was set.
    """

    when_fallen = _fall_callback("fall")
    when_got_up = _fall_callback("got_up")
    when_motionless = _fall_callback("motionless")

    def __init__(
        self,
        bus: "Any" = None,
        clock: "Any" = None,
        *,
        model: "Model",
        profile: str = "balanced",
        fixed: bool = False,
        falls: bool = False,
        imu: "str | None" = None,
        barometer: "str | bool | None" = None,
        wake_mg: int = WAKE_THRESHOLD_MG,
        rate_hz: float = 50,
        tracking: bool = False,
        gps: "Any" = None,
        sensors: "Any" = None,
    ) -> None:
        self.when_changed: Callable[[Any], object] | None = None
        self._on_falls: dict[Any, Callable[[Any], object] | None] = {}
        self.outlet: Any = None
        self.teacher: Any = None
        self.gps = gps
        self._clock = clock
        self._changes: list[dict[str, Any]] = []
        self._warned_t: dict[str, int] = {}
        self._charge = ChargeMeter()
        self._closed = False
        rate_mhz = round(1000 * within("rate_hz", rate_hz, 1, 2000))
        self.recognizer = sink = Recognizer(model, rate_mhz, self._change, self._end_second, fixed)
        self.scheduler = scheduler = Scheduler(profile, model.rate_hz, fixed, tracking)
        self._add_charge, self._schedule = self._charge.add_second, scheduler.update
        hub: Any
        if sensors:
            hub = sensors(sink, model.needs_gyro, scheduler.wake, self._warn_of_fault)
        elif bus is None:
            hub = NoChips()
        else:
            hub = open_chips(bus, sink, clock, model.needs_gyro, imu, barometer, wake_mg)
        hub.on_motion = scheduler.wake
        hub.on_fault = self._warn_of_fault
        hub.on_late = self._warn
        hub.skips_early_polls = True
        hub.apply(scheduler.plan)
        self.hub = hub
        self._has_chips = not hasattr(hub, "is_fed")
        if hub.barometer:
            sink.expect_pressure()
        if falls:
            self._start_falls()

    def poll(self) -> int:
        """Read the sensors and tell of any change. Call again within the milliseconds returned."""
        if self.gps is not None:
            self.gps.poll(self.recognizer)
        wait_ms: int = self.hub.poll()
        if self._changes:
            self._tell()
            wait_ms = 1  # The callback took an unknown time, so the next poll works the wait out.
        if self.outlet is not None and self.outlet.serve() and wait_ms > _OUTLET_POLL_MS:
            return _OUTLET_POLL_MS
        return wait_ms

    async def run(self) -> None:
        """Poll as an asyncio task, until that is cancelled or the hat is closed."""
        import asyncio

        sleep_ms = getattr(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1000))
        while not self._closed:
            wait_ms = self.poll()
            if hasattr(self._clock, "is_virtual"):
                self._clock.sleep_ms(wait_ms)
                wait_ms = 0
            await sleep_ms(wait_ms)

    def feed(
        self,
        accel_mg: "Iterable[Sequence[float]]",
        gyro_dps: "Iterable[Sequence[float]] | None" = None,
    ) -> None:
        """Take any number of (x, y, z) rows, evenly spaced at `rate_hz`, gravity included."""
        feed_rows(self, accel_mg, gyro_dps)
        self._tell()
        if self.outlet:
            self.outlet.serve()

    def feed_pressure(self, pressure_pa: float) -> None:
        """A new barometer reading. Give it before the samples of the same moment."""
        pressure_pa = within("pressure_pa", pressure_pa, *PRESSURE_RANGE_PA)
        self.recognizer.feed_pressure(round(100 * pressure_pa))

    def feed_speed(self, speed_mps: float) -> None:
        """A new GPS fix. Without a fix give nothing, rather than 0."""
        self.recognizer.feed_speed(round(100 * within("speed_mps", speed_mps, *SPEED_RANGE_MPS)))

    def gap(self, seconds: float) -> None:
        """Time whose samples were lost. Three seconds of it make the activity "unknown"."""
        self.recognizer.gap(round(1000 * within("seconds", seconds, 0, 1_000_000_000)))
        self._tell()

    @property
    def activity(self) -> str:
        return self.recognizer.activity

    @property
    def confidence(self) -> int:
        return self.recognizer.confidence

    @property
    def steps(self) -> "int | None":
        return self.recognizer.steps if self.recognizer.counts_steps else None

    @property
    def cadence_spm(self) -> "int | None":
        return self.recognizer.cadence_spm if self.recognizer.counts_steps else None

    @property
    def floors(self) -> "int | None":
        return self.recognizer.floors if self.recognizer.counts_floors else None

    @property
    def state(self) -> "Any":
        """An event for the latest second, whether or not anything changed in it."""
        return self._event(self.recognizer.snapshot())

    def health(self) -> "dict[str, Any]":
        """The fields of the health message that describe the sensors."""
        from motionhat_device.health import health_of  # Late, to spare a board's heap.

        return health_of(self, self._charge.charge_uah)

    def obey(self, verb: str, name: str, number: int) -> None:
        """Carry out a command as `messages.commands.parse` gives it, and report that."""
        if verb == "profile":
            self.scheduler.set_profile(name)
        elif not self.teacher:
            raise ValueError("a box in a vehicle cannot be taught")
        elif verb == "teach":
            self.teacher.teach(name, number)
            self.scheduler.wake()
        else:
            name = self.teacher.undo() if verb == "undo" else self.teacher.redo(number)
        self.report("command: %s %s" % (verb, name))

    def report(self, text: str, error: "Exception | None" = None) -> None:
        """Every warning goes through here. A program may put a function of its own in its place."""
        print("motionhat:", text, file=sys.stderr)
        if error and hasattr(sys, "print_exception"):
            sys.print_exception(error, sys.stderr)

    def close(self) -> None:
        """Put the chips to sleep, and then close the outlet, which may take a while."""
        if not self._closed:
            self._closed = True
            self.hub.close()
            if self.outlet:
                self.outlet.close()

    def __enter__(self) -> "Any":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start_falls(self) -> None:
        from motionhat_device.falls import watch_for_falls

        watch_for_falls(self, self.recognizer.model.section("falls"))

    def _event(self, fields: "dict[str, Any]") -> "Any":
        return Event(fields)

    def _change(self, fields: "dict[str, Any]") -> None:
        self._changes.append(fields)
        if self.outlet:
            self.outlet.event(fields)

    def _tell(self) -> None:
        """Called once the FIFO is empty, so that a slow callback has the most time."""
        while self._changes:
            fields = self._changes.pop(0)
            kind = fields.get("type")
            callback = self._on_falls.get(kind) if kind else self.when_changed
            try:
                if callback:
                    callback(self._event(fields))
            except Exception as error:
                name = "fallen" if kind == "fall" else kind or "changed"
                self.report("when_%s raised %r; recognition goes on" % (name, error), error)

    def _warn_of_fault(self, kind: str, problem: str) -> None:
        self._warn(kind, problem + "; recovering")

    def _warn(self, kind: str, text: str) -> None:
        t = self.recognizer.t
        if t - self._warned_t.get(kind, -_REPEAT_WARNING_S) >= _REPEAT_WARNING_S:
            self._warned_t[kind] = t
            self.report(text)

    def _end_second(self, recognizer: Recognizer) -> None:
        """Count the charge of the second that has passed, and plan the next."""
        if self.outlet is not None:
            self.outlet.end_second()
        gps = self.gps
        if self._has_chips:
            self._add_charge(self.hub.current_na + (0 if gps is None else gps.current_na))
            self._schedule(recognizer)
            if self.teacher is not None and self.teacher.learning:
                self.scheduler.wake()
        if gps is not None:
            gps.end_second(self.scheduler.plan.gps_on)
