"""The thread that keeps a connection up and sends the outbox and the live state through it."""

import contextlib
import logging
import random
import socket
import threading
import time
from collections import deque

from motionhat.base.clock import iso_time
from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.delivery.connection import Connection
from motionhat.journal.database import Entry
from motionhat.journal.outbox import Outbox
from motionhat.journal.stream import Stream
from motionhat_core.messages.commands import Commands, reply
from motionhat_core.messages.discovery import BIRTH_TOPIC, without_removals
from motionhat_core.messages.topics import OFFLINE, ONLINE, Topics, encode_event, encode_record

FIRST_RETRY_S = 2.0
LONGEST_RETRY_S = 60.0
# The network's return brings the broker and the time together; the time may be a little later.
CLOCK_WAIT_S = 30.0

_STABLE_S = 10.0
_JOURNAL_WAIT_S = 2.0

log = logging.getLogger(__name__)


def retry_delay_s(failures: int) -> float:
    """Spread over the whole interval, so that a fleet does not return in step."""
    ceiling_s = min(LONGEST_RETRY_S, FIRST_RETRY_S * 2 ** min(failures, 16))
    return random.uniform(ceiling_s / 10, ceiling_s)


class _Flight:
    """One stream's messages that the broker has not yet acknowledged, in order."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        # The message id, or None for an unreadable row, and the seq of each.
        self.sent: deque[tuple[int | None, int]] = deque()
        self.acknowledged: set[int | None] = set()
        self.paused_until = 0.0


class Sender:
    """Connects again and again. Its methods may be called from any thread."""

    def __init__(
        self,
        broker: BrokerSettings,
        device: str,
        outbox: Outbox,
        heartbeat_s: int,
        home_assistant: bool,
        commands: bool,
    ) -> None:
        self.connected = False
        self.fault: str | None = None
        self.commands: deque[tuple[str, str, int]] = deque(maxlen=8)
        self._broker = broker
        self._device = device
        self._topics = Topics(device)
        self._outbox = outbox
        self._lifetime_s = 3 * heartbeat_s
        self._subscriptions = [BIRTH_TOPIC] * home_assistant + [self._topics.command] * commands
        self._gate = Commands()
        self._replies: deque[str] = deque(maxlen=8)
        self._retained: dict[str, str] = {}
        self._retained_at = 0.0
        self._retained_seq = 0
        self._refusals: set[str] = set()
        self._closing = threading.Event()
        self._given_up = self._mqtt5 = False
        self._waker, self._wakened = socket.socketpair()
        self._waker.setblocking(False)
        self._wakened.setblocking(False)
        self._forget_connection()
        self.thread = threading.Thread(target=self._run, name="sender", daemon=True)
        self.thread.start()

    def retain(self, messages: dict[str, str], seq: int) -> None:
        """Replace the live messages, which follow event `seq`. Only the newest are ever sent."""
        self._retained_at = time.monotonic()
        self._retained_seq = seq
        self._retained = {**self._retained, **messages}
        self.wake()

    def answer(self, error: str | None) -> None:
        self._replies.append(reply(error))
        self.wake()

    def wake(self) -> None:
        with contextlib.suppress(OSError):
            self._waker.send(b"!")

    def finish(self, patience_s: float) -> None:
        """Send on while the broker keeps taking events, but not for ever."""
        self._closing.set()
        self.wake()
        for _ in range(6):
            before = self._outbox.backlog
            self.thread.join(patience_s)
            if self._outbox.backlog == before:
                break
        self._given_up = True
        self.wake()

    def _run(self) -> None:
        failures = 0
        while True:
            last_try = self._closing.is_set()
            started = time.monotonic()
            try:
                self._serve()
                break
            except Exception as error:
                # Whatever went wrong, the events are safe and a new connection starts clean.
                fault = str(error) if isinstance(error, MotionhatError) else repr(error)
                if fault != self.fault:
                    log.warning("%s", fault)
                self.fault = fault
            if self.connected and time.monotonic() - started > _STABLE_S:
                failures = 0
            self.connected = False
            if last_try or self._given_up:
                break
            self._closing.wait(retry_delay_s(failures))
            failures += 1
        self.connected = False
        self._waker.close()
        self._wakened.close()

    def _forget_connection(self) -> None:
        self._sent: dict[str, str] = {}
        self._resend_at: float | None = None
        self._flights = [_Flight(stream) for stream in self._outbox.streams]
        self._connected_at = time.monotonic()

    def _serve(self) -> None:
        availability = self._topics.availability
        client_id = f"motionhat-{self._device}"
        connection = Connection(self._broker, client_id, availability, spoke_mqtt5=self._mqtt5)
        self._mqtt5 = connection.mqtt5
        try:
            self.connected = True
            self._forget_connection()
            for topic in self._subscriptions:
                connection.subscribe(topic)
            while not self._given_up:
                closing = self._closing.is_set()
                self._send_live(connection)
                for flight in self._flights:
                    self._send_stream(connection, flight)
                in_flight = any(flight.sent for flight in self._flights)
                if closing and connection.idle and not in_flight and not connection.answers:
                    connection.publish(availability, OFFLINE, retain=True)
                    connection.drain()
                    connection.close()
                    return
                connection.poll(wake=self._wakened)
                with contextlib.suppress(BlockingIOError):
                    self._wakened.recv(4096)
                self._take_answers(connection)
                self._take_messages(connection)
        finally:
            connection.abandon()

    def _send_live(self, connection: Connection) -> None:
        while self._replies:
            connection.publish(self._topics.reply, self._replies.popleft())
        now = time.monotonic()
        if self._resend_at is not None and now >= self._resend_at:
            self._sent, self._resend_at = {}, None
        retained, age_s = self._retained, now - self._retained_at
        if age_s > self._lifetime_s:
            return
        # The state names its event, so it waits for the journal, but not for a stuck one.
        if self._retained_seq > self._outbox.events.durable_seq and age_s < _JOURNAL_WAIT_S:
            return
        news = {key: text for key, text in retained.items() if self._sent.get(key) is not text}
        for topic, text in news.items():
            connection.publish(topic, text, retain=True)
            if topic == self._topics.discovery and (rest := without_removals(text)) != text:
                connection.publish(topic, rest, retain=True)
        self._sent.update(news)
        # After the state, so that an old one never shows as live. It expires by itself, because a
        # broker that crashes sends no will.
        if self._topics.health in news:
            connection.publish(self._topics.availability, ONLINE, True, self._lifetime_s)

    def _send_stream(self, connection: Connection, flight: _Flight) -> None:
        outbox, stream = self._outbox, flight.stream
        after = flight.sent[-1][1] if flight.sent else stream.delivered
        now = time.monotonic()
        if after >= stream.last_seq or not connection.room or now < flight.paused_until:
            return
        patient = now - self._connected_at < CLOCK_WAIT_S
        for entry in outbox.read(stream, after, connection.room):
            time_may_come = entry.time is None and entry.boot == outbox.boot
            if time_may_come and patient and not self._closing.is_set():
                return
            message = self._message(stream, entry)
            flight.sent.append((connection.publish(*message) if message else None, entry.seq))

    def _message(self, stream: Stream, entry: Entry) -> tuple[str, str] | None:
        """The topic and payload; None for a row that has rotted."""
        stamp = (self._device, entry.seq, iso_time(entry.time))
        if stream is self._outbox.events:
            event = entry.event()
            return (self._topics.event, encode_event(event, *stamp)) if event else None
        record = entry.record()
        if record is None:
            return None
        return self._topics.root + record["topic"], encode_record(record, *stamp)

    def _take_answers(self, connection: Connection) -> None:
        events, records = self._flights
        while connection.answers:
            identifier, topic, refusal = connection.answers.popleft()
            if refusal and topic == self._topics.event:
                raise MotionhatError(refusal)
            if refusal and refusal not in self._refusals:
                self._refusals.add(refusal)
                log.warning("%s", refusal)
            for flight in self._flights:
                if not any(identifier == sent for sent, _ in flight.sent):
                    continue
                if refusal:
                    # An ACL from before boxes had records must hold up those alone.
                    records.sent.clear()
                    records.acknowledged.clear()
                    records.paused_until = time.monotonic() + LONGEST_RETRY_S
                else:
                    flight.acknowledged.add(identifier)
                    self._settle(flight)
        for flight in self._flights:
            self._settle(flight)
        if self.fault and connection.idle and self._sent and not events.stream.backlog:
            self._recovered()

    def _settle(self, flight: _Flight) -> None:
        while flight.sent:
            identifier, seq = flight.sent[0]
            if identifier is None:
                self._outbox.discard(flight.stream, seq)
            elif identifier in flight.acknowledged:
                flight.acknowledged.remove(identifier)
                flight.stream.settle(seq)
                self._recovered()
            else:
                return
            flight.sent.popleft()

    def _recovered(self) -> None:
        if self.fault:
            log.info("connected to the broker %s", self._broker)
            self.fault = None

    def _take_messages(self, connection: Connection) -> None:
        while connection.received:
            message = connection.received.popleft()
            if message.topic not in self._subscriptions:
                continue
            if message.topic == BIRTH_TOPIC:
                if message.payload == ONLINE.encode() and self._resend_at is None:
                    self._resend_at = time.monotonic() + retry_delay_s(0)
                continue
            try:
                now_s = int(time.monotonic())
                if command := self._gate.accept(bytes(message.payload), message.retain, now_s):
                    self.commands.append(command)
            except ValueError as error:
                self._replies.append(reply(str(error)))
