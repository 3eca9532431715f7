"""The thread that keeps a connection up and sends the outbox and the live state through it."""

import contextlib
import heapq
import logging
import random
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from motionhat.base.clock import iso_time
from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.config.pi import Config
from motionhat.delivery.connection import Connection, ConnectionEnded
from motionhat.delivery.flight import Flight
from motionhat.delivery.owntracks import is_our_location, location_topic
from motionhat.journal.database import JOURNAL_ID, Entry
from motionhat.journal.outbox import Outbox
from motionhat.journal.records import PLACE_FIELDS
from motionhat_core.messages.commands import Commands, reply
from motionhat_core.messages.discovery import BIRTH_TOPIC, without_removals
from motionhat_core.messages.login import client_id
from motionhat_core.messages.status import DUPLICATE_ID, Status, with_change
from motionhat_core.messages.topics import OFFLINE, ONLINE, Topics, encode_event, encode_record

FIRST_RETRY_S = 2.0
LONGEST_RETRY_S = 60.0
# The network's return brings the broker and the time together; the time may be a little later.
CLOCK_WAIT_S = 30.0

_STABLE_S = 10.0
_JOURNAL_WAIT_S = 2.0
_FATAL_DISCOVERY_PAUSE_S = 3600.0

log = logging.getLogger(__name__)


def retry_delay_s(failures: int) -> float:
    """Spread over the whole interval, so that a fleet does not return in step."""
    ceiling_s = min(LONGEST_RETRY_S, FIRST_RETRY_S * 2 ** min(failures, 16))
    return random.uniform(ceiling_s / 10, ceiling_s)


