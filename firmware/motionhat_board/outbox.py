"""Events in flash until the broker has them.

The outbox is a folder of append-only segments named `<format>-<first seq>`. A record is

    <newline><CRC-32 of the rest> <seq> <last seq delivered> <uptime> <event>

A record cut short fails its CRC, and the newline that opens the next one ends it, so nothing
is ever repaired or rewritten. Delivery costs no write: the next record notes it. So a reset may
repeat events, with the same `seq`, and cannot lose one. Delivered records stay, as history, until
their room is needed. A record with seq 0 and no event only notes a delivery.

The file `journal-1` holds four words: the journal id, the machine that drew it, the count of
dropped events, and the device id that the broker has accepted, if there was a choice.
"""

import os
from binascii import crc32

from motionhat_board.files import check_writable, read_if_there, replace
from motionhat_core.messages.status import ID_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO, TypeAlias

    Record: TypeAlias = tuple[int, int, int, bytes]  # seq, last seq delivered, uptime, event

_FORMAT = 1
_SEGMENT_BYTES = 3700  # With one more record, still a single 4 kB erase block.
_LONGEST_RECORD = 1024
_MOST_UNSAVED = 48
_ENOSPC = 28  # MicroPython's errno module has no name for it.


class Outbox:
    """A queue of events that survives a reset, in at most `segments` files.

    `machine` names the board. `fault` is why the flash cannot be written, or None.
    If the flash is full, the outbox `giving_way` loses its oldest events before this one does.
    """

    def __init__(
        self, folder: str, segments: int, machine: str = "-", giving_way: "Outbox | None" = None
    ) -> None:
        self._giving_way = giving_way
        self._folder = folder
        self._limit = segments
        self._machine = machine
        self._unsaved: list[Record] = []
        self.fault: str | None = None
        try:
            os.mkdir(folder)
        except OSError:
            pass
        self._segments = []
        for name in os.listdir(folder):
            parts = name.split("-")
            if len(parts) == 2 and parts[0].isdigit() and parts[1].isdigit():
                if int(parts[0]) > _FORMAT:
                    raise ValueError("it is from a newer motionhat")
                self._segments.append(int(parts[1]))
        self._segments.sort()
        self.seq = self.delivered = self.dropped = 0
        self._place = (0, 0, 0)  # The segment, seq and offset at which the last search ended.
        self._size = 0  # Of the newest segment.
        if self._segments:
            self.delivered = self._segments[0] - 1
            self.seq = self._segments[-1] - 1
        # The newest segment may hold nothing but an incomplete record.
        for first in self._segments[-2:]:
            self._size = 0
            while True:
                record, self._size = self._read(first, self._size)
                if not record:
                    break
                self.seq = max(self.seq, record[0])
                self.delivered = max(self.delivered, record[1])
        self._seq_at_start = self.seq
        self.journal_id = self._stored_id = os.urandom(ID_BYTES).hex()
        self.device = ""
        self._identify()

    @property
    def backlog(self) -> int:
        return self.seq - self.delivered

    def append(self, event: str, uptime_s: int) -> None:
        """Store the event numbered `seq + 1`. While the flash fails, a few wait in memory."""
        if not self.seq:
            self._keep_identity()
        self.seq += 1
        unsaved = self._unsaved
        unsaved.append((self.seq, self.delivered, uptime_s, event.encode()))
        if not self.save_waiting():
            if self.journal_id == self._stored_id:
                # After a reset this number would be given out again under the stored id.
                self.journal_id = os.urandom(ID_BYTES).hex()
                event = event.replace(self._stored_id, self.journal_id)
                unsaved[-1] = unsaved[-1][:3] + (event.encode(),)
            if len(unsaved) > _MOST_UNSAVED:
                unsaved.pop(0)

    def save_waiting(self) -> bool:
        """Returns whether the flash took all that waited in memory."""
        try:
            while self._unsaved:
                self._save(self._unsaved[0])
                self._unsaved.pop(0)
            self.fault = None
        except OSError as error:
            self.fault = str(error)
        return not self._unsaved

    def oldest(self, after: int = 0) -> "tuple[int, int, str] | None":
        """The first undelivered (seq, uptime, event), or the first that follows the seq `after`.

        The uptime is -1 if from before a reset.
        """
        record = self._first_after(after or self.delivered)
        if not after:
            self._drop_through(record[0] - 1 if record else self.seq)
        if not record:
            return None
        seq, _, uptime_s, event = record
        return seq, uptime_s if seq > self._seq_at_start else -1, event.decode()

    def acknowledge(self, seq: int) -> None:
        self.delivered = max(self.delivered, seq)

    def save_delivery(self) -> None:
        """For rare messages, the last of which each reset would otherwise send again."""
        try:
            if self._segments and not self._unsaved:
                self._save((0, self.delivered, 0, b""))
        except OSError:
            pass  # The next record notes it.

    def keep_device(self, device: str) -> None:
        self.device = device
        self._keep_identity()

    def _identify(self) -> None:
        words = read_if_there(self._folder + "/journal-1").split(b" ")
        if len(words) == 4 and words[1] == self._machine.encode() and words[2].isdigit():
            self.device = words[3].decode()
            if self.seq:
                self.journal_id = self._stored_id = words[0].decode()
                self.dropped = int(words[2].decode())
                return
        if self.seq:
            self._keep_identity()

    def _keep_identity(self) -> None:
        words = self._stored_id, self._machine, str(self.dropped), self.device
        try:
            replace(self._folder + "/journal-1", " ".join(words).encode())
        except OSError as error:
            self.fault = str(error)

    def _first_after(self, seq: int) -> "Record | None":
        begun = sum(first <= seq + 1 for first in self._segments)
        for first in self._segments[max(begun - 1, 0) :]:
            last_first, last_seq, offset = self._place
            if first != last_first or seq < last_seq:
                offset = 0
            while True:
                self._place = first, seq, offset
                record, offset = self._read(first, offset)
                if not record:
                    break
                if record[0] > seq:
                    return record
        for record in self._unsaved:
            if record[0] > seq:
                return record
        return None

    def _path(self, first: int) -> str:
        return "%s/%d-%d" % (self._folder, _FORMAT, first)

    def _save(self, record: "Record") -> None:
        check_writable()
        try:
            self._write(record)
        except OSError as error:
            loser = self._giving_way
            if not loser or len(loser._segments) < 2:
                loser = self
            if error.args[0] != _ENOSPC or (loser is self and len(self._segments) < 3):
                raise
            # The flash is full before the outbox is.
            loser._remove_oldest()
            self._write(record)
        while len(self._segments) > self._limit:
            self._remove_oldest()

    def _write(self, record: "Record") -> None:
        seq = record[0]
        fresh = not self._segments or (self._size > _SEGMENT_BYTES and self._segments[-1] < seq)
        with open(self._path(seq if fresh else self._segments[-1]), "ab") as file:
            if fresh:
                self._segments.append(seq)
                self._size = 0
            self._size += file.write(b"\n" + _seal(("%d %d %d " % record[:3]).encode() + record[3]))

    def _read(self, first: int, offset: int) -> "tuple[Record | None, int]":
        """The next sound record from `offset`, if any, and where it ends."""
        try:
            with open(self._path(first), "rb") as file:
                file.seek(offset)
                while True:
                    line = _read_line(file)
                    if not line:
                        break
                    offset += len(line)
                    line = line.rstrip(b"\n")
                    if len(line) > 9 and line == _seal(line[9:]):
                        seq, delivered, uptime_s, event = line[9:].split(b" ", 3)
                        return (int(seq), int(delivered), int(uptime_s), event), offset
        except OSError:
            pass  # An unreadable segment must not hold up the rest; its events count as dropped.
        return None, offset

    def _remove_oldest(self) -> None:
        first = self._segments.pop(0)
        try:
            os.remove(self._path(first))
        except OSError:
            pass
        self._drop_through(self._segments[0] - 1)

    def _drop_through(self, seq: int) -> None:
        if seq > self.delivered:
            self.dropped += seq - self.delivered
            self.delivered = seq
            self._keep_identity()


def _read_line(file: "BinaryIO") -> bytes:
    """In pieces, as `readline` first takes as much heap as its limit."""
    line = b""
    while len(line) < _LONGEST_RECORD and not line.endswith(b"\n"):
        piece = file.readline(128)
        if not piece:
            break
        line += piece
    return line


def _seal(body: bytes) -> bytes:
    return ("%08x " % crc32(body)).encode() + body
