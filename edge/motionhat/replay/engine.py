"""One recording through one fresh recognizer."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from motionhat.portable.duty_cycle import DutyCycle, Usage
from motionhat.recordings import Second, feed_second
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Plan, Scheduler
from motionhat_drivers.catalog import watch_rate_mhz


class Playable(Protocol):
    """A recording, read from a file or simulated."""

    @property
    def rate_mhz(self) -> int: ...
    def __iter__(self) -> Iterator[Second]: ...


class Replay:
    """Iterate once for the events. With a `profile`, what a sleeping sensor misses is withheld.

    `on_second` gets the recognizer and the plan that was in force during that second. With
    `fixed`, `box` has the box's settings, and `on_record` gets its stops, legs and incidents.
    """

    def __init__(
        self,
        recording: Playable,
        model: Model,
        gps: bool = True,
        barometer: bool = True,
        profile: str | None = None,
        fixed: bool = False,
        on_second: Callable[[Recognizer, Plan], object] | None = None,
        imu: str = "mpu6050",
        box: dict[str, Any] | None = None,
        on_record: Callable[[str, dict[str, Any]], object] | None = None,
    ) -> None:
        self._recording = recording
        self._silenced: dict[str, Any] = {}
        if not gps:
            self._silenced.update(speeds_cmps=(), speed_at=())
        if not barometer:
            self._silenced.update(pressures_cpa=(), pressure_at=())
        self._on_second = on_second
        self._events: list[dict[str, Any]] = []
        self.recognizer = Recognizer(
            model, recording.rate_mhz, self._events.append, self._end_second, fixed
        )
        if fixed:
            self.recognizer.box.configure(box or {})
            self.recognizer.box.on_record = on_record
        self.plan = Plan(model.rate_hz)
        self.usage: Usage = {}
        self._duty_cycle = None
        if profile:
            scheduler = Scheduler(profile, model.rate_hz, fixed)
            self.plan = scheduler.plan
            self._duty_cycle = DutyCycle(self.recognizer, scheduler, watch_rate_mhz(imu))
            self.usage = self._duty_cycle.usage

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for second in self._recording:
            if self._silenced:
                second = second._replace(**self._silenced)
            if self._duty_cycle:
                self._duty_cycle.play(second, self._recording.rate_mhz)
            else:
                feed_second(self.recognizer, second)
            yield from self._events
            self._events.clear()
        if self.recognizer.box:
            self.recognizer.box.finish()

    def _end_second(self, recognizer: Recognizer) -> None:
        if self._on_second:
            self._on_second(recognizer, self.plan)
        if self._duty_cycle:
            self._duty_cycle.scheduler.update(recognizer)
