"""Samples in and events out, in everyday units. `motionhat` exports these names."""

import os
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.models import load_model
from motionhat.places.stop_names import flat_record
from motionhat.recordings import ReadOptions, open_recording
from motionhat.recordings.limits import PRESSURE_RANGE_PA, SPEED_RANGE_MPS
from motionhat.replay import Replay
from motionhat_core import recognizer
from motionhat_core.vocabulary import VEHICLES

_RATE_RANGE_HZ = (1, 2000)
_FULL_SCALE = 32767
_MOST_RECORDS = 10_000


@dataclass(frozen=True)
class Event:
    """The state at second `t`, with the fields that MQTT events have."""

    t: float
    activity: str
    vehicle: str | None
    posture: str | None
    previous: str | None
    confidence: int
    steps: int
    cadence_spm: int
    floors: int
    moving: bool
    vehicle_family: str | None = None


@dataclass(frozen=True)
class BoxEvent(Event):
    """The event of a box fixed in a vehicle. The speed is None without a GPS fix."""

    speed_mps: float | None = None
    odometer_m: int = 0


def _event(state: dict[str, Any]) -> Event:
    kind = BoxEvent if "odometer_m" in state else Event
    return kind(**{field.name: state[field.name] for field in fields(kind)})


def _checked(name: str, value: float, limits: tuple[float, float]) -> float:
    if not limits[0] <= value <= limits[1]:
        raise MotionhatError(f"{name} must be from {limits[0]} to {limits[1]}, not {value}")
    return value


def _frames(name: str, samples: Iterable[Sequence[float]], scale: int) -> "array[int]":
    values = array("h")
    try:
        for x, y, z in samples:
            values.extend(
                max(-_FULL_SCALE, min(_FULL_SCALE, round(float(value) * scale)))
                for value in (x, y, z)
            )
    except (TypeError, ValueError, OverflowError) as error:
        raise MotionhatError(
            f"{name} must be rows of three finite numbers, such as [(0, 0, 1000)]; "
            "report lost samples with gap()"
        ) from error
    return values


class Recognizer:
    """Decides once for each second of samples, which must be evenly spaced at `rate_hz`.

    `model` is "default", "pocket", "waist" or a file made by `motionhat train`.
    `fixed` is for a box fixed in a vehicle, and `vehicle` is then its kind, such as "bus".
    """

    def __init__(
        self,
        rate_hz: float = 50,
        *,
        model: str | os.PathLike[str] = "default",
        fixed: bool = False,
        vehicle: str | None = None,
    ) -> None:
        rate_mhz = round(1000 * _checked("rate_hz", rate_hz, _RATE_RANGE_HZ))
        self._events: list[dict[str, Any]] = []
        self._core = recognizer.Recognizer(
            load_model(model), rate_mhz, self._events.append, fixed=fixed
        )
        # Bounded, for programs that never ask for them.
        self._records: deque[dict[str, Any]] = deque(maxlen=_MOST_RECORDS)
        if vehicle is not None and not (fixed and vehicle in VEHICLES):
            raise MotionhatError(f"vehicle needs fixed=True, and is one of {', '.join(VEHICLES)}")
        if box := self._core.box:
            box.configure({"vehicle": vehicle})
            box.on_record = lambda topic, it: self._records.append(flat_record(topic, it, None))

    def feed(
        self,
        accel_mg: Iterable[Sequence[float]],
        gyro_dps: Iterable[Sequence[float]] | None = None,
    ) -> list[Event]:
        """Take any number of (x, y, z) rows, gravity included, and return the changes."""
        accel = _frames("accel_mg", accel_mg, 1)
        gyro = None if gyro_dps is None else _frames("gyro_dps", gyro_dps, 10)
        if gyro is not None and len(gyro) != len(accel):
            raise MotionhatError("gyro_dps must have as many rows as accel_mg")
        self._core.feed(accel, len(accel) // 3, gyro)
        return self._take_events()

    def feed_pressure(self, pressure_pa: float) -> None:
        """A new barometer reading. Give it before the samples of the same moment."""
        pressure_pa = _checked("pressure_pa", pressure_pa, PRESSURE_RANGE_PA)
        self._core.feed_pressure(round(100 * pressure_pa))

    def feed_speed(self, speed_mps: float) -> None:
        """A new GPS fix. Without a fix give nothing, rather than 0."""
        self._core.feed_speed(round(100 * _checked("speed_mps", speed_mps, SPEED_RANGE_MPS)))

    def gap(self, seconds: float) -> list[Event]:
        """Time whose samples were lost. Three seconds of it make the activity "unknown"."""
        self._core.gap(round(1000 * _checked("seconds", seconds, (0, 1e9))))
        return self._take_events()

    @property
    def state(self) -> Event:
        """The latest second, whether or not anything changed in it."""
        return _event(self._core.snapshot())

    def take_records(self, final: bool = False) -> list[dict[str, Any]]:
        """A box's stops, legs and incidents since the last call, as its MQTT topics have them.

        `final` says that the samples have ended, which closes the last leg.
        """
        if final and self._core.box:
            self._core.box.finish()
        records = list(self._records)
        self._records.clear()
        return records

    def _take_events(self) -> list[Event]:
        events = list(map(_event, self._events))
        self._events.clear()
        return events


def recognize(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    model: str | os.PathLike[str] = "default",
    fixed: bool = False,
) -> Iterator[Event]:
    """The events of a recording, as `motionhat replay` gives them."""
    loaded = load_model(model)
    recording = open_recording(path, options, gyro=loaded.needs_gyro)
    return map(_event, Replay(recording, loaded, fixed=fixed))
