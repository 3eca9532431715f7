"""`motionhat.Hat`: the shared loop with a Pi's models, errors, log and MQTT."""

import fcntl
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, TypeVar

from motionhat.base.errors import MotionhatError
from motionhat.models import fall_tables, load_model
from motionhat_device import hat
from motionhat_drivers.chip import SensorError

Method = TypeVar("Method", bound=Callable[..., Any])

log = logging.getLogger("motionhat")


@dataclass(frozen=True)
class Event:
    """The state at second `t`, with the fields that MQTT events have."""

    t: float
    activity: str
    vehicle: str | None
    posture: str | None
    previous: str | None
    confidence: int
    steps: int | None
    cadence_spm: int | None
    floors: int | None
    moving: bool
    vehicle_family: str | None = None


@dataclass(frozen=True)
class BoxEvent(Event):
    """The event of a box fixed in a vehicle. The speed is None without a GPS fix."""

    speed_mps: float | None = None
    odometer_m: int = 0


@dataclass(frozen=True)
class Fall:
    """Decided at second `t`. `type` is "fall", or later "motionless" or "got_up"."""

    t: float
    type: str
    confidence: int
    impact_t: float


def event_of(state: dict[str, Any]) -> Any:
    """An `Event`, or a `Fall` for the fields of one."""
    kind = Fall if "impact_t" in state else BoxEvent if "odometer_m" in state else Event
    return kind(**{field.name: state[field.name] for field in fields(kind)})


def _refusing(method: Method) -> Method:
    """The shared code refuses with the errors that MicroPython has."""

    @wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except (ValueError, SensorError) as error:
            raise MotionhatError(str(error)) from None

    return call  # type: ignore[return-value]


class Hat(hat.Hat):
    """`bus` is an `smbus2.SMBus`. `model` is "default", "pocket", "waist" or a trained file."""

    @_refusing
    def __init__(
        self,
        bus: Any = None,
        clock: Any = None,
        *,
        model: str | os.PathLike[str] | None = "default",
        **options: Any,
    ) -> None:
        self._bus = bus
        # The service takes the same lock. Two readers of a FIFO would each get half the samples.
        try:
            self._lock_bus(fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(
                "the bus is in use by another motionhat; run: sudo systemctl stop motionhat"
            ) from None
        super().__init__(bus, clock, model=load_model(model), **options)

    feed = _refusing(hat.Hat.feed)
    feed_pressure = _refusing(hat.Hat.feed_pressure)
    feed_speed = _refusing(hat.Hat.feed_speed)
    gap = _refusing(hat.Hat.gap)
    _event = staticmethod(event_of)  # type: ignore[assignment]

    @_refusing
    def publish(self, url: str, **settings: Any) -> None:
        """Journal the events and send them to a broker. `settings` are keys of the config file."""
        # A program without MQTT is spared paho and ssl, which are slow to import.
        from motionhat.hat.outlet import publishing_outlet

        if self.outlet:
            raise ValueError("this Hat publishes already; call publish() once")
        self.outlet = publishing_outlet(self, self._bus, url, settings)

    def report(self, text: str, error: Exception | None = None) -> None:
        log.warning("%s", text, exc_info=error)

    def close(self) -> None:
        super().close()
        self._lock_bus(fcntl.LOCK_UN)

    @_refusing
    def _start_falls(self) -> None:
        from motionhat_device.falls import watch_for_falls

        watch_for_falls(self, fall_tables(self.recognizer.model))

    def _lock_bus(self, operation: int) -> None:
        if descriptor := getattr(self._bus, "fd", None):
            fcntl.flock(descriptor, operation)
