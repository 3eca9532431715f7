"""One numbered series of messages on its way through the journal to the broker."""

import json
import logging
from collections import deque
from collections.abc import Sequence
from typing import Any

from motionhat.journal.database import Entry, Journal, Stamp
from motionhat.journal.folder import StateFolder
from motionhat.journal.mark import Mark

MAX_IN_MEMORY = 10_000

log = logging.getLogger(__name__)


class Stream:
    """The counters of one table of messages. The outbox that owns it holds the lock.

    An `urgent` one goes ahead of all else, and waits for no clock.
    """

    def __init__(self, folder: StateFolder, table: str, limit: int, urgent: bool = False) -> None:
        self.table = table
        self.urgent = urgent
        self.mark = Mark(folder, "journal" if table == "events" else table)
        self.last_seq = self.durable_seq = self.mark.seq
        self.given = 0  # the latest seq, which may not have reached the journal's thread yet
        self.arrived: deque[Entry] = deque(maxlen=MAX_IN_MEMORY)  # on their way to that thread
        self.delivered = self.mark.delivered  # nothing up to here is still to be sent
        self.ahead = 0  # delivered past one that the broker refuses
        self.dropped = 0  # lost before the broker had them
        self.dropped_now = 0  # of those, in this run
        self.expired = 0  # delivered, and later removed to make room
        self.unsaved: deque[Entry] = deque()
        self._limit = limit
        self._fact_prefix = "" if table == "events" else f"{table}_"
        self._next_drop_warning = 1

    @property
    def backlog(self) -> int:
        return max(0, max(self.given, self.last_seq) - self.delivered - self.ahead)

    def add(self, stamp: Stamp, content: dict[str, Any]) -> None:
        """Number a new message. The sampling thread calls this, and needs no lock for it."""
        self.given += 1
        self.arrived.append(Entry(self.given, *stamp, json.dumps(content, separators=(",", ":"))))

    def settle(self, seq: int) -> None:
        self.delivered = max(self.delivered, seq)

    def take(self, entries: Sequence[Entry], journal_id: str) -> None:
        """Put the id in each, and queue them. Taken again, they replace their earlier selves."""
        if entries:
            self.drop(entries[-1].seq - self.last_seq - len(entries), "the disk did not keep up")
            self.last_seq = max(self.last_seq, entries[-1].seq)
            while self.unsaved and self.unsaved[-1].seq >= entries[0].seq:
                self.unsaved.pop()
            self.unsaved.extend(entry.with_id(journal_id) for entry in entries)

    def resume(self, journal: Journal) -> None:
        """Go on from the first journal that could be opened."""
        self.dropped += journal.fact(self._fact_prefix + "dropped", 0)
        self.expired += journal.fact(self._fact_prefix + "expired", 0)
        self.durable_seq = max(self.durable_seq, journal.last_seq(self.table))
        self.last_seq = max(self.last_seq, self.durable_seq)

    def count_missing(self, journal: Journal, is_sound: bool) -> None:
        # Holes inside a sound journal were counted when they were made.
        first = max(self.delivered, journal.last_seq(self.table) * is_sound)
        last = self._last_saved()
        self.drop(last - first - journal.count(self.table, first, last), "missing from the journal")

    def give_up_saved(self) -> None:
        """Let what is in memory be sent, though the journal before it cannot be read."""
        self.drop(self._last_saved() - self.delivered, "the journal cannot be read")
        self.settle(self._last_saved())

    def make_room(self, journal: Journal) -> tuple[int, int]:
        """Remove the oldest rows. Give the result to `saved` once the transaction has ended."""
        cutoff = self.last_seq - self._limit
        dropped = journal.count(self.table, self.delivered, cutoff)
        expired = journal.count(self.table, 0, cutoff) - dropped
        journal.remove(self.table, cutoff)
        if self.last_seq:
            counts = {"dropped": self.dropped + dropped, "expired": self.expired + expired}
            journal.set_facts({self._fact_prefix + name: count for name, count in counts.items()})
        return dropped, expired

    def saved(self, dropped: int, expired: int) -> None:
        self.unsaved.clear()
        self.expired += expired
        self.durable_seq = self.last_seq
        self.drop(dropped, f"the journal holds at most {self._limit:,}")
        self.settle(self.last_seq - self._limit)

    def bound_memory(self) -> None:
        while len(self.unsaved) > min(MAX_IN_MEMORY, self._limit):
            seq = self.unsaved.popleft().seq
            if seq <= self.delivered:
                self.expired += 1
                continue
            self.drop(1, "the journal cannot be written")
            if seq == self.delivered + 1:
                self.settle(seq)

    def drop(self, count: int, reason: str) -> None:
        if count <= 0:
            return
        self.dropped += count
        self.dropped_now += count
        # Ever more rarely, or a box that is offline for good would fill the system's log too.
        if self.dropped >= self._next_drop_warning:
            self._next_drop_warning = 2 * self.dropped
            log.warning(
                "dropped %d undelivered %s (%s), %d in all", count, self.table, reason, self.dropped
            )

    def _last_saved(self) -> int:
        return self.unsaved[0].seq - 1 if self.unsaved else self.last_seq
