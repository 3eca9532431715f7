"""Keeps the broker up to date without ever blocking: one generator, advanced by `Hat.poll`.

It yields True while it waits for the network, and False while it has nothing to do.
"""

import os

from motionhat_board.contacts import Contacts
from motionhat_board.defaults import usual_heartbeat_s
from motionhat_board.diary import FlashDiary
from motionhat_board.discovery import bundled_discovery
from motionhat_board.link import WIFI, Link
from motionhat_board.mqtt import NOT_AUTHORISED
from motionhat_board.wifi import Wifi
from motionhat_core.messages.login import client_id
from motionhat_core.messages.status import DUPLICATE_ID, HEARTBEAT, ID_BYTES, Status
from motionhat_core.messages.topics import FALL_TOPIC, HEARTBEAT_S, ONLINE, Topics
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_board.journal import Journal
    from motionhat_board.lookups import Task
    from motionhat_board.mqtt import Pieces
    from motionhat_board.outbox import Outbox
    from motionhat_board.troubles import Troubles
    from motionhat_device.hat import Hat

_FAILURES_THAT_RESTART_THE_RADIO = const(5)
_IDLE_POLLS = const(3)
_RETRY_AFTER_REFUSAL_S = const(60)
_UNKNOWN_S = const(86_400)  # How long a board was gone before its start.
# Some brokers refuse a message by hanging up, which a bad link does too.
_HANG_UPS_THAT_REFUSE = const(3)
_RETRY_AFTER_HANG_UPS_S = const(600)


