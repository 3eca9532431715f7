"""Keeps the broker up to date without ever blocking: one generator, advanced by `Hat.poll`.

It yields True while it waits for the network, and False while it has nothing to do.
"""

import os

from motionhat_board.files import DISCOVERY_FILE
from motionhat_board.link import Link
from motionhat_board.mqtt import NOT_AUTHORISED
from motionhat_core.messages.login import client_id
from motionhat_core.messages.status import DUPLICATE_ID, HEARTBEAT, ID_BYTES, Status
from motionhat_core.messages.topics import ONLINE, Topics
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_board.journal import Journal
    from motionhat_board.mqtt import Pieces
    from motionhat_board.outbox import Outbox
    from motionhat_board.wifi import Task
    from motionhat_device.hat import Hat

_MOST_BEATS_SKIPPED = const(3)
_LONGEST_RETRY_S = const(60)
_LINGER_S = const(2)  # A batch stays this long, so that a command can get through.
# Some brokers refuse a message by hanging up, which a bad link does too.
_HANG_UPS_THAT_REFUSE = const(3)
_RETRY_AFTER_HANG_UPS_S = const(600)


def _bundled_discovery(device: str, taught: "list[str]") -> "Iterator[bytes]":
    """The message is large, so it is read from flash in pieces.

    In the file, a line end stands for the device's id and a tab for the taught names.
    """
    names = "".join(',"%s"' % name for name in taught)
    with open(DISCOVERY_FILE, "rb") as file:
        while True:
            piece = file.read(256)
            if not piece:
                return
            yield piece.replace(b"\n", device.encode()).replace(b"\t", names.encode())


