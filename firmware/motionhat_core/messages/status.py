"""When a device sends its state and its health, and what the health says.

Two names tell a consumer where a message comes from. Each is `ID_BYTES` random bytes in hex:

- `journal_id` names one series of `seq`. It is stored with the counters, and is drawn anew when
  a number might be given out twice: the counters are missing, cannot be stored, or were stored
  by another machine, as on a cloned card. A stored message keeps the id that it was given.
- `run_id` is drawn at each start. A device listens to its own health topic, and so notices
  another that uses its device id.
"""

import json

from .. import __version__
from ..native import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

ID_BYTES = const(6)
STATE = const(1)
HEARTBEAT = const(2)
DUPLICATE_ID = "another device uses this device id; give each its own device_id"

# A moving box renews its state this often, for the speed and the odometer.
_MOVING_STATE_S = const(10)
_BEATS_A_DUPLICATE_IS_REPORTED = const(3)
_NEWS_S = const(30)


def change_of(event: "dict[str, Any]", uptime_s: float) -> "tuple[str, float] | None":
    """The new activity and its moment. A run's first event is no change."""
    return (event["activity"], uptime_s) if event.get("previous") else None


def with_change(state: str, change: "tuple[str, float] | None", uptime_s: float) -> str:
    """The first state that is sent after a change fires Home Assistant's event entity.

    A change that could not be told at once is history, and is left to the topic `event`.
    """
    if change and uptime_s - change[1] <= _NEWS_S:
        return '%s,"event_type":"%s"}' % (state[:-1], change[0])
    return state


class Status:
    """Decides when the live messages are due, and writes the health."""

    def __init__(self, device: str, run_id: str, heartbeat_s: int) -> None:
        self._device = device
        self._heartbeat_s = heartbeat_s
        # The id leads, because a board keeps only the start of what it receives.
        self._opening = '{"run_id":"%s",' % run_id
        self._beat_due_s = self._announced = self._duplicate_beats = 0
        self._mounting = ""
        self.hears_itself = False

    def due(self, uptime_s: int, seq: int, recognizer: "Any") -> int:
        """What to send now: 0, STATE, or HEARTBEAT for the state, health and availability.

        It then counts as sent. `seq` is the latest event's. Allocates nothing.
        """
        news = seq
        box = recognizer.box
        if box:
            if recognizer.moving:
                news += recognizer.t // _MOVING_STATE_S
            if box.mounting.state != self._mounting:
                self._mounting = box.mounting.state
                self.renew()
        news = 2 * news + recognizer.moving
        changed = news != self._announced
        self._announced = news
        if uptime_s >= self._beat_due_s:
            self._beat_due_s = uptime_s + self._heartbeat_s
            return HEARTBEAT
        return STATE if changed else 0

    def renew(self) -> None:
        """Make a heartbeat due at once."""
        self._beat_due_s = 0

    def health(
        self,
        time: "str | None",
        uptime_s: int,
        clock_steps: int,
        journal_id: str,
        journal_fault: "str | None",
        streams: "Iterable[Any]",
        fields: "dict[str, Any]",
    ) -> str:
        """The message. Each stream has `backlog` and `dropped`; `fields` are the host's own."""
        health: dict[str, Any] = {
            "device": self._device,
            "version": __version__,
            "heartbeat_s": self._heartbeat_s,
            "time": time,
            "uptime_s": uptime_s,
            "clock_steps": clock_steps,
            "journal_id": journal_id,
            "journal": journal_fault or "ok",
            "backlog": sum(stream.backlog for stream in streams),
            "dropped": sum(stream.dropped for stream in streams),
            "duplicate_id": self.has_duplicate(),
        }
        health.update(fields)
        self._duplicate_beats = max(0, self._duplicate_beats - 1)
        return self._opening + json.dumps(health, separators=(",", ":"))[1:]

    def hear(self, payload: bytes) -> bool:
        """Take a message from the device's own health topic. True if DUPLICATE_ID is news."""
        if payload.startswith(self._opening.encode()):
            self.hears_itself = True
        # What comes before our own first message was retained by an earlier run.
        elif payload and self.hears_itself:
            is_news = not self._duplicate_beats
            self._duplicate_beats = _BEATS_A_DUPLICATE_IS_REPORTED
            return is_news
        return False

    def has_duplicate(self) -> bool:
        return self._duplicate_beats > 0