class Uplink:
    """Publishes a journal's messages, and a hat's state and health. It is the journal's `sender`.

    `health()` gives the host's fields, and `discovery(device, names, removals)` that message in
    pieces, for the names of the activities that the model lacks. The radio stays off until
    `start_s`. `usb` may be None.
    """

    _remote: "Any" = None

    def __init__(
        self,
        hat: "Hat",
        journal: "Journal",
        clock: "Clock",
        config: "dict[str, Any]",
        report: "Callable[..., None]",
        troubles: "Troubles",
        usb: "Any",
        health: "Callable[[], dict[str, Any]]",
        start_s: int,
        discovery: "Callable[[str, list[str], bool], Iterable[bytes]]" = bundled_discovery,
    ) -> None:
        self._recognizer = hat.recognizer
        self._hub = hat.hub
        self._teacher = hat.teacher
        self._journal = journal
        self._clock = clock
        self._config = config
        self._report = report
        self._tell = troubles.tell
        self._health = health
        self._discovery = discovery
        # One that the user did not choose follows the profile, which a command can change.
        self._heartbeat_s = config["heartbeat_s"] * config["heartbeat_is_chosen"]
        self._take_device()
        networks = [(config["ssid"], config["wifi_password"])] * bool(config["ssid"])
        networks += config["other_networks"]
        self.wifi = Wifi(networks, clock, self._prepare_to_block, troubles.tell)
        self._link = Link(config, clock, self.wifi, report, self._on_message)
        self._contacts = Contacts(hat, clock, self._heartbeat_s, usb)
        self.hurry = self._contacts.hurry
        self._hang_ups = 0  # In a row.
        self._sent_s = self._passed = self._offered = 0
        self._hung_up_on = ""
        self._paused_until_s: dict[object, int] = {}  # By topic, and by outbox.
        self._discovered: tuple[str, ...] | None = None  # The taught names that it listed.
        if config["commands"]:
            from motionhat_board.remote import Remote

            self._remote = Remote(hat.obey, self._contacts.stay)
            if hat.teacher:
                hat.teacher.on_refusal = self._refuse_lesson
        journal.diary = FlashDiary(hat.recognizer, clock, config["time_zone"], report, self.renew)
        self._has_removals = not (config["commands"] and journal.falls)
        self._task = self._keep_connected(start_s)

    def poll(self) -> bool:
        """Do what can be done at once. True if it is worth calling again very soon."""
        return next(self._task)

    def renew(self) -> None:
        """Send the state and the health now. A board that sleeps makes contact for that."""
        self._status.renew()
        self._contacts.wanted = True

    def rediscover(self) -> None:
        self._discovered = None
        self._status.renew()

    def close(self) -> None:
        """The broker then sends the will."""
        self._link.client.close()

    def _take_device(self) -> None:
        self._topics = Topics(self._journal.device)
        run_id = os.urandom(ID_BYTES).hex()
        self._status = Status(self._journal.device, run_id, self._heartbeat_s or HEARTBEAT_S)
        self._refusals: dict[str, str] = {}  # By topic.

    def _swap_device(self) -> None:
        self._journal.swap_device()
        self._take_device()
        self._report("trying the device id " + self._journal.device)

    def _prepare_to_block(self, ms: int) -> None:
        advice = "starting the radio outlasts the IMU's FIFO; use a chip with a deeper one"
        self._tell("imu", None if self._hub.make_room(ms) else advice)
        self._journal.store_waiting()  # The samples that were in the FIFO may have made an event.

    def _stored(self) -> int:
        """It changes with each event or record."""
        outboxes = self._journal.outboxes
        return outboxes[0].seq + outboxes[-1].seq

    def _keep_connected(self, start_s: int) -> "Task":
        journal = self._journal
        contacts = self._contacts
        while self._clock.uptime_s < start_s:
            yield False
        while True:
            # Only an event shows which id the broker accepts.
            if contacts.is_due(self._stored() != self._offered) and (
                journal.events.backlog or not journal.other_device
            ):
                contacts.begin()
                self._offered = self._stored()
                if not (yield from self._make_contact()):
                    contacts.failures += 1
                is_away = self._link.stage == WIFI
                contacts.end(is_away, journal.falls and journal.falls.backlog)
                # A radio that has got stuck recovers when it is turned off.
                is_stuck = contacts.failures >= _FAILURES_THAT_RESTART_THE_RADIO
                if contacts.should_be_brief() or contacts.brief or is_away or is_stuck:
                    self.wifi.off()
                yield True
            else:
                # Each call costs charge, and a board at rest makes little else.
                journal.idle_polls = 0 if journal.busy else _IDLE_POLLS
                yield False

    def _make_contact(self) -> "Task":
        """Returns whether it ended as planned. Whatever goes wrong, the events are safe."""
        link = self._link
        try:
            yield from self._connect()
            yield from self._serve()
            self.close()
            return True
        except (OSError, ValueError) as error:
            problem = link.explain(error)
        except Exception as error:
            problem = ""
            self._report("reconnecting", error)
        self.close()
        self.wifi.forget()
        # Some brokers refuse a connection whose will is on a topic that is not allowed.
        if self._journal.other_device and link.client.code == NOT_AUTHORISED:
            self._swap_device()
        # What was remembered may have been the cause. The next try, which is at once, shows that.
        if problem and not self.wifi.is_rejoin:
            self._tell("network", "network: " + problem)
        return False

    def _connect(self) -> "Task":
        link = self._link
        topics = self._topics
        remote = self._remote
        name = client_id(self._journal.device, self._journal.machine)
        is_urgent = self._can_send(self._journal.falls)
        yield from link.connect(name, topics.availability, self._contacts.brief, is_urgent)
        if not link.client.has_session:  # Then the broker may have lost what it retained, too.
            self._discovered = None
        wanted = [(topic, 0) for topic in (self._config["birth"], topics.health) if topic]
        if remote:
            wanted.append((topics.command, 1))
            remote.asleep_s = self._clock.uptime_s - self._sent_s if self._sent_s else _UNKNOWN_S
        # The commands that have waited come before the answer to this.
        is_allowed = yield from link.within(link.client.subscribe(wanted))
        if remote:
            remote.asleep_s = None
            refusal = "the broker refuses to pass on %s; check its ACL" % topics.command
            self._tell("commands", None if is_allowed else refusal)
        self._status.renew()

    def _serve(self) -> "Task":
        """Returns at the end of a brief contact, or when a lasting one should become brief."""
        link = self._link
        client = link.client
        contacts = self._contacts
        is_first = True
        while True:
            if not self.wifi.joined():
                raise OSError("Wi-Fi was lost")
            sending = self._next_message()
            if sending:
                yield from sending
                continue
            if is_first:
                is_first = False
                contacts.failures = 0
                if self._tell("network", None):
                    self._report("network: connected")
            if client.has_byte():
                yield from link.within(client.receive())
                yield True
            elif link.wants_time():
                yield from link.set_clock()
            elif contacts.brief or contacts.should_be_brief():
                return (yield from self._leave())
            elif 2 * (self._clock.uptime_s - self._sent_s) >= client.keepalive_s:
                self._sent_s = self._clock.uptime_s
                yield from link.within(client.ping())
            else:
                yield False

    def _leave(self) -> "Task":
        """The broker says "offline" only if the board then stays away for a lifetime."""
        self._offered = self._stored()
        self._contacts.wanted = False
        if not self._link.client.speaks_5:
            # It cannot, so it must not keep an "online" that would revive a dead board.
            yield from self._publish_text(self._topics.availability, "", True)
        yield from self._link.disconnect(self._contacts.brief)

    def _next_message(self) -> "Task | None":
        """The sending of whatever is most urgent. Allocates nothing if there is none."""
        events = self._journal.events
        if self._can_send(self._journal.falls):
            return self._send_settling(self._journal.falls, FALL_TOPIC)
        if self._link.lacks_time():
            return self._link.set_clock()
        # Before discovery, or Home Assistant could learn of a device that never comes.
        if self._journal.other_device and self._can_send(events):
            return self._send_settling(events, "event")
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
            if self._can_send(outbox):
                return self._send_oldest(outbox)
        # A box's records have several topics, and those that are allowed pass a refused one.
        if self._recognizer.box and outbox.backlog and self._passed < outbox.seq:
            return self._send_passing(outbox)
        return None

    def _can_send(self, outbox: "Outbox | None") -> "Any":
        return outbox is not None and outbox.backlog and not self._is_paused(outbox)

    def _send_settling(self, outbox: "Outbox", kind: str) -> "Task":
        """A refusal makes the board try its other device id, while it still has one."""
        journal = self._journal
        link = self._link
        yield from self._send_oldest(outbox)
        other = journal.other_device
        is_open = other and not self._is_paused(Topics(other).root + kind)
        if is_open and link.client.code == NOT_AUTHORISED:
            self._paused_until_s[outbox] = 0
            yield from link.disconnect(False)
            self._swap_device()
            yield from self._connect()

    def _send_discovery(self, names: "tuple[str, ...]") -> "Task":
        taught = [name for name in names if name not in self._recognizer.model.classes]
        device = self._journal.device
        topic = self._topics.discovery
        # Home Assistant wants a message that removes an entity to be followed by one without it.
        if self._has_removals:
            message = lambda: self._discovery(device, taught, True)  # noqa: E731
            self._has_removals = not (yield from self._publish(topic, message, True))
        yield from self._publish(topic, lambda: self._discovery(device, taught, False), True)
        self._discovered = names

    def _send_live(self, due: int) -> "Task":
        topics = self._topics
        yield from self._publish_text(topics.state, self._journal.encode_state(), True)
        if due == HEARTBEAT:
            yield from self._publish_text(topics.health, self._health_text(), True)
            # After the state, so that an old one never shows as live.
            online = (ONLINE.encode(),)
            lifetime_s = self._config["lifetime_s"]
            yield from self._publish(topics.availability, lambda: online, True, lifetime_s)
            if topics.discovery in self._refusals:
                self._discovered = None

    def _health_text(self) -> str:
        clock = self._clock
        outboxes = self._journal.outboxes
        fields = self._health()
        if self._contacts.brief:
            fields["heartbeat_s"] = self._heartbeat_s or usual_heartbeat_s(fields["profile"])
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

    def _publish(self, topic: str, payload: "Pieces", retain: bool, expiry_s: int = 0) -> "Task":
        """Returns whether the broker took it. A refusal pauses that topic alone."""
        if self._is_paused(topic):
            return False
        self._sent_s = self._clock.uptime_s
        try:
            refusal = yield from self._link.within(
                self._link.client.publish(topic, payload, retain, expiry_s)
            )
        except OSError:
            self._hang_ups = 1 + self._hang_ups * (topic == self._hung_up_on)
            self._hung_up_on = topic
            if self._hang_ups >= _HANG_UPS_THAT_REFUSE:
                refusal = "it hangs up; check its ACL, and its limit on a message's size"
                is_fall = topic.endswith(FALL_TOPIC)
                pause_s = _RETRY_AFTER_REFUSAL_S if is_fall else _RETRY_AFTER_HANG_UPS_S
                self._pause(topic, refusal, pause_s)
            raise
        if topic == self._hung_up_on:
            self._hang_ups = 0
        if refusal:
            self._pause(topic, refusal, _RETRY_AFTER_REFUSAL_S)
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
        self.renew()

    def _on_message(self, topic: bytes, payload: bytes, retained: bool) -> None:
        if topic == self._topics.health.encode():
            if self._status.hear(payload):
                self._report(DUPLICATE_ID)
        elif topic == self._topics.command.encode():
            if self._remote:
                self._remote.hear(payload, retained, self._clock.uptime_s)
        elif payload == b"online" and not retained:
            self.rediscover()  # Home Assistant has restarted.
