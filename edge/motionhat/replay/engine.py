"""One recording through one fresh recognizer."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

from motionhat.compiling import expecting
from motionhat.explaining import Reason, Reasons
from motionhat.models import fall_tables
from motionhat.places.position import Position
from motionhat.recordings import Second, feed_second
from motionhat.replay.charge import Chips, Usage
from motionhat_core.falls import LEAST_RATE_HZ, Falls
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Plan

log = logging.getLogger(__name__)


class Playable(Protocol):
    """A recording, read from a file or simulated."""

    @property
    def rate_mhz(self) -> int: ...
    def __iter__(self) -> Iterator[Second]: ...


class Replay:
    """Iterate once for the events. With a `profile`, emulated `chips` play the recording.

    A barometer or a receiver that `chips` lacks is not heard. `on_second` gets the recognizer and
    the plan that was in force during that second. With `fixed`, `box` has the box's settings, and
    `on_record` gets its stops, legs and incidents; with `falls`, it gets those instead.
    `position` is that of the present second.
    """

    def __init__(
        self,
        recording: Playable,
        model: Model,
        chips: Chips = Chips(),  # noqa: B008
        profile: str | None = None,
        fixed: bool = False,
        on_second: Callable[[Recognizer, Plan], object] | None = None,
        box: dict[str, Any] | None = None,
        on_record: Callable[[str, dict[str, Any]], object] | None = None,
        falls: bool = False,
    ) -> None:
        self._events: list[dict[str, Any]] = []
        self.usage: Usage = {}
        self.position: Position | None = None
        self._turns: Iterable[None]
        if profile:
            # The emulations are slow to import, and most replays need none.
            from motionhat.replay.on_chips import OnChips

            on_chips = OnChips(recording, model, profile, fixed, chips)
            self._turns = self._follow(on_chips)
            self.usage, plan = on_chips.usage, on_chips.hat.scheduler.plan
            self.recognizer = recognizer = on_chips.hat.recognizer
            if falls:
                on_chips.hat.scheduler.keep_sampling()
        else:
            self._turns = self._feed(recording, chips)
            plan = Plan(model.rate_hz)
            self.recognizer = recognizer = Recognizer(model, recording.rate_mhz, fixed=fixed)
        recognizer.on_event = self._events.append
        if on_second:
            plan_next = recognizer.on_second or id
            recognizer.on_second = lambda state: (on_second(state, plan), plan_next(state))
        if fixed:
            recognizer.box.configure(box or {})
            recognizer.box.on_record = on_record
            recognizer.box.on_warning = lambda text: log.warning("at %d s, %s", recognizer.t, text)
        if falls:
            if recording.rate_mhz < 1000 * LEAST_RATE_HZ:
                log.warning("falls may be missed; record at %d Hz or more", LEAST_RATE_HZ)
            Falls(recognizer, fall_tables(model), on_record)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for _ in self._turns:
            if self._events:
                yield from self._events
                self._events.clear()
        if keeper := self.recognizer.box or self.recognizer.falls:
            keeper.finish()

    def reasons(self) -> Iterator[Reason]:
        """Iterate this instead, for the reason of each second."""
        reasons = Reasons(self.recognizer)
        then = self.recognizer.on_second or id

        def end_second(state: Recognizer) -> None:
            reasons.add()
            then(state)

        self.recognizer.on_second = end_second
        for _ in self._turns:
            yield from reasons.take()
            self._events.clear()

    def _follow(self, fixes: Iterable[Any]) -> Iterator[None]:
        for fix in fixes:
            self.position = fix and fix.position
            yield

    def _feed(self, recording: Playable, chips: Chips) -> Iterator[None]:
        for second in expecting(recording):
            if not chips.receiver:
                if second.speeds_cmps:
                    second = second._replace(speeds_cmps=())
            elif second.positions:
                self.position = place = Position(*second.positions[-1])
                self.recognizer.feed_position(round(place.lat * 1e5), round(place.lon * 1e5))
            else:
                self.position = None
            if second.pressures_cpa and not chips.barometer:
                second = second._replace(pressures_cpa=())
            feed_second(self.recognizer, second)
            yield
