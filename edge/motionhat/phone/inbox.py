"""Batches that arrive in any order and at any speed, handed on in the order of their numbers."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from http import HTTPStatus

from motionhat.base.errors import MotionhatError
from motionhat.phone.message import Message, Readings, RefusalError, span_ms
from motionhat.phone.motion import find_motion, is_enough
from motionhat.recordings.limits import PAUSE_MS, SAMPLE_ROWS

PATIENCE_S = 5  # for a missing batch
QUIET_S = 2  # after which nothing is held back for a next batch
TURN_S = 10  # after which another phone may send
SILENT_S = 60  # after which the recording is taken to have stopped
MAX_ROWS = 200_000  # that wait here: about 40 MB
_ROWS_PER_MESSAGE = 10  # so that empty ones count too
_ROOM_WAIT_S = 20
_MAX_SESSIONS = 100
_TICK_S = 0.2


def gather(readings: Readings, more: Readings) -> None:
    """Add to a recording's first readings, of which only so many are ever judged."""
    for series, rows in more.items():
        kept = readings.get(series, [])[-SAMPLE_ROWS:]
        readings[series] = sorted(kept + rows, key=lambda row: row[0])


def _size(message: Message) -> int:
    return _ROWS_PER_MESSAGE + sum(map(len, message.readings.values()))


class _Session:
    """One recording of the app."""

    def __init__(self) -> None:
        self.next = 0
        self.waiting: dict[int, tuple[Message, float]] = {}  # by number, with its arrival
        self.skipped: deque[range] = deque(maxlen=1000)
        self.unproven: Readings | None = {}  # what has come, until it shows usable motion
        self.judged = 0  # the number of the last batch in `unproven`
        self.heard_s = self.hurried_s = -math.inf
        self.period_s = 0.0  # the length of its latest batch


class Inbox:
    """Any thread may `put`, and one reads `messages`. Whatever `put` accepts is handed on."""

    def __init__(self, gyro: bool, now_s: Callable[[], float] = time.monotonic) -> None:
        self.missed = 0  # batches that never came, or came too late
        self._gyro = gyro
        self._now_s = now_s
        self._changed = threading.Condition()
        self._sessions: dict[tuple[str, str], _Session] = {}
        self._current = self._sender = _Session()  # that is being read; that was last heard
        self._device: str | None = None
        self._rows = 0
        self._closed = False

    def put(self, message: Message) -> None:
        """Raises RefusalError. It waits while the inbox is full, as the app does not send again."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._rows < MAX_ROWS, _ROOM_WAIT_S):
                raise RefusalError(
                    HTTPStatus.SERVICE_UNAVAILABLE, "batches come faster than they can be read"
                )
            if self._closed:
                raise RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, "motionhat is stopping")
            if self._device not in (None, message.device) and self._idle_s(self._sender) < TURN_S:
                raise RefusalError(
                    HTTPStatus.CONFLICT,
                    "another phone is sending; stop it, or start a second motionhat "
                    "with a port, --device-id and --state-dir of its own",
                )
            session = self._session_of(message)
            if any(message.number in numbers for numbers in session.skipped):
                raise RefusalError(
                    HTTPStatus.CONFLICT,
                    f"a batch came over {PATIENCE_S} s late, and is left out; check the Wi-Fi",
                )
            if message.number >= session.next and message.number not in session.waiting:
                self._keep(session, message)
            self._judge(session, message)

    def messages(self) -> Iterator[Message | None]:
        """One session's, until another's turn, a long silence or the end. None marks a lull."""
        begun = lulled = False
        while True:
            with self._changed:
                while not (message := self._take()):
                    session = self._current
                    if not session.waiting:
                        quiet = self._hastens() or self._now_s() - session.heard_s >= QUIET_S
                        others = [each for each in self._sessions.values() if each.waiting]
                        if quiet and others:
                            self._current = others[0]
                        if (quiet and others) or self._closed or (begun and self.silent):
                            return
                        if quiet and not lulled:
                            break
                    self._changed.wait(_TICK_S)
            lulled = message is None
            begun |= not lulled
            yield message

    @property
    def silent(self) -> bool:
        return self._idle_s(self._current) >= SILENT_S

    @property
    def overdue(self) -> bool:
        """Whether the phone should have sent again by now."""
        return self._idle_s(self._sender) >= PATIENCE_S

    @property
    def finished(self) -> bool:
        return self._closed and not self._rows

    def doubt(self) -> None:
        """The session being read has turned out unusable, so the app is told if that lasts."""
        with self._changed:
            self._current.unproven = {}

    def close(self) -> None:
        """Accept no more, and wait for no missing batch."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _idle_s(self, session: _Session) -> float:
        return self._now_s() - session.heard_s - session.period_s

    def _hastens(self) -> bool:
        return self._closed or self._rows >= MAX_ROWS

    def _session_of(self, message: Message) -> _Session:
        done = [key for key, session in self._sessions.items() if not session.waiting]
        for key in done[:-_MAX_SESSIONS]:
            del self._sessions[key]
        return self._sessions.setdefault((message.device, message.session), _Session())

    def _keep(self, session: _Session, message: Message) -> None:
        now_s = self._now_s()
        period_s = min(max(map(span_ms, message.readings.values()), default=0) / 1000, 600)
        if now_s - session.heard_s < period_s / 2:
            session.hurried_s = now_s
        session.heard_s, session.period_s = now_s, period_s
        session.waiting[message.number] = message, now_s
        self._rows += _size(message)
        self._changed.notify_all()

    def _judge(self, session: _Session, message: Message) -> None:
        """A refused batch is kept all the same: the next may bring what this one lacks."""
        if session.unproven is not None:
            if message.number != session.judged + 1:  # or the hole would pass for a slow rate
                session.unproven = {}
            session.judged = message.number
            gather(session.unproven, message.readings)
            try:
                find_motion(session.unproven, message.android, self._gyro)
            except MotionhatError as error:
                if is_enough(session.unproven, session.unproven, PAUSE_MS):
                    raise RefusalError(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
                return
            session.unproven = None
        self._device, self._sender = message.device, session

    def _take(self) -> Message | None:
        session = self._current
        if session.waiting and session.next not in session.waiting:
            _, arrived_s = next(iter(session.waiting.values()))
            # In a backlog that is still pouring in, the missing batch may be yet to come.
            due_s = max(arrived_s + PATIENCE_S, session.hurried_s + 1)
            if not self._hastens() and self._now_s() < due_s:
                return None
            session.skipped.append(range(session.next, min(session.waiting)))
            # Those from before motionhat was started are not missed.
            self.missed += len(session.skipped[-1]) if session.next else 0
            session.next = session.skipped[-1].stop
        if session.next not in session.waiting:
            return None
        message, _ = session.waiting.pop(session.next)
        session.next += 1
        self._rows -= _size(message)
        self._changed.notify_all()
        return message