class Uplink:
    """Publishes a journal's messages, and a hat's state and health. It is the journal's `sender`.

    `health()` gives the host's fields, and `discovery(device, names)` that message in pieces, for
    the names of the activities that the model lacks. The radio stays off until `start_s`.
    """

    _remote: "Any" = None

    def __init__(
        self,
        hat: "Hat",
        journal: "Journal",
        clock: "Clock",
        config: "dict[str, Any]",
        report: "Callable[..., None]",
        health: "Callable[[], dict[str, Any]]",
        start_s: int,
        discovery: "Callable[[str, list[str]], Iterable[bytes]]" = _bundled_discovery,
    ) -> None:
        self._recognizer = hat.recognizer
        self._scheduler = hat.scheduler
        self._teacher = hat.teacher
        self._journal = journal
        self._clock = clock
        self._config = config
        self._report = report
        self._health = health
        self._discovery = discovery
        self._take_device()
        self._link = Link(config, clock, report, self._on_message)
        self.wifi = self._link.wifi
        self._failures = self._hang_ups = 0  # Both in a row.
        self._sent_s = self._passed = 0
        self._hung_up_on = ""
        self._paused_until_s: dict[object, int] = {}  # By topic, and by outbox.
        self._discovered: tuple[str, ...] | None = None  # The taught names that it listed.
        if config["commands"]:
            from motionhat_board.remote import Remote

            self._remote = Remote(hat.obey)
            if hat.teacher:
                hat.teacher.on_refusal = self._refuse_lesson
        self._task = self._keep_connected(start_s)

    def poll(self) -> bool:
        """Do what can be done at once. True if it is worth calling again very soon."""
        return next(self._task)

    def close(self) -> None:
        """The broker then sends the will."""
        self._link.client.close()

    def _take_device(self) -> None:
        self._topics = Topics(self._journal.device)
        run_id = os.urandom(ID_BYTES).hex()
        self._status = Status(self._journal.device, run_id, self._config["heartbeat_s"])
        self._refusals: dict[str, str] = {}  # By topic.

    def _swap_device(self) -> None:
        self._journal.swap_device()
        self._take_device()
        self._report("trying the device id " + self._journal.device)

    def _frugal(self) -> bool:
        return self._scheduler.profile == "frugal"

    def _keep_connected(self, due_s: int) -> "Task":
        clock = self._clock
        link = self._link
        journal = self._journal
        while True:
            # Only an event shows which id the broker accepts.
            while clock.uptime_s < due_s or (journal.other_device and not journal.events.backlog):
                yield False
            try:
                yield from self._connect()
                yield from self._serve()
            except (OSError, ValueError) as error:
                self._failures += 1
                self._report("network: %s: %s" % (link.stage, error))
                # Some brokers refuse a connection whose will is on a topic that is not allowed.
                if journal.other_device and link.client.code == NOT_AUTHORISED:
                    self._swap_device()
            except Exception as error:
                # Whatever went wrong, the events are safe and a new connection starts clean.
                self._failures += 1
                self._report("reconnecting", error)
            self.close()
            retry_s = min((2 << min(self._failures, 5)) - 2, _LONGEST_RETRY_S)
            # The jitter keeps a fleet from reconnecting all at once.
            due_s = clock.uptime_s + 1 + retry_s * os.urandom(1)[0] // 256
            if self._frugal():
                # Out of range, searching would cost more than all the rest together.
                beats = 1 + min(max(self._failures - 1, 0), _MOST_BEATS_SKIPPED)
                due_s = clock.uptime_s + beats * self._config["heartbeat_s"]
            # A radio that has got stuck recovers when it is turned off.
            if self._frugal() or retry_s == _LONGEST_RETRY_S or link.stage == "Wi-Fi":
                self.wifi.off()

    def _connect(self) -> "Task":
        link = self._link
        topics = self._topics
        name = client_id(self._journal.device, self._journal.machine)
        yield from link.connect(name, topics.availability, self._frugal())
        for topic in self._config["birth"], topics.health:
            if topic:
                yield from link.within(link.client.subscribe(topic))
        if self._remote and not (yield from link.within(link.client.subscribe(topics.command))):
            self._report("the broker refuses to pass on %s; check its ACL" % topics.command)
        self._status.renew()
        self._discovered = None

    def _serve(self) -> "Task":
        """Returns only in the frugal profile, at the end of a batch."""
        link = self._link
        client = link.client
        linger_s = _LINGER_S if self._remote else 0
        while True:
            if not self.wifi.joined():
                raise OSError("Wi-Fi was lost")
            sending = self._next_message()
            if sending:
                yield from sending
                continue
            if self._failures:
                self._failures = 0
                self._report("network: connected")
            quiet_s = self._clock.uptime_s - self._sent_s
            if client.has_byte():
                yield from link.within(client.receive())
                yield True
            elif self._frugal() and quiet_s >= linger_s:
                yield from link.within(client.disconnect())
                return
            elif 2 * quiet_s >= client.keepalive_s:
                self._sent_s = self._clock.uptime_s
                yield from link.within(client.ping())
            else:
                yield False

    def _next_message(self) -> "Task | None":
        """The sending of whatever is most urgent. Allocates nothing if there is none."""
        events = self._journal.events
        # Before discovery, or Home Assistant could learn of a device that never comes.
        if self._journal.other_device and events.backlog and not self._is_paused(events):
            return self._settle_device()
        if self._remote and self._remote.replies:
            self._status.renew()
            return self._publish_text(self._topics.reply, self._remote.replies.pop(0), False)
        names = self._teacher.names if self._teacher else ()
        if self._config["birth"] and names != self._discovered:
            return self._send_discovery(names)
        due = self._status.due(self._clock.uptime_s, events.seq, self._recognizer)
        if due:
            return self._send_live(due)
        for outbox in self._journal.outboxes:
            if outbox.backlog and not self._is_paused(outbox):
                return self._send_oldest(outbox)
        # A box's records have several topics, and those that are allowed pass a refused one.
        if outbox is not events and outbox.backlog and self._passed < outbox.seq:
            return self._send_passing(outbox)
        return None

    def _settle_device(self) -> "Task":
        journal = self._journal
        link = self._link
        yield from self._send_oldest(journal.events)
        is_open = journal.other_device and not self._is_paused(Topics(journal.other_device).event)
        if is_open and link.client.code == NOT_AUTHORISED:
            self._paused_until_s[journal.events] = 0
            yield from link.within(link.client.disconnect())
            self._swap_device()
            yield from self._connect()

    def _send_discovery(self, names: "tuple[str, ...]") -> "Task":
        self._discovered = names
        taught = [name for name in names if name not in self._recognizer.model.classes]
        device = self._journal.device
        return self._publish(self._topics.discovery, lambda: self._discovery(device, taught), True)

    def _send_live(self, due: int) -> "Task":
        topics = self._topics
        yield from self._publish_text(topics.state, self._journal.encode_state(), True)
        if due == HEARTBEAT:
            yield from self._publish_text(topics.health, self._health_text(), True)
            # After the state, so that an old one never shows as live.
            yield from self._publish_text(topics.availability, ONLINE, True)
            yield from self._link.set_clock()
            if topics.discovery in self._refusals:
                self._discovered = None

    def _health_text(self) -> str:
        clock = self._clock
        outboxes = self._journal.outboxes
        fields = self._health()
        fields["refused"] = "; ".join(sorted(self._refusals.values())) or None
        return self._status.health(
            clock.iso(clock.uptime_s),
            clock.uptime_s,
            clock.jumps,
            outboxes[0].journal_id,
            outboxes[0].fault or outboxes[-1].fault,
            outboxes,
            fields,
        )

    def _send_oldest(self, outbox: "Outbox") -> "Task":
        message = self._journal.outgoing(outbox, 0)
        if message:
            seq, kind, text = message
            topic = self._topics.root + kind
            if (yield from self._publish_text(topic, text, False)):
                self._journal.note_delivery(outbox, seq)
            else:
                self._paused_until_s[outbox] = self._paused_until_s[topic]

    def _send_passing(self, outbox: "Outbox") -> "Task":
        """It stays in the outbox, and is sent again when the one before it has gone."""
        message = self._journal.outgoing(outbox, max(self._passed, outbox.delivered + 1))
        if message:
            yield from self._publish_text(self._topics.root + message[1], message[2], False)
        self._passed = message[0] if message else outbox.seq
        yield True

    def _publish_text(self, topic: str, text: str, retain: bool) -> "Task":
        pieces = (text.encode(),)
        return self._publish(topic, lambda: pieces, retain)

    def _publish(self, topic: str, payload: "Pieces", retain: bool) -> "Task":
        """Returns whether the broker took it. A refusal pauses that topic alone."""
        if self._is_paused(topic):
            return False
        self._sent_s = self._clock.uptime_s
        try:
            refusal = yield from self._link.within(
                self._link.client.publish(topic, payload, retain)
            )
        except OSError:
            self._hang_ups = 1 + self._hang_ups * (topic == self._hung_up_on)
            self._hung_up_on = topic
            if self._hang_ups >= _HANG_UPS_THAT_REFUSE:
                refusal = "it hangs up; check its ACL, and its limit on a message's size"
                self._pause(topic, refusal, _RETRY_AFTER_HANG_UPS_S)
            raise
        if topic == self._hung_up_on:
            self._hang_ups = 0
        if refusal:
            self._pause(topic, refusal, _LONGEST_RETRY_S)
        elif self._refusals.pop(topic, None):
            self._status.renew()
        return not refusal

    def _pause(self, topic: str, refusal: str, seconds: int) -> None:
        if topic not in self._refusals:
            self._status.renew()
        self._refusals[topic] = text = "the broker refuses %s: %s" % (topic, refusal)
        self._paused_until_s[topic] = self._clock.uptime_s + seconds
        self._report(text)

    def _is_paused(self, what: object) -> bool:
        return self._clock.uptime_s < self._paused_until_s.get(what, 0)

    def _refuse_lesson(self, reason: str) -> None:
        self._report(reason)
        self._remote.answer(reason)

    def _on_message(self, topic: bytes, payload: bytes, retained: bool) -> None:
        if topic == self._topics.health.encode():
            if self._status.hear(payload):
                self._report(DUPLICATE_ID)
        elif topic == self._topics.command.encode():
            if self._remote:
                self._remote.hear(payload, retained, self._clock.uptime_s)
        elif payload == b"online" and not retained:
            # Home Assistant has restarted.
            self._discovered = None
            self._status.renew()