class Sender:
    """Connects again and again. Its methods may be called from any thread.

    `location` is the one OwnTracks topic in use, if any. A position on another is cleared.
    """

    def __init__(
        self,
        config: Config,
        broker: BrokerSettings,
        outbox: Outbox,
        status: Status,
        location: str | None,
        uptime: Callable[[], float],
    ) -> None:
        self.connected = False
        self.answered = False  # whether the broker has said what it makes of a heartbeat
        self.mqtt5 = False
        self.commands: deque[tuple[str, str, int]] = deque(maxlen=8)
        self._broker = broker
        self._device = device = config.device_id
        self._topics = topics = Topics(device)
        self._outbox = outbox
        self._status = status
        self._uptime = uptime
        self._lifetime_s = 3 * config.heartbeat_s
        self._withheld = () if config.position else PLACE_FIELDS
        self._location = location
        self._subscriptions = [topics.health] + [BIRTH_TOPIC] * config.home_assistant
        self._subscriptions += [topics.command] * config.commands
        # The journal lists the locations to clear, unless it is new or from an older release.
        self._subscriptions += [location_topic("+", device)] * (not location)
        self._gate = Commands()
        self._replies: deque[str] = deque(maxlen=8)
        self._flights = [Flight(stream) for stream in outbox.streams]
        self._urgent = [flight for flight in self._flights if flight.stream.urgent]
        self._retained: tuple[dict[str, str], Any] = {}, None  # with the last change
        self._retained_at = 0.0
        self._told_change = None
        self._retained_seq = 0
        self._link_fault: str | None = None
        self._refusals: dict[str, str] = {}  # by topic, as is the next
        self._paused_until: dict[str, float] = {}
        self._suspect: str | None = None  # what was unanswered when the last connection ended
        self._closing = threading.Event()
        self._hurried = threading.Event()
        self._given_up = False
        self._waker, self._wakened = socket.socketpair()
        self._waker.setblocking(False)
        self._wakened.setblocking(False)
        self._forget_connection()
        self.thread = threading.Thread(target=self._run, name="sender", daemon=True)
        self.thread.start()

    @property
    def fault(self) -> str | None:
        refusals = dict(self._refusals)
        worst = refusals.get(self._topics.event) or next(iter(refusals.values()), None)
        return self._link_fault or worst or (DUPLICATE_ID if self._status.has_duplicate() else None)

    def retain(self, messages: dict[str, str], seq: int, change: Any) -> None:
        """Replace the live messages, which follow event `seq`. Only the newest are ever sent."""
        self._retained_at = time.monotonic()
        self._retained_seq = seq
        self._retained = {**self._retained[0], **messages}, change
        self.wake()

    def answer(self, error: str | None) -> None:
        self._replies.append(reply(error))
        self.wake()

    def wake(self) -> None:
        with contextlib.suppress(OSError):
            self._waker.send(b"!")

    def hurry(self) -> None:
        """If the broker is away, try at once, and then as often as when it had just gone."""
        self._hurried.set()
        self.wake()

    def finish(self, patience_s: float) -> None:
        """Send on while the broker keeps taking events, but not for ever."""
        self._closing.set()
        self.hurry()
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
                if fault != self._link_fault:
                    log.warning("%s", fault)
                self._link_fault = fault
            if self.connected and time.monotonic() - started > _STABLE_S:
                failures = 0
            self.connected = self.answered = False
            if last_try or self._given_up:
                break
            failures = 0 if self._hurried.wait(retry_delay_s(failures)) else failures + 1
            self._hurried.clear()
        self.connected = False
        self._waker.close()
        self._wakened.close()

    def _forget_connection(self) -> None:
        self._sent: dict[str, str] = {}
        self._resend_at: float | None = None
        self._connected_at = time.monotonic()
        for flight in self._flights:
            flight.recall()

    def _serve(self) -> None:
        availability = self._topics.availability
        name = client_id(self._device, self._outbox.folder.machine)
        connection = Connection(self._broker, name, availability, spoke_mqtt5=self.mqtt5)
        self.mqtt5 = connection.mqtt5
        try:
            self.connected = True
            self._forget_connection()
            for topic in self._subscriptions:
                connection.subscribe(topic)
            while not self._given_up:
                closing = self._closing.is_set()
                self._send_by_urgency(connection)
                if closing and connection.idle and not connection.answers:
                    connection.publish(availability, OFFLINE, retain=True)
                    connection.drain()
                    connection.close()
                    return
                connection.poll(0 if connection.answers else 1, self._wakened)
                with contextlib.suppress(BlockingIOError):
                    self._wakened.recv(4096)
                self._take_messages(connection)
                self._take_answers(connection)
        except ConnectionEnded:
            self._take_answers(connection)
            self._blame(connection.oldest_unanswered)
            raise
        finally:
            connection.abandon()

    def _blame(self, topic: str | None) -> None:
        """Some brokers refuse a message by hanging up, as mosquitto's message_size_limit does."""
        if topic and topic == self._suspect:
            self._refuse(
                topic,
                f"the connection ends at each message on {topic}; "
                "check the broker's size limit and its ACL",
            )
            if topic == self._topics.discovery:
                self._paused_until[topic] += _FATAL_DISCOVERY_PAUSE_S
        self._suspect = topic

    def _refuse(self, topic: str, refusal: str) -> None:
        if topic not in self._refusals:
            log.warning("%s", refusal)
        self._refusals[topic] = refusal
        self._paused_until[topic] = time.monotonic() + LONGEST_RETRY_S
        self._sent.pop(topic, None)

    def _is_paused(self, topic: str) -> bool:
        return time.monotonic() < self._paused_until.get(topic, 0)

    def _send_by_urgency(self, connection: Connection) -> None:
        """Nothing follows an urgent message before its answer, as that might end the connection."""
        for flight in self._urgent:
            self._send_stream(connection, flight)
            if flight.sent:
                return
        self._send_live(connection)
        for flight in self._flights:
            self._send_stream(connection, flight)

    def _send_live(self, connection: Connection) -> None:
        topics = self._topics
        while self._replies:
            connection.publish(topics.reply, self._replies.popleft())
        now = time.monotonic()
        if self._resend_at is not None and now >= self._resend_at:
            self._sent, self._resend_at = {}, None
        # An empty message makes the broker forget the one that it retains.
        due = dict.fromkeys(self._outbox.locations - {self._location}, "")
        (retained, change), age_s = self._retained, now - self._retained_at
        # The state names its event, so it waits for the journal, but not for a stuck one.
        is_saved = self._retained_seq <= self._outbox.events.durable_seq
        if age_s <= self._lifetime_s and (is_saved or age_s >= _JOURNAL_WAIT_S):
            due.update(retained)
        news = {topic: text for topic, text in due.items() if self._sent.get(topic) is not text}
        for topic, text in news.items():
            if self._is_paused(topic):
                continue
            self._sent[topic] = text
            if topic == topics.state and change is not self._told_change:
                text, self._told_change = with_change(text, change, self._uptime()), change
            connection.publish(topic, text, retain=True)
            if topic == topics.discovery:
                # It is the largest. If it ends the connection, no event may be on its way too.
                connection.drain()
                self._take_answers(connection)
                if (rest := without_removals(text)) != text and not self._is_paused(topic):
                    connection.publish(topic, rest, retain=True)
        # After the state, so that an old one never shows as live. It expires by itself, because a
        # broker that crashes sends no will.
        health = due.get(topics.health)
        is_news = health and self._sent.get(topics.availability) is not health
        if health and is_news and not self._is_paused(topics.availability):
            self._sent[topics.availability] = health
            connection.publish(topics.availability, ONLINE, True, self._lifetime_s)

    def _send_stream(self, connection: Connection, flight: Flight) -> None:
        """Send the oldest messages whose topics are not paused, while there is room."""
        stream, read = flight.stream, {}
        while connection.room and not connection.answers:
            ready = [
                (seqs[0], topic)
                for topic, seqs in flight.waiting.items()
                if seqs and not self._is_paused(topic)
            ]
            if not ready:
                # Only a box's records have several topics, and so any to pass a refused one.
                if stream is not self._outbox.records and any(flight.waiting.values()):
                    return
                if not (read := self._read_on(flight, connection.room)):
                    return
                continue
            seq, topic = min(ready)
            entries = [read[seq]] if seq in read else self._outbox.read(stream, seq - 1, 1)
            if not entries:
                return
            entry = entries[0]
            time_may_come = entry.time is None and entry.boot == self._outbox.boot
            is_patient = time.monotonic() - self._connected_at < CLOCK_WAIT_S
            if time_may_come and is_patient and not (stream.urgent or self._closing.is_set()):
                return
            heapq.heappop(flight.waiting[topic])
            if entry.seq == seq and (content := self._content(flight, entry)):
                if time_may_come and stream.urgent:
                    content["age_s"] = round(self._uptime() - entry.uptime_s)
                encode = encode_event if topic == self._topics.event else encode_record
                text = encode(content, self._device, seq, iso_time(entry.time))
                flight.sent[connection.publish(topic, text)] = seq
            else:
                flight.finish(seq)  # It has left the journal, which has counted it as dropped.

    def _read_on(self, flight: Flight, limit: int) -> dict[int, Entry]:
        """Add the stream's next entries to its flight, and return them by seq."""
        stream = flight.stream
        after = max(flight.read_to, stream.delivered)
        entries = self._outbox.read(stream, after, limit) if after < stream.last_seq else []
        for entry in entries:
            flight.read_to = entry.seq
            if content := self._content(flight, entry):
                flight.add(entry.seq, self._topics.root + content.get("topic", "event"))
            else:
                self._outbox.count_unreadable(stream)
                flight.finish(entry.seq)
        return {entry.seq: entry for entry in entries}

    def _content(self, flight: Flight, entry: Entry) -> dict[str, Any] | None:
        """What may be sent of a row. None if it has rotted."""
        content = entry.event() if flight.stream is self._outbox.events else entry.record()
        if content is None:
            return None
        content.setdefault(JOURNAL_ID, self._outbox.journal_id)
        return {name: value for name, value in content.items() if name not in self._withheld}

    def _take_answers(self, connection: Connection) -> None:
        while connection.answers:
            identifier, topic, refusal = connection.answers.popleft()
            for flight in self._flights:
                if seq := flight.sent.pop(identifier, None):
                    (flight.hold if refusal else flight.finish)(seq)
            if self._link_fault:
                log.info("connected to the broker %s", self._broker)
                self._link_fault = None
            if topic == self._suspect:
                self._suspect = None
            if refusal:
                self._refuse(topic, refusal)
            else:
                self._refusals.pop(topic, None)
                if topic in self._outbox.locations and topic != self._location:
                    self._outbox.locations -= {topic}
            self.answered |= topic == self._topics.availability

    def _take_messages(self, connection: Connection) -> None:
        while connection.received:
            message = connection.received.popleft()
            topic, payload = message.topic, bytes(message.payload)
            if topic == self._topics.health:
                if self._status.hear(payload):
                    log.warning("%s", DUPLICATE_ID)
            elif topic not in self._subscriptions:
                if message.retain and is_our_location(topic, payload, self._device):
                    self._outbox.locations |= {topic}
            elif topic == BIRTH_TOPIC:
                if payload == ONLINE.encode() and self._resend_at is None:
                    self._resend_at = time.monotonic() + retry_delay_s(0)
            else:
                try:
                    if command := self._gate.accept(payload, message.retain, int(time.monotonic())):
                        self.commands.append(command)
                except ValueError as error:
                    self._replies.append(reply(str(error)))
