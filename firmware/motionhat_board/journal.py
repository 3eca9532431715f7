"""A `Hat`'s outlet on a board: it numbers the events and keeps them in flash."""

import json

import machine

from motionhat_board.outbox import Outbox
from motionhat_core.messages.topics import encode_event, encode_record, valid_device

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_core.recognizer import Recognizer

# Stored with a fall, and not sent. It shows `log --board` the run of a fall that has no time.
_EVENT_SEQ = ',"event_seq":'


class Journal:
    """`config` has `device_id`, `outbox_kb` and `network`; for a box, also `box`.

    `locate` gives the position, if that is on. `echo` gets each message as it is stored.
    `sender` is set to what delivers the messages. Without one, `echo` counts as delivery.
    The sender sets `diary`, which keeps the daily totals.

    A board that was given no id has its own name. An ACL may allow only the login's, which is
    therefore `other_device` until an event has been delivered under one of the two.
    """

    sender: "Any" = None
    diary: "Any" = None
    falls: "Any" = None  # Their outbox, if they are on.
    _logbook: "Any" = None

    def __init__(
        self,
        recognizer: "Recognizer",
        clock: "Clock",
        config: "dict[str, Any]",
        report: "Callable[[str], None]",
        locate: "Callable[[], tuple[int, int] | None] | None" = None,
        echo: "Callable[[str], None] | None" = None,
    ) -> None:
        self.busy = True
        self.idle_polls = 0  # The sender sets how many may pass it by, unless they bring an event.
        self.machine = machine.unique_id().hex()
        self._segments = segments = config["outbox_kb"] // 4
        self.events = Outbox("outbox", segments, self.machine)
        self.outboxes = [self.events]
        self.device = config["device_id"] or "board-" + self.machine
        self.other_device = ""
        login = config["network"].get("username")
        if login and valid_device(login) and not config["device_id"]:
            if self.events.device == login:
                self.device = login
            elif self.events.device != self.device:
                self.other_device = login
        self._recognizer = recognizer
        self._clock = clock
        self._report = report
        self._locate = locate
        self._echo = echo
        self._changes: list[dict[str, Any]] = []
        if recognizer.box:
            from motionhat_board.logbook import Logbook

            # A box's records have a `seq` of their own.
            self.outboxes.append(Outbox("records", segments, self.machine))
            self._logbook = Logbook(recognizer.box, config.get("box", {}), report)
        self._dropped = sum(outbox.dropped for outbox in self.outboxes)
        if recognizer.falls:
            self.follow_falls()

    def follow_falls(self) -> None:
        self.falls = Outbox("falls", self._segments, self.machine, self.events)
        self.outboxes.append(self.falls)
        self._dropped += self.falls.dropped
        if self.sender:
            self.sender.rediscover()

    def event(self, fields: "dict[str, Any]") -> None:
        self._changes.append(fields)

    def end_second(self) -> None:
        """A board keeps no trace of each second."""

    def serve(self) -> bool:
        """Writing to flash is slow, so it is done here, just after the FIFO was emptied."""
        if self.idle_polls and not self._changes and self._logbook is None:
            self.idle_polls -= 1
            return False
        self._clock.tick()
        self.busy = False
        self.idle_polls = 0
        self.store_waiting()
        if self.diary is not None and self.diary.poll():
            self.busy = True
        if self.sender is not None and self.sender.poll():
            self.busy = True
        return self.busy

    def close(self) -> None:
        self.store_waiting()
        if self.sender:
            self.diary.close()
            self.sender.close()

    def save_all(self) -> None:
        """Before writing to flash must stop, and when it may go on."""
        for outbox in self.outboxes:
            outbox.save_waiting()
        if self.diary:
            self.diary.save()

    def swap_device(self) -> None:
        self.device, self.other_device = self.other_device, self.device

    def note_delivery(self, outbox: Outbox, seq: int) -> None:
        self._acknowledge(outbox, seq)
        if self.other_device:
            self.other_device = ""
            self.events.keep_device(self.device)

    def encode_state(self) -> str:
        """For sending at once."""
        self.store_waiting()
        state = self._recognizer.snapshot()
        self.diary.describe(state)
        text: str = self.diary.with_change(self._encode(state, self.events.seq))
        return text

    def outgoing(self, outbox: Outbox, after: int) -> "tuple[int, str, str] | None":
        """The seq, the topic's last part and the text of `outbox.oldest(after)`.

        It is brought up to date with what has changed since it was stored.
        """
        record = outbox.oldest(after)
        self._report_losses()
        if not record:
            return None
        seq, uptime_s, text = record
        text = '{"device":"%s"' % self.device + text[text.index(",") : -1].split(_EVENT_SEQ)[0]
        if uptime_s >= 0:
            text = text.replace('"time":null', '"time":' + json.dumps(self._clock.iso(uptime_s)), 1)
        if not self._locate:
            text = text.split(',"lat":')[0]
        if '"journal_id":' not in text:
            text += ',"journal_id":"%s"' % outbox.journal_id
        if outbox is self.falls and uptime_s >= 0 and '"time":null' in text:
            text += ',"age_s":%d' % (self._clock.uptime_s - uptime_s)
        topic = "event" if outbox is self.events else text.split('"topic":"')[1].split('"')[0]
        return seq, topic, text + "}"

    def store_waiting(self) -> None:
        while self._changes:
            self._store_change(self._changes.pop(0))
        while self._logbook is not None and self._logbook.waiting:
            self._store_record(self.outboxes[1], *self._logbook.take())

    def _store_change(self, fields: "dict[str, Any]") -> None:
        if "topic" in fields:
            fields["position_e5"] = self._locate and self._locate()
            self._store_record(self.falls, fields, 0)
            if self.sender:
                self.sender.hurry()
        else:
            text = self._encode(fields, self.events.seq + 1)
            self._store(self.events, text, self._clock.uptime_s)
            if self.diary:
                self.diary.event(fields)

    def _store_record(self, outbox: Outbox, record: "dict[str, Any]", age_s: int) -> None:
        # A record is stamped with the moment of its `t`.
        uptime_s = max(0, self._clock.uptime_s - age_s)
        position = record.pop("position_e5", None)
        record["journal_id"] = outbox.journal_id
        text = encode_record(record, self.device, outbox.seq + 1, self._clock.iso(uptime_s))
        self._store(outbox, _with_position(text, position), uptime_s)

    def _encode(self, fields: "dict[str, Any]", seq: int) -> str:
        fields["journal_id"] = self.events.journal_id
        text = encode_event(fields, self.device, seq, self._clock.iso(self._clock.uptime_s))
        return _with_position(text, self._locate() if self._locate else None)

    def _store(self, outbox: Outbox, text: str, uptime_s: int) -> None:
        self.busy = True
        note = _EVENT_SEQ + str(self.events.seq) if outbox is self.falls else ""
        outbox.append(text[:-1] + note + "}", uptime_s)
        if self._echo:
            self._echo(text)
        if not self.sender:
            self._acknowledge(outbox, outbox.seq)
        if outbox.fault:
            self._report("cannot write to flash: %s; new events wait in memory" % outbox.fault)
        self._report_losses()

    def _acknowledge(self, outbox: Outbox, seq: int) -> None:
        outbox.acknowledge(seq)
        if outbox is self.falls:
            outbox.save_delivery()

    def _report_losses(self) -> None:
        lost = sum(outbox.dropped for outbox in self.outboxes) - self._dropped
        self._dropped += lost
        if lost:
            remedy = "reach the broker more often, or raise outbox_kb"
            self._report(
                "the outbox is full or damaged, and dropped %d events; %s" % (lost, remedy)
            )


def _with_position(text: str, position: "tuple[int, int] | None") -> str:
    """It works on the JSON text, as a board's floats keep only seven digits."""
    if not position:
        return text
    lat, lon = ("-" * (e5 < 0) + "%d.%05d" % divmod(abs(e5), 100_000) for e5 in position)
    return '%s,"lat":%s,"lon":%s}' % (text[:-1], lat, lon)
