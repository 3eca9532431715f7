"""What the sampling loop talks to. Nothing that it calls waits for the disk or the network."""

import functools
import hashlib
import json
import logging
import os
import random
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from motionhat.base.clock import STEP_S, Clock, SystemClock, iso_time
from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.delivery.connection import accepted_device
from motionhat.delivery.owntracks import location_topic
from motionhat.delivery.sender import Sender
from motionhat.delivery.totals import JournalledDiary
from motionhat.journal.database import JOURNAL_ID, LAYOVER, ODOMETER, Entry, Stamp
from motionhat.journal.outbox import Outbox
from motionhat.journal.records import flat_record
from motionhat.journal.stream import MAX_IN_MEMORY, Stream
from motionhat.journal.trace import DRIVING_PERIOD_S, Trace, Tracer
from motionhat.places.position import Position, owntracks_message
from motionhat.places.stop_names import StopNames
from motionhat_core.messages.discovery import discovery_payload
from motionhat_core.messages.status import HEARTBEAT, ID_BYTES, Status, change_of
from motionhat_core.messages.topics import Topics, encode_event, encode_record
from motionhat_core.vocabulary import ACTIVITIES
from motionhat_device.battery import NEARLY_EMPTY, Battery

# Traces go to the card with the next event, or once they are this old.
_MOVING_TRACES_KEPT_S = 60
_RESTING_TRACES_KEPT_S = 600
_POSITION_FRESH_S = 5

log = logging.getLogger(__name__)


