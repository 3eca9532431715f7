"""What waits for the broker: in the journal, or in memory while the disk fails."""

import contextlib
import errno
import fcntl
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
from motionhat.journal.database import (
    JOURNAL_ERRORS,
    JOURNAL_NAME,
    ODOMETER,
    TRACES_PER_EVENT,
    Entry,
    Journal,
    Stamp,
    is_damage,
    set_aside,
)
from motionhat.journal.stream import MAX_IN_MEMORY, Stream

_ROOM_TO_SHARE_BYTES = 1 << 20
_UNWRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM, errno.ENOSPC, errno.EDQUOT)

log = logging.getLogger(__name__)


class Outbox:
    """One thread writes and another sends. Attributes may be read from any without waiting."""

    def __init__(self, folder: Path, device: str, boot: int, max_events: int) -> None:
        self.boot = boot
        self.boot_time: float | None = None  # Unix time at uptime 0, once known
        self.fault: str | None = None
        self.facts: dict[str, object] = {"device": device}  # stored with each write
        self.odometer_m = 0  # as the last run left it
        self._path = folder / JOURNAL_NAME
        self._max_traces = TRACES_PER_EVENT * max_events
        self._lock = threading.Lock()
        self._journal: Journal | None = None
        self._damage: Exception | None = None
        self._traces: deque[tuple] = deque(maxlen=MAX_IN_MEMORY)
        self._retimed_to: float | None = None
        self._opened_before = False
        self._folder_lock = _claim(folder)
        self.events = Stream(folder, "events", max_events)
        self.records = Stream(folder, "records", max_events)
        self.streams = (self.events, self.records)
        try:
            self._writable_journal()
        except (*JOURNAL_ERRORS, OSError) as error:
            self._note_fault(error)
        except MotionhatError:
            self._release_folder()
            raise

    @property
    def backlog(self) -> int:
        return sum(stream.backlog for stream in self.streams)

    @property
    def unmarked_deliveries(self) -> int:
        """How many messages would be sent again after a power cut."""
        return sum(stream.delivered - stream.mark.delivered for stream in self.streams)

    def write(
        self,
        events: Sequence[Entry] = (),
        traces: Sequence[tuple] = (),
        records: Sequence[Entry] = (),
    ) -> None:
        """Save these and whatever an earlier fault held up. Never raises for the disk."""
        with self._lock:
            self.events.take(events)
            self.records.take(records)
            self._traces.extend(traces)
            news = [bool(stream.unsaved) for stream in self.streams]
            try:
                self._save()
            except (*JOURNAL_ERRORS, OSError, MotionhatError) as error:
                self._note_fault(error)
            for stream, has_news in zip(self.streams, news, strict=True):
                stream.bound_memory()
                # Without a mark a restart may give a number out again, but silence is worse.
                with contextlib.suppress(OSError):
                    stream.mark.save(stream.last_seq, stream.delivered)
                    if has_news:
                        stream.mark.sync()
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

    def discard(self, stream: Stream, seq: int) -> None:
        with self._lock:
            stream.drop(1, "unreadable in the journal")
            stream.settle(seq)

    def close(self) -> None:
        self.write()
        with self._lock:
            for stream in self.streams:
                if lost := sum(entry.seq > stream.delivered for entry in stream.unsaved):
                    log.warning(
                        "%d %s could be neither saved nor sent, and are lost", lost, stream.table
                    )
                stream.unsaved.clear()
            self._close_journal()
            self._release_folder()

    def _release_folder(self) -> None:
        if self._folder_lock is not None:
            os.close(self._folder_lock)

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
        journal = self._writable_journal()
        boot_time = self.boot_time
        if self.records.unsaved:
            journal.make_room_for_records()
        with journal.transaction():
            journal.add({"traces": self._traces, **{s.table: s.unsaved for s in self.streams}})
            if boot_time is not None and self._needs_retiming(boot_time):
                journal.retime(self.boot, boot_time)
            removed = [stream.make_room(journal) for stream in self.streams]
            journal.keep_last_traces(self._max_traces)
            journal.set_facts(dict(self.facts))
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
        journal = self._journal
        if self._can_write():
            return self._open() if journal is None or self._is_out_of_date(journal) else journal
        if not self._opened_before and not self._damage and os.path.exists(self._path):
            # Its backlog can still be sent, and its numbers carried on.
            self._adopt(Journal(self._path, read_only=True), is_sound=True)
        raise OSError(errno.EROFS, "it is read-only")

    def _is_out_of_date(self, journal: Journal) -> bool:
        if self._damage or journal.read_only or not self._path.exists():
            return True
        return journal.exclusive and shutil.disk_usage(self._path).free > _ROOM_TO_SHARE_BYTES

    def _open(self) -> Journal:
        self._close_journal()
        try:
            if self._damage:
                raise self._damage
            return self._adopt(_open_somehow(self._path), is_sound=True)
        except JOURNAL_ERRORS as error:
            if not is_damage(error):
                raise
            return self._adopt(self._replace_damaged(error), is_sound=False)

    def _adopt(self, journal: Journal, is_sound: bool) -> Journal:
        self._journal = journal
        if not self._opened_before:
            self._opened_before = True
            self.odometer_m = journal.counter(ODOMETER)
            for stream in self.streams:
                stream.resume(journal)
        for stream in self.streams:
            stream.count_missing(journal, is_sound)
        return journal

    def _replace_damaged(self, error: Exception) -> Journal:
        self._close_journal()
        kept = set_aside(self._path)
        self._damage = None
        log.warning("the journal is damaged (%s); it is kept as %s", error, kept)
        journal = _open_somehow(self._path)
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
            self._journal = None

    def _note_fault(self, error: Exception) -> None:
        if is_damage(error):
            self._damage = error
        fault = getattr(error, "strerror", None) or str(error)
        if self.fault is None:
            log.warning("cannot write %s (%s); events are kept in memory", self._path, fault)
        self.fault = fault


def _differs(time: float | None, true_time: float) -> bool:
    return time is None or abs(time - true_time) > STEP_S


def _open_somehow(path: Path) -> Journal:
    try:
        return Journal(path)
    except JOURNAL_ERRORS as error:
        if is_damage(error):
            raise
        # This shuts readers out, but needs no space for SQLite's shared-memory file.
        return Journal(path, exclusive=True)


def _claim(folder: Path) -> int | None:
    """Lock the folder itself, which takes no space. None if a failing disk cannot hold one."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        # A folder that exists and cannot be read holds numbers that must not be given out again.
        if error.errno in _UNWRITABLE and not os.path.lexists(folder):
            return None
        raise MotionhatError(
            f"cannot keep the journal in {folder} ({error.strerror}); give another --state-dir"
        ) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise MotionhatError(
            f"another motionhat is using {folder}; stop it, or give another --state-dir"
        ) from None
    return descriptor
