"""What the sampling loop talks to. Nothing that it calls waits for the disk or the network."""

import functools
import hashlib
import json
import logging
import random
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from motionhat.base.clock import STEP_S, Clock, SystemClock, iso_time
from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.delivery.publisher import topics_of
from motionhat.delivery.sender import Sender
from motionhat.journal.database import LAYOVER, ODOMETER, Entry, Stamp
from motionhat.journal.outbox import Outbox
from motionhat.journal.records import flat_record
from motionhat.journal.stream import MAX_IN_MEMORY
from motionhat.journal.trace import DRIVING_PERIOD_S, Trace, Tracer
from motionhat.places.position import Position, owntracks_message
from motionhat.places.stop_names import StopNames
from motionhat_core.messages.discovery import discovery_payload
from motionhat_core.messages.topics import HEARTBEAT_S, MOVING_STATE_S, encode_event, valid_device
from motionhat_core.vocabulary import ACTIVITIES

MAX_EVENTS = 100_000

# Traces go to the card with the next event, or once they are this old.
_MOVING_TRACES_KEPT_S = 60
_RESTING_TRACES_KEPT_S = 600
_MAX_RESENT_AFTER_A_CUT = 20
_POSITION_FRESH_S = 5

log = logging.getLogger(__name__)


class Delivery:
    """Journals events, traces and a box's records, and sends them if there is a broker."""

    def __init__(
        self,
        device: str,
        state_dir: str | Path,
        broker: BrokerSettings | None = None,
        health: Callable[[], dict[str, Any]] = dict,
        clock: Clock | None = None,
        home_assistant: bool = True,
        commands: bool = False,
        owntracks_user: str | None = None,
        heartbeat_s: int = HEARTBEAT_S,
        max_events: int = MAX_EVENTS,
        on_journalled: Callable[[str], None] | None = None,
    ) -> None:
        self._topics = topics_of(device)
        if owntracks_user is not None and not valid_device(owntracks_user):
            raise MotionhatError("the OwnTracks user must be 1 to 64 letters, digits, _ or -")
        self._device = device
        self._health = health
        self._clock = clock or SystemClock()
        self._home_assistant = home_assistant
        self._describe = functools.lru_cache(1)(
            lambda names, fixed: discovery_payload(
                device, tuple(names), heartbeat_s, commands, fixed
            )
        )
        self._owntracks_user = owntracks_user
        self._heartbeat_s = heartbeat_s
        self._on_journalled = on_journalled

        boot = int.from_bytes(hashlib.sha256(self._clock.boot.encode()).digest()[:5], "big")
        self._outbox = Outbox(Path(state_dir), device, boot, max_events)
        self._run = random.SystemRandom().getrandbits(40)
        self._seq = self._outbox.events.last_seq
        self._record_seq = self._outbox.records.last_seq
        self._box: Any = None
        self._clock_steps = 0
        self._tracer = Tracer()
        self._traces_written_t = 0
        self._recognizer: Any = None
        self._position: Position | None = None
        self._position_t = 0
        self._activities: tuple[str, ...] = ()
        self._shown = set(ACTIVITIES)
        self._announced: tuple[int, bool, int] | None = None
        self._heartbeat_due = 0.0

        self._entries: deque[Entry] = deque(maxlen=MAX_IN_MEMORY)
        self._records: deque[Entry] = deque(maxlen=MAX_IN_MEMORY)
        self._traces: deque[tuple] = deque(maxlen=MAX_IN_MEMORY)
        self._write_due = threading.Event()
        self._closed = False
        self._sender = broker and Sender(
            broker, device, self._outbox, heartbeat_s, home_assistant, commands
        )
        self._writer = threading.Thread(target=self._keep_writing, name="journal", daemon=True)
        self._writer.start()

    def event(self, event: dict[str, Any]) -> None:
        if self._position:
            event = {**event, **self._position.fields()}
        self._seq += 1
        body = json.dumps(event, separators=(",", ":"))
        self._entries.append(Entry(self._seq, *self._stamp(), body))
        self._write_due.set()

    def follow_box(self, box: Any, names: StopNames | None = None) -> None:
        """Deliver a recognizer's box's records too, and carry its odometer on from the last run."""

        def keep(topic: str, record: dict[str, Any]) -> None:
            run, boot, uptime_s, unix_time = self._stamp()
            # A record is stamped with the moment at which it began.
            age_s = min(box.t - record["t"], uptime_s)
            stamp = Stamp(run, boot, uptime_s - age_s, unix_time and unix_time - age_s)
            body = json.dumps(flat_record(topic, record, names), separators=(",", ":"))
            self._record_seq += 1
            self._records.append(Entry(self._record_seq, *stamp, body))
            self._write_due.set()

        self._box = box
        self._tracer = Tracer(DRIVING_PERIOD_S)
        box.on_record = keep
        box.earlier_m = self._outbox.odometer_m
        self._outbox.facts[LAYOVER] = box.stops.layover_s

    def second(self, recognizer: Any, plan: Any = None, position: Position | None = None) -> None:
        self._recognizer = recognizer
        if position and position.plausible():
            self._position, self._position_t = position, recognizer.t
        else:
            position = None
            if recognizer.t - self._position_t >= _POSITION_FRESH_S:
                self._position = None
        stamp = self._stamp()
        if trace := self._tracer.add(recognizer, plan, position):
            self._keep_trace(stamp, trace)
        beat = time.monotonic() >= self._heartbeat_due
        if beat or self._announced != self._news():
            self._announce(stamp, beat)

    def obey(self, handler: Callable[[str, str, int], object]) -> None:
        """Call `handler(verb, name, seconds)` for each command that has arrived."""
        while self._sender and self._sender.commands:
            try:
                handler(*self._sender.commands.popleft())
            except (ValueError, MotionhatError) as error:
                self._sender.answer(str(error))
            else:
                self._sender.answer(None)
                self._heartbeat_due = 0.0

    def set_activities(self, names: Iterable[str]) -> None:
        names = tuple(names)
        if names != self._activities:
            self._activities = names
            self._heartbeat_due = 0.0

    def status(self) -> dict[str, Any]:
        outbox, sender = self._outbox, self._sender
        return {
            "backlog": max(0, self._seq - outbox.events.delivered)
            + max(0, self._record_seq - outbox.records.delivered),
            "dropped": sum(stream.dropped for stream in outbox.streams),
            "expired": sum(stream.expired for stream in outbox.streams),
            "clock_steps": self._clock_steps,
            "journal": outbox.fault or "ok",
            "connected": bool(sender and sender.connected),
            "broker": (sender.fault or "ok") if sender else "none is set",
        }

    def alive(self) -> bool:
        return self._writer.is_alive() and (not self._sender or self._sender.thread.is_alive())

    def close(self, flush_s: float = 5.0) -> int:
        """Save and send what can be, and return how many messages still wait for the broker."""
        if not self._closed:
            if self._box:
                self._box.finish()
            if trace := self._tracer.finish():
                self._traces.append((*self._stamp(), *trace))
            self._closed = True
            self._write_due.set()
            self._writer.join()
            try:
                if self._recognizer:
                    self._announce(self._stamp(), beat=True)
                if self._sender:
                    self._sender.finish(flush_s)
            finally:
                self._outbox.close()
        return self._outbox.backlog

    def __enter__(self) -> "Delivery":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _stamp(self) -> Stamp:
        outbox = self._outbox
        before_s, now, uptime_s = self._clock.uptime(), self._clock.now(), self._clock.uptime()
        # A stall between the two readings would pass for a step of the clock.
        if now is not None and uptime_s - before_s < 1:
            earlier, outbox.boot_time = outbox.boot_time, now - uptime_s
            if earlier is None:
                self._write_due.set()
            elif abs(step_s := now - uptime_s - earlier) > STEP_S:
                log.warning("the clock stepped by %+.0f s; this boot's events are re-timed", step_s)
                self._clock_steps += 1
                self._write_due.set()
        unix_time = None if outbox.boot_time is None else outbox.boot_time + uptime_s
        return Stamp(self._run, outbox.boot, uptime_s, unix_time)

    def _keep_trace(self, stamp: Stamp, trace: Trace) -> None:
        self._traces.append((*stamp, *trace))
        kept_s = _MOVING_TRACES_KEPT_S if trace.moving else _RESTING_TRACES_KEPT_S
        if trace.t - self._traces_written_t >= kept_s:
            self._traces_written_t = trace.t
            self._write_due.set()

    def _news(self) -> tuple[int, bool, int]:
        """Changes whenever the state is worth sending again."""
        recognizer = self._recognizer
        tick = recognizer.t // MOVING_STATE_S if self._box and recognizer.moving else 0
        return self._seq, recognizer.moving, tick

    def _announce(self, stamp: Stamp, beat: bool) -> None:
        recognizer, topics, device = self._recognizer, self._topics, self._device
        self._announced = self._news()
        if beat:
            self._heartbeat_due = time.monotonic() + self._heartbeat_s
        if not self._sender:
            return
        now = iso_time(stamp.time)
        state = {**recognizer.snapshot(), "moving": bool(recognizer.moving)}
        if self._position:
            state.update(self._position.fields())
        messages = {}
        if self._home_assistant:
            # Home Assistant fails on a state outside the options, and may still hold one that was
            # only being taught or has been undone.
            self._shown.add(recognizer.activity)
            names = frozenset((*self._shown, *self._activities))
            messages[topics.discovery] = self._describe(names, bool(self._box))
        messages[topics.state] = encode_event(state, device, self._seq, now)
        if beat:
            health = {"device": device, "time": now, "uptime_s": recognizer.t, **self.status()}
            health.update(self._health())
            # Whoever receives this knows that the broker is there.
            del health["connected"], health["broker"]
            messages[topics.health] = json.dumps(health, separators=(",", ":"))
        if self._owntracks_user and self._position and stamp.time:
            speed_cmps = (self._box or recognizer).speed_cmps
            messages[f"owntracks/{self._owntracks_user}/{device}"] = owntracks_message(
                device, self._position, stamp.time, recognizer.activity, speed_cmps, bool(self._box)
            )
        self._sender.retain(messages, self._seq)

    def _keep_writing(self) -> None:
        closed = False
        while not closed:
            is_due = self._write_due.wait(2)
            if not is_due and self._outbox.unmarked_deliveries < _MAX_RESENT_AFTER_A_CUT:
                continue
            self._write_due.clear()
            closed = self._closed
            entries = _take_all(self._entries)
            if self._box:
                self._outbox.facts[ODOMETER] = self._box.earlier_m + self._box.driven_m
            self._outbox.write(entries, _take_all(self._traces), _take_all(self._records))
            if self._sender:
                self._sender.wake()
            if self._on_journalled:
                self._show(entries, self._on_journalled)

    def _show(self, entries: list[Entry], show: Callable[[str], None]) -> None:
        try:
            for entry in entries:
                event = json.loads(entry.body)
                show(encode_event(event, self._device, entry.seq, iso_time(entry.time)))
        except OSError:
            # The reader of a pipe has gone; the journal must carry on.
            self._on_journalled = None


def _take_all(queue: deque) -> list:
    """Safe while another thread appends."""
    return [queue.popleft() for _ in range(len(queue))]