class Delivery:
    """Journals events, traces, falls and a box's records, and sends them if there is a broker.

    Without `config.position`, none reaches the broker, not even one that an earlier run journalled.
    """

    def __init__(
        self,
        config: Config,
        health: Callable[[], dict[str, Any]] = dict,
        clock: Clock | None = None,
        on_journalled: Callable[[str], None] | None = None,
    ) -> None:
        self._broker = broker = config.broker()
        device = accepted_device(broker, config.device_id, config.spare_id())
        self.config = config = replace(config, device_id=device)
        self._topics = Topics(device)
        self._health = health
        self._clock = clock or SystemClock()
        self._describe = functools.lru_cache(1)(discovery_payload)
        user = config.owntracks_user
        self._location = location_topic(user, device) if user and config.position else None
        self._status = Status(device, os.urandom(ID_BYTES).hex(), config.heartbeat_s)
        self.renew = self._status.renew
        self._on_journalled = on_journalled

        boot = int.from_bytes(hashlib.sha256(self._clock.boot.encode()).digest()[:5], "big")
        self._outbox = outbox = Outbox(config.state_dir, device, boot, config.max_events)
        if self._location and broker:
            outbox.locations |= {self._location}
        self._run = random.SystemRandom().getrandbits(40)
        self._box: Any = None
        self._clock_steps = 0
        self._tracer = Tracer()
        self._traces_written_t = 0
        self._recognizer: Any = None
        self._position: Position | None = None
        self._position_t = 0
        self._activities: tuple[str, ...] = ()
        self._shown = set(ACTIVITIES)
        self._change: Any = None
        self._diary: JournalledDiary | None = None
        self.battery: Battery | None = None

        self._traces: deque[tuple] = deque(maxlen=MAX_IN_MEMORY)
        self._write_due = threading.Event()
        self._closed = False
        self._sender = broker and Sender(
            config, broker, outbox, self._status, self._location, self._clock.uptime
        )
        self._writer = threading.Thread(target=self._keep_writing, name="journal", daemon=True)
        self._writer.start()

    def event(self, event: dict[str, Any]) -> None:
        self._change = change_of(event, self._clock.uptime())
        if self._diary:
            self._diary.event(event)
        self._add(self._outbox.events, event)

    def fall(self, record: dict[str, Any]) -> None:
        self._add(self._outbox.falls, record)

    def follow_box(self, box: Any, names: StopNames | None = None) -> None:
        """Deliver a recognizer's box's records too, and carry its odometer on from the last run."""

        def keep(topic: str, record: dict[str, Any]) -> None:
            run, boot, uptime_s, unix_time = self._stamp()
            # A record is stamped with the moment at which it began.
            age_s = min(box.t - record["t"], uptime_s)
            stamp = Stamp(run, boot, uptime_s - age_s, unix_time and unix_time - age_s)
            self._outbox.records.add(stamp, flat_record(topic, record, names))
            self._write_due.set()

        self._box = box
        self._tracer = Tracer(DRIVING_PERIOD_S)
        box.on_record = keep
        box.on_warning = log.warning
        box.earlier_m = self._outbox.odometer_m
        self._outbox.facts[LAYOVER] = box.stops.layover_s

    def second(self, recognizer: Any, plan: Any = None, position: Position | None = None) -> None:
        self._recognizer = recognizer
        if self.config.position and position and position.plausible():
            self._position, self._position_t = position, recognizer.t
        else:
            position = None
            if recognizer.t - self._position_t >= _POSITION_FRESH_S:
                self._position = None
        stamp = self._stamp()
        if trace := self._tracer.add(recognizer, plan, position):
            self._keep_trace(stamp, trace)
        if self._sender:
            self._keep_diary()
        if self.battery and stamp.uptime_s >= self.battery.due_s:
            self._read_battery(self.battery, int(stamp.uptime_s))
        if due := self._status.due(int(time.monotonic()), self._outbox.events.given, recognizer):
            self._announce(stamp, due == HEARTBEAT)

    def obey(self, handler: Callable[[str, str, int], object]) -> None:
        """Call `handler(verb, name, seconds)` for each command that has arrived."""
        while self._sender and self._sender.commands:
            try:
                handler(*self._sender.commands.popleft())
            except (ValueError, MotionhatError) as error:
                self._sender.answer(str(error))
            else:
                self._sender.answer(None)
                self._status.renew()

    def answer(self, error: str | None) -> None:
        """Publish a further reply, as for a lesson that is refused when it ends."""
        if self._sender:
            self._sender.answer(error)

    def set_activities(self, names: Iterable[str]) -> None:
        names = tuple(names)
        if names != self._activities:
            self._activities = names
            self._status.renew()

    def status(self) -> dict[str, Any]:
        outbox, sender = self._outbox, self._sender
        return {
            "device": self.config.device_id,
            "broker_url": self._broker and str(self._broker),
            "backlog": outbox.backlog,
            "dropped": sum(stream.dropped for stream in outbox.streams),
            "expired": sum(stream.expired for stream in outbox.streams),
            "clock_steps": self._clock_steps,
            "journal": outbox.fault or "ok",
            "connected": bool(sender and sender.connected),
            "answered": bool(sender and sender.answered),
            "mqtt5": bool(sender and sender.mqtt5),
            "hears_itself": self._status.hears_itself,
            "battery": self.battery and self.battery.health(),
            "broker": (sender.fault or "ok") if sender else "none is set",
        }

    @property
    def lost(self) -> int:
        """How many messages this run found or left with no way to the broker. Each was logged."""
        return sum(stream.dropped_now for stream in self._outbox.streams)

    @property
    def restorations(self) -> int:
        """Grows each time that the state folder or its journal is deleted and made again."""
        return self._outbox.restorations

    def check(self) -> None:
        """Raises MotionhatError if the service should stop, so as to be started again."""
        if not self._writer.is_alive() or (self._sender and not self._sender.thread.is_alive()):
            raise MotionhatError("delivery has stopped; start again, and report this as a bug")
        # systemd keeps the service from making its folder, and makes it at each start.
        if self._outbox.is_stranded() and "STATE_DIRECTORY" in os.environ:
            raise MotionhatError("the state folder was deleted; the next start brings it back")

    def close(self, flush_s: float = 5.0) -> int:
        """Save and send what can be, and return how many messages still wait for the broker."""
        if not self._closed:
            if self._box:
                self._box.finish()
            if self._recognizer and self._recognizer.falls:
                self._recognizer.falls.finish()
            if self._diary:
                self._diary.close()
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

    def _add(self, stream: Stream, content: dict[str, Any]) -> None:
        if self._position:
            content = {**content, **self._position.fields()}
        stream.add(self._stamp(), content)
        self._write_due.set()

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

    def _keep_diary(self) -> None:
        if not self._diary:
            kept = self.config.time_zone, self._outbox, self._write_due.set
            self._diary = JournalledDiary(self._recognizer, lambda: self._stamp().time, *kept)
        self._diary.poll()
        if self._diary.new_day:
            self._status.renew()

    def _read_battery(self, battery: Battery, uptime_s: int) -> None:
        if battery.read(uptime_s):
            self._status.renew()
        if battery.is_empty != bool(self._outbox.halt):
            self._outbox.halt = NEARLY_EMPTY if battery.is_empty else None
            self._write_due.set()

    def _keep_trace(self, stamp: Stamp, trace: Trace) -> None:
        self._traces.append((*stamp, *trace))
        kept_s = _MOVING_TRACES_KEPT_S if trace.moving else _RESTING_TRACES_KEPT_S
        if trace.t - self._traces_written_t >= kept_s:
            self._traces_written_t = trace.t
            self._write_due.set()

    def _announce(self, stamp: Stamp, beat: bool) -> None:
        recognizer, topics, config = self._recognizer, self._topics, self.config
        if not self._sender:
            return
        now, outbox = iso_time(stamp.time), self._outbox
        device, seq, fixed = config.device_id, outbox.events.given, bool(self._box)
        state = {**recognizer.snapshot(), "moving": bool(recognizer.moving)}
        state[JOURNAL_ID] = outbox.journal_id
        if self._position:
            state.update(self._position.fields())
        if self._diary:
            self._diary.describe(state)
        messages = {}
        if config.home_assistant:
            # Home Assistant fails on a state outside the options, and may still hold one that was
            # only being taught or has been undone.
            self._shown.add(recognizer.activity)
            names = tuple(sorted({*self._shown, *self._activities}))
            extras = config.commands, fixed, bool(self.battery), bool(recognizer.falls)
            messages[topics.discovery] = self._describe(device, names, config.heartbeat_s, *extras)
        messages[topics.state] = encode_event(state, device, seq, now)
        if beat:
            fields = {"expired": self.status()["expired"], **self._health()}
            fields |= self.battery.health() if self.battery else {}
            messages[topics.health] = self._status.health(
                now,
                recognizer.t,
                self._clock_steps,
                outbox.journal_id,
                outbox.fault,
                outbox.streams,
                fields,
            )
        if self._location and self._position and stamp.time:
            speed_cmps = (self._box or recognizer).speed_cmps
            messages[self._location] = owntracks_message(
                device, self._position, stamp.time, recognizer.activity, speed_cmps, fixed
            )
        self._sender.retain(messages, seq, self._change)

    def _keep_writing(self) -> None:
        closed = False
        while not closed:
            is_due = self._write_due.wait(2) or self._outbox.needs_marking
            if not (is_due or self._outbox.watch()):
                continue
            self._write_due.clear()
            closed = self._closed
            new = {stream.table: _take_all(stream.arrived) for stream in self._outbox.streams}
            if self._box:
                self._outbox.facts[ODOMETER] = self._box.earlier_m + self._box.driven_m
            self._outbox.write(_take_all(self._traces), **new)
            if self._sender:
                (self._sender.hurry if new["falls"] else self._sender.wake)()
            self._show(new["events"], encode_event)
            self._show(new["falls"], encode_record)

    def _show(self, entries: list[Entry], encode: Callable[..., str]) -> None:
        if not (show := self._on_journalled):
            return
        try:
            for entry in entries:
                content = {**json.loads(entry.body), JOURNAL_ID: self._outbox.journal_id}
                show(encode(content, self.config.device_id, entry.seq, iso_time(entry.time)))
        except OSError:
            # The reader of a pipe has gone; the journal must carry on.
            self._on_journalled = None


def _take_all(queue: deque) -> list:
    """Safe while another thread appends."""
    return [queue.popleft() for _ in range(len(queue))]
