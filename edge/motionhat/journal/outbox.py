"""What waits for the broker: in the journal, or in memory while the disk fails."""

import contextlib
import errno
import itertools
import logging
import os
import shutil
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from motionhat.base.clock import STEP_S
from motionhat.base.errors import MotionhatError
from motionhat.base.saving import sync_folder
from motionhat.journal.database import (
    DEVICE,
    DIARY,
    JOURNAL_ERRORS,
    JOURNAL_ID,
    JOURNAL_NAME,
    LOCATIONS,
    MACHINE,
    ODOMETER,
    TRACES_PER_EVENT,
    Entry,
    Journal,
    Stamp,
    is_damage,
    set_aside,
)
from motionhat.journal.folder import StateFolder
from motionhat.journal.stream import MAX_IN_MEMORY, Stream
from motionhat_core.messages.status import ID_BYTES

_ROOM_TO_SHARE_BYTES = 1 << 20
_MAX_RESENT_AFTER_A_CUT = 20

log = logging.getLogger(__name__)


class Outbox:
    """One thread writes and another sends. Attributes may be read from any without waiting."""

    def __init__(self, folder: Path, device: str, boot: int, max_events: int) -> None:
        self.boot = boot
        self.boot_time: float | None = None  # Unix time at uptime 0, once known
        self.fault: str | None = None
        self.facts: dict[str, object] = {DEVICE: device}  # stored with each write
        self.odometer_m = 0  # as the last run left it
        self.diary = ""  # likewise
        self.halt: str | None = None  # a reason not to touch the disk for now
        self.locations: frozenset[str] = frozenset()  # see LOCATIONS; stored with each write
        self.journal_id = os.urandom(ID_BYTES).hex()
        self.restorations = 0  # times that the journal was deleted, and made again
        self.folder = StateFolder(folder)
        # The stored id holds only where it was drawn, and on an overlay only for that boot.
        self._machine = self.folder.machine + f"-{boot}" * self.folder.is_on_overlay()
        self._is_id_stored = False
        self._file: os.stat_result | None = None  # the one that `_journal` has open
        self._max_traces = TRACES_PER_EVENT * max_events
        self._lock = threading.Lock()
        self._journal: Journal | None = None
        self._damage: Exception | None = None
        self._traces: deque[tuple] = deque(maxlen=MAX_IN_MEMORY)
        self._retimed_to: float | None = None
        self._opened_before = False
        self.events = Stream(self.folder, "events", max_events)
        self.records = Stream(self.folder, "records", max_events)
        self.falls = Stream(self.folder, "falls", max_events, urgent=True)
        self.streams = (self.events, self.records, self.falls)
        try:
            self._writable_journal()
        except (*JOURNAL_ERRORS, OSError) as error:
            self._note_fault(error)
        except MotionhatError:
            self.folder.release()
            raise
        for stream in self.streams:
            stream.given = stream.last_seq

    @property
    def _path(self) -> Path:
        return self.folder.path / JOURNAL_NAME

    @property
    def backlog(self) -> int:
        return sum(stream.backlog for stream in self.streams)

    @property
    def needs_marking(self) -> bool:
        """Whether a power cut would have too many messages sent again, or an urgent one."""
        return any(
            each.delivered - each.mark.delivered >= (1 if each.urgent else _MAX_RESENT_AFTER_A_CUT)
            for each in self.streams
        )

    def watch(self) -> bool:
        """Call it every few seconds. True if a write is needed, to undo a deletion."""
        with self._lock:
            self.folder.remember_lessons()
            return self._is_deleted()

    def is_stranded(self) -> bool:
        """Whether the folder was deleted under an open journal, and could not be made again."""
        return bool(self.fault and self._journal and not os.path.lexists(self.folder.path))

    def write(self, traces: Sequence[tuple] = (), **by_table: Sequence[Entry]) -> None:
        """Save these and whatever an earlier fault held up. Never raises for the disk."""
        with self._lock:
            batches = [(stream, by_table.get(stream.table, ())) for stream in self.streams]
            for stream, entries in batches:
                stream.take(entries, self.journal_id)
            self._traces.extend(traces)
            try:
                self._save()
            except (*JOURNAL_ERRORS, OSError, MotionhatError) as error:
                self._note_fault(error)
            marked = [s.mark.save(s.last_seq, s.delivered, not self.halt) for s in self.streams]
            if any(by_table.values()):
                sync_folder(self.folder.path)
                if self.fault and not all(marked) and self._is_id_stored:
                    # After a restart the stored id would give these numbers out again.
                    self.journal_id, self._is_id_stored = os.urandom(ID_BYTES).hex(), False
                    for stream, entries in batches:
                        stream.take(entries, self.journal_id)
            for stream in self.streams:
                stream.bound_memory()
                stream.durable_seq = stream.last_seq

    def read(self, stream: Stream, after: int, limit: int) -> list[Entry]:
        """The next messages that may be sent, each with the best time known for it."""
        with self._lock:
            entries: list[Entry] = []
            if not stream.unsaved or stream.unsaved[0].seq > after + 1:
                if self._journal and not (self._damage and self._journal.read_only):
                    try:
                        entries = self._journal.read(stream.table, after, limit)
                    except JOURNAL_ERRORS as error:
                        self._note_fault(error)
                        return []
                elif self._can_write():
                    return []  # The next write may open it.
                else:
                    stream.give_up_saved()
            if not entries:
                unsaved = (entry for entry in stream.unsaved if entry.seq > after)
                entries = list(itertools.islice(unsaved, limit))
            return [self._timed(entry) for entry in entries if entry.seq <= stream.durable_seq]

    def count_unreadable(self, stream: Stream) -> None:
        with self._lock:
            stream.drop(1, "unreadable in the journal")

    def close(self) -> None:
        self.halt = None  # What is not written now is lost for certain.
        self.write()
        if self.is_stranded():
            # The next start finds it there.
            with contextlib.suppress(OSError):
                self.folder.path = self.folder.make_spare()
                self.write()
        with self._lock:
            for stream in self.streams:
                if lost := sum(entry.seq > stream.delivered for entry in stream.unsaved):
                    stream.dropped_now += lost
                    log.warning(
                        "%d %s could be neither saved nor sent, and are lost", lost, stream.table
                    )
                stream.unsaved.clear()
            self._close_journal()
            self.folder.release()

    def _timed(self, entry: Entry) -> Entry:
        is_sound = entry.event() or entry.record()
        if entry.boot != self.boot or self.boot_time is None or not is_sound:
            return entry
        time = self.boot_time + entry.uptime_s
        return entry._replace(time=time) if _differs(entry.time, time) else entry

    def _needs_retiming(self, boot_time: float) -> bool:
        """A row that was stamped before the clock changed may reach the journal after it."""
        stamps = [Stamp(*entry[1:5]) for stream in self.streams for entry in stream.unsaved]
        stamps += [Stamp(*trace[:4]) for trace in self._traces]
        return _differs(self._retimed_to, boot_time) or any(
            _differs(stamp.time, boot_time + stamp.uptime_s) for stamp in stamps
        )

    def _save(self) -> None:
        if self.halt:
            raise MotionhatError(self.halt)
        journal = self._writable_journal()
        boot_time = self.boot_time
        for stream in self.streams:
            if stream.unsaved:
                journal.make_table(stream.table)
        with journal.transaction():
            journal.add({"traces": self._traces, **{s.table: s.unsaved for s in self.streams}})
            if boot_time is not None and self._needs_retiming(boot_time):
                journal.retime(self.boot, boot_time)
            removed = [stream.make_room(journal) for stream in self.streams]
            journal.keep_last_traces(self._max_traces)
            identity = {JOURNAL_ID: self.journal_id, MACHINE: self._machine}
            journal.set_facts({**self.facts, **identity, LOCATIONS: " ".join(self.locations)})
        self._is_id_stored = True
        self._traces.clear()
        self._retimed_to = boot_time
        for stream, counts in zip(self.streams, removed, strict=True):
            stream.saved(*counts)
        if self.fault:
            log.info("the journal is being written again")
            self.fault = None

    def _can_write(self) -> bool:
        paths = (self._path.parent, *filter(os.path.exists, [self._path]))
        return all(os.access(path, os.W_OK) for path in paths)

    def _writable_journal(self) -> Journal:
        if self._is_deleted():
            self._restore()
        self.folder.remember_lessons()
        journal = self._journal
        if self._can_write():
            return self._open() if journal is None or self._is_out_of_date(journal) else journal
        if not self._opened_before and not self._damage and os.path.exists(self._path):
            # Its backlog can still be sent, and its numbers carried on.
            self._adopt(Journal(self._path, read_only=True), is_sound=True)
        raise OSError(errno.EROFS, "it is read-only")

    def _is_out_of_date(self, journal: Journal) -> bool:
        if self._damage or journal.read_only:
            return True
        return journal.exclusive and shutil.disk_usage(self._path).free > _ROOM_TO_SHARE_BYTES

    def _open(self) -> Journal:
        self._close_journal()
        try:
            if self._damage:
                raise self._damage
            return self._adopt(self._open_somehow(), is_sound=True)
        except JOURNAL_ERRORS as error:
            if not is_damage(error):
                raise
            return self._adopt(self._replace_damaged(error), is_sound=False)

    def _open_somehow(self) -> Journal:
        if not self._path.exists():
            # SQLite would let everyone read it. Its -wal and -shm files take this mode too.
            self._path.touch(self.folder.file_mode)
        try:
            return Journal(self._path)
        except JOURNAL_ERRORS as error:
            if is_damage(error):
                raise
            # This shuts readers out, but needs no space for SQLite's shared-memory file.
            return Journal(self._path, exclusive=True)

    def _is_deleted(self) -> bool:
        """Whether the folder, or the journal's file, is no longer the one that is open."""
        try:
            is_same = not self._file or os.path.samestat(self._file, self._path.stat())
        except OSError as error:
            is_same = not isinstance(error, FileNotFoundError)
        return not (is_same and self.folder.is_held())

    def _restore(self) -> None:
        """Deleted files can be read while they are open, so the journal is copied back whole."""
        if not self.folder.is_held():
            try:
                self.folder.claim()
            except OSError as error:
                cause = f"its folder is missing and cannot be made: {error.strerror}"
                raise OSError(error.errno, cause) from None
        self.folder.restore_lessons()
        if self._journal and not self._damage:
            draft = self._path.with_suffix(".sqlite-draft")
            draft.unlink(missing_ok=True)
            draft.touch(self.folder.file_mode)
            self._journal.copy_to(draft)
            self._close_journal()
            # Whatever has taken its name, or a log that was left behind, must not mix with it.
            set_aside(self._path, "replaced")
            draft.rename(self._path)
            log.warning("%s was deleted, and has been made again with all it held", self._path)
        self._close_journal()
        self._damage = None
        self.restorations += 1

    def _adopt(self, journal: Journal, is_sound: bool) -> Journal:
        self._journal, self._file = journal, self._path.stat()
        if not self._opened_before:
            self._opened_before = True
            self.odometer_m = journal.fact(ODOMETER, 0)
            self.diary = journal.fact(DIARY, "")
            self.locations |= frozenset(journal.fact(LOCATIONS, "").split())
            stored_id = journal.fact(JOURNAL_ID, "")
            is_ours = journal.fact(MACHINE, "") == self._machine
            if is_ours and stored_id.isalnum() and not any(s.unsaved for s in self.streams):
                self.journal_id, self._is_id_stored = stored_id, True
            for stream in self.streams:
                stream.resume(journal)
        for stream in self.streams:
            stream.count_missing(journal, is_sound)
        return journal

    def _replace_damaged(self, error: Exception) -> Journal:
        self._close_journal()
        kept = set_aside(self._path, "damaged")
        self._damage = None
        log.warning("the journal is damaged (%s); it is kept as %s", error, kept)
        journal = self._open_somehow()
        # A power cut may have come between a batch and its mark.
        highest = {
            stream.table: stream.mark.seq + MAX_IN_MEMORY if stream.mark.seq else 1 << 40
            for stream in self.streams
        }
        with contextlib.suppress(*JOURNAL_ERRORS):
            journal.salvage(kept, highest)
        return journal

    def _close_journal(self) -> None:
        if self._journal:
            self._journal.close()
            self._journal = self._file = None

    def _note_fault(self, error: Exception) -> None:
        if is_damage(error):
            self._damage = error
        fault = getattr(error, "strerror", None) or str(error)
        if self.fault is None:
            log.warning("cannot write %s (%s); events are kept in memory", self._path, fault)
        self.fault = fault


def _differs(time: float | None, true_time: float) -> bool:
    return time is None or abs(time - true_time) > STEP_S
