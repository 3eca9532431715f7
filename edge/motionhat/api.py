"""Samples in and events out, in everyday units. `motionhat` exports these names."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from operator import length_hint
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.compiling import expect
from motionhat.explaining import Reason, Reasons
from motionhat.hat import Event, Fall, Hat, event_of
from motionhat.journal.records import flat_record
from motionhat.models import load_model
from motionhat.recordings import ReadOptions, open_recording
from motionhat.replay import Replay
from motionhat_core.vocabulary import VEHICLES

_MOST_RECORDS = 10_000
_NOT_LIVE_S = 30


class Recognizer:
    """A `Hat` without chips, whose `feed` and `gap` return the changes that they cause.

    `fixed` is for a box fixed in a vehicle, and `vehicle` is then its kind, such as "bus".
    With `falls`, `take_records` gives those.
    """

    def __init__(
        self,
        rate_hz: float = 50,
        *,
        model: str | os.PathLike[str] = "default",
        fixed: bool = False,
        vehicle: str | None = None,
        falls: bool = False,
    ) -> None:
        self._hat = Hat(model=model, fixed=fixed, falls=falls, rate_hz=rate_hz)
        self._rate_hz = rate_hz
        self._reasons = Reasons(self._hat.recognizer)
        self._events: list[Event] = []
        self._hat.when_changed = self._events.append
        self.feed_pressure = self._hat.feed_pressure
        self.feed_speed = self._hat.feed_speed
        # Bounded, for programs that never ask for them.
        self._records: deque[dict[str, Any]] = deque(maxlen=_MOST_RECORDS)
        if vehicle is not None and not (fixed and vehicle in VEHICLES):
            raise MotionhatError(f"vehicle needs fixed=True, and is one of {', '.join(VEHICLES)}")
        if box := self._hat.recognizer.box:
            box.configure({"vehicle": vehicle})
        self._keeper = keeper = box or self._hat.recognizer.falls
        if keeper:
            keeper.on_record = lambda topic, it: self._records.append(flat_record(topic, it, None))

    def feed(
        self,
        accel_mg: Iterable[Sequence[float]],
        gyro_dps: Iterable[Sequence[float]] | None = None,
    ) -> list[Event]:
        # A live program feeds a little at a time, and must not be held up by compiling.
        if (seconds := length_hint(accel_mg) / self._rate_hz) >= _NOT_LIVE_S:
            expect(seconds)
        self._hat.feed(accel_mg, gyro_dps)
        return _take_all(self._events)

    def gap(self, seconds: float) -> list[Event]:
        self._hat.gap(seconds)
        return _take_all(self._events)

    @property
    def state(self) -> Event:
        """The latest second, whether or not anything changed in it."""
        return event_of(self._hat.recognizer.snapshot())

    def explain(self) -> Reason:
        """Why the latest second was decided so."""
        self._reasons.add()
        return self._reasons.take()[0]

    def take_records(self, final: bool = False) -> list[dict[str, Any]]:
        """Falls, or a box's stops, legs and incidents, since the last call, as MQTT has them.

        `final` says that the samples have ended, which closes the last leg or judges a late knock.
        """
        if final and self._keeper:
            self._keeper.finish()
        return _take_all(self._records)


def _take_all(waiting: list[Any] | deque[Any]) -> list[Any]:
    taken = list(waiting)
    waiting.clear()
    return taken


def recognize(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    model: str | os.PathLike[str] = "default",
    fixed: bool = False,
) -> Iterator[Event]:
    """The events of a recording, as `motionhat replay` gives them."""
    return map(event_of, _replay(path, options, model, fixed=fixed))


def explain(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    model: str | os.PathLike[str] = "default",
) -> Iterator[Reason]:
    """The reasons of each second, as `motionhat replay --explain --json` gives them."""
    return _replay(path, options, model).reasons()


def find_falls(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    model: str | os.PathLike[str] = "default",
) -> list[Fall]:
    """The falls of a recording and what followed them, as `motionhat replay --falls` gives them."""
    found: list[Fall] = []
    replay = _replay(
        path, options, model, falls=True, on_record=lambda _, fall: found.append(event_of(fall))
    )
    deque(replay, maxlen=0)
    return found


def _replay(path: Any, options: ReadOptions | None, model: Any, **settings: Any) -> Replay:
    loaded = load_model(model)
    return Replay(open_recording(path, options, gyro=loaded.needs_gyro), loaded, **settings)
