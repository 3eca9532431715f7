"""The SQLite file that holds events, traces, and records: falls, or a box's stops and the like."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from motionhat.base.clock import STEP_S
from motionhat.base.errors import MotionhatError
from motionhat.journal.trace import Trace
from motionhat_core.messages.topics import FALL_TOPIC, RECORD_TOPICS, valid_device

JOURNAL_NAME = "journal.sqlite"
FORMAT_VERSION = 1
TRACES_PER_EVENT = 3
# Names in the table of facts.
DEVICE = "device"
JOURNAL_ID = "journal_id"
MACHINE = "machine"  # that on which the id was drawn
LOCATIONS = "locations"  # topics on which the broker may retain a position, parted by spaces
ODOMETER = "odometer_m"
LAYOVER = "layover_s"
DIARY = "diary"
SALVAGED_FROM = "salvaged_from"
# Python decodes the names in a damaged schema, and SQLite's complaints about them, as UTF-8.
JOURNAL_ERRORS = (sqlite3.Error, UnicodeDecodeError)

_APPLICATION_ID = int.from_bytes(b"MHAT", "big")
_NOISE_VERSION = 10_000
_WRITE_VERSION_AT = 18
_STAMP_COLUMNS = "run INTEGER, boot INTEGER, uptime_s REAL, time REAL"
_MESSAGES = f"CREATE TABLE {{}} (seq INTEGER PRIMARY KEY, {_STAMP_COLUMNS}, body TEXT)"
_TABLES = (
    _MESSAGES.format("events"),
    f"CREATE TABLE traces ({_STAMP_COLUMNS}, {', '.join(Trace._fields)})",
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID",
)
# Each is made with its first row. A release that does not know it opens the file all the same.
_RECORD_TABLES = ("records", "falls")
_DESCRIPTIONS = "SELECT sql FROM sqlite_master"
_SCHEMA = f"""
    BEGIN;
    {";".join(_TABLES)};
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""

Fact = TypeVar("Fact", int, str)


class Stamp(NamedTuple):
    """When something happened. `boot` and `uptime_s` let `time` be found afterwards."""

    run: int
    boot: int
    uptime_s: float
    time: float | None


class Entry(NamedTuple):
    """A row of the events, the records or the falls. `body` is JSON."""

    seq: int
    run: int
    boot: int
    uptime_s: float
    time: float | None
    body: str

    def with_id(self, journal_id: str) -> "Entry":
        content = {**json.loads(self.body), JOURNAL_ID: journal_id}
        return self._replace(body=json.dumps(content, separators=(",", ":")))

    def event(self) -> dict[str, Any] | None:
        """None for a row that has rotted on the card."""
        return self._content("activity")

    def record(self) -> dict[str, Any] | None:
        """Likewise. A record's `topic` says what it is."""
        record = self._content("topic")
        return record if record and record["topic"] in (*RECORD_TOPICS, FALL_TOPIC) else None

    def _content(self, name_key: str) -> dict[str, Any] | None:
        try:
            content = json.loads(self.body)
            numbers = (content["t"], self.uptime_s, self.time or 0)
            sound = isinstance(content[name_key], str) and all(0 <= n < 1e11 for n in numbers)
        except (ValueError, KeyError, TypeError):
            return None
        return content if sound else None


_COLUMNS = {
    **dict.fromkeys(("events", *_RECORD_TABLES), Entry._fields),
    "traces": Stamp._fields + Trace._fields,
}


class Damaged(sqlite3.DatabaseError):
    """The file is not a sound journal."""


def default_state_dir() -> Path:
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(from_systemd.split(":")[0])
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "motionhat"


def is_damage(error: Exception) -> bool:
    """Whether the fault lies in the file, and not in the disk or in who else has it open."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # A plain SQLITE_ERROR from our fixed statements means that a table or a column is gone.
    codes = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
    return isinstance(error, Damaged | UnicodeDecodeError) or code in codes


def connect(path: Path, options: str) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    database = sqlite3.connect(uri, timeout=2, uri=True, check_same_thread=False)
    database.text_factory = lambda data: data.decode(errors="replace")
    return database


def connect_to_read(path: Path) -> sqlite3.Connection:
    """Changes nothing on the disk, and works while a service writes."""
    if not os.path.exists(f"{path}-wal"):
        # Nobody is writing, and "immutable" spares making a write-ahead log.
        return connect(path, "immutable=1")
    if os.path.exists(f"{path}-shm") or os.access(path.parent, os.W_OK):
        return connect(path, "mode=ro")
    # The log's index cannot be made on the disk, and this keeps it in memory.
    database = connect(path, "mode=ro&vfs=unix-none")
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    return database


@contextlib.contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """For a command that only reads the journal. A fault becomes a MotionhatError."""
    try:
        with contextlib.closing(connect_to_read(path)) as database:
            yield database
    except JOURNAL_ERRORS as error:
        if is_damage(error):
            raise MotionhatError(
                f"{path} is damaged or is no journal; 'motionhat run' saves what it can of one"
            ) from None
        raise MotionhatError(
            f"cannot read {path} ({error}); check that you may read its folder, "
            "and that its disk is not full"
        ) from None


def record_tables(database: sqlite3.Connection) -> list[str]:
    """Those that have been made."""
    query = "SELECT 1 FROM sqlite_master WHERE name = ?"
    return [table for table in _RECORD_TABLES if database.execute(query, [table]).fetchall()]


def check_pages(database: sqlite3.Connection) -> None:
    """Raises if any page is damaged, whether or not a query would come across it."""
    (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise Damaged("its pages do not fit together")
    wanted = (*_TABLES, *map(_MESSAGES.format, record_tables(database)))
    if not {(sql,) for sql in wanted} <= {*database.execute(_DESCRIPTIONS)}:
        raise Damaged("its tables have changed")


def has_tables(database: sqlite3.Connection, path: Path) -> bool:
    """False for a new file. Raises for one that this version must not use."""
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if application == _APPLICATION_ID and FORMAT_VERSION < version < _NOISE_VERSION:
        raise MotionhatError(f"{path} was written by a newer motionhat; upgrade to use it")
    if application != _APPLICATION_ID and database.execute("PRAGMA schema_version").fetchone()[0]:
        raise Damaged("not a motionhat journal")
    return application == _APPLICATION_ID


def readable_rows(database: sqlite3.Connection, table: str) -> Iterator[tuple]:
    """The rows of a table in order, stepping over damaged pages."""
    columns = ", ".join(_COLUMNS[table])
    query = f"SELECT rowid, {columns} FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?"
    # If not even the table's description can be read, stepping on is no use.
    database.execute(query, (0, 0))
    after = failures = 0
    while failures < 20_000:
        try:
            rows = database.execute(query, (after, 1 if failures else 64)).fetchall()
        except JOURNAL_ERRORS as error:
            if not is_damage(error):
                raise
            # The first failure may lie late in the batch, so that row is asked for again alone.
            after += (failures + 99) // 100
            failures += 1
            continue
        if not rows or rows[-1][0] <= after:
            return
        after, failures = rows[-1][0], 0
        yield from (row[1:] for row in rows)


class Journal:
    """Raises JOURNAL_ERRORS freely; the outbox decides what a fault means."""

    def __init__(self, path: Path, exclusive: bool = False, read_only: bool = False) -> None:
        self.exclusive = exclusive
        self.read_only = read_only
        # SQLite takes a damaged header of this kind for a file that must not be written.
        with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
            if file.read(_WRITE_VERSION_AT + 1)[_WRITE_VERSION_AT:] > b"\x02":
                raise Damaged("its header is garbled")
        database = connect_to_read(path) if read_only else connect(path, "mode=rwc")
        self._database = database
        try:
            if exclusive:
                database.execute("PRAGMA locking_mode = EXCLUSIVE")
            is_new = not has_tables(database, path)
            if not read_only:
                self._prepare_to_write(is_new)
            check_pages(database)
            self._facts = dict(database.execute("SELECT name, value FROM facts"))
            self._unmade = {*_RECORD_TABLES} - {*record_tables(database)}
        except BaseException:
            database.close()
            raise

    def _prepare_to_write(self, is_new: bool) -> None:
        database = self._database
        # One append and one sync a commit; pages are copied into the file once a megabyte.
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA wal_autocheckpoint = 256")
        database.execute("PRAGMA journal_size_limit = 2000000")
        database.execute("PRAGMA cache_size = -256")
        if is_new:
            database.executescript(_SCHEMA)

    def fact(self, name: str, default: Fact) -> Fact:
        """Its value when the journal was opened, unless that is missing or garbled."""
        value = self._facts.get(name)
        return value if isinstance(value, type(default)) else default

    def last_seq(self, table: str) -> int:
        rows = self._run(table, "SELECT max(seq) FROM {}")
        return (rows and rows[0][0]) or 0

    def count(self, table: str, after: int, up_to: int) -> int:
        rows = self._run(table, "SELECT count(*) FROM {} WHERE seq > ? AND seq <= ?", after, up_to)
        return rows[0][0] if rows else 0

    def read(self, table: str, after: int, limit: int) -> list[Entry]:
        query = "SELECT * FROM {} WHERE seq > ? ORDER BY seq LIMIT ?"
        return [Entry(*row) for row in self._run(table, query, after, limit)]

    def transaction(self) -> contextlib.AbstractContextManager:
        return self._database

    def make_table(self, table: str) -> None:
        """Call it outside a transaction, whose failure would take the table away again."""
        if table in self._unmade:
            self._database.execute(_MESSAGES.format(table))
            self._unmade.remove(table)

    def add(self, rows_by_table: Mapping[str, Iterable[tuple]]) -> None:
        for table, rows in rows_by_table.items():
            if table not in self._unmade:
                values = ", ".join("?" * len(_COLUMNS[table]))
                self._database.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({values})", rows)

    def remove(self, table: str, up_to_seq: int) -> None:
        self._run(table, "DELETE FROM {} WHERE seq <= ?", up_to_seq)

    def keep_last_traces(self, count: int) -> None:
        self._run(
            "traces", "DELETE FROM {0} WHERE rowid <= (SELECT max(rowid) FROM {0}) - ?", count
        )

    def _run(self, table: str, query: str, *values: object) -> list[Any]:
        if table in self._unmade:
            return []
        return self._database.execute(query.format(table), values).fetchall()

    def set_facts(self, facts: dict[str, Any]) -> None:
        # SQLite writes no page whose bytes stay the same.
        self._database.executemany(
            "INSERT INTO facts VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            facts.items(),
        )

    def retime(self, boot: int, boot_time: float) -> None:
        query = (
            "UPDATE {} SET time = ? + uptime_s WHERE boot = ? "
            "AND (time IS NULL OR abs(time - uptime_s - ?) > ?)"
        )
        for table in _COLUMNS:
            self._run(table, query, boot_time, boot, boot_time, STEP_S)

    def salvage(self, damaged: Path, up_to_seq: Mapping[str, int]) -> None:
        """Copy in whatever can still be read. A higher `seq` than a table gave out is noise."""
        with self._database:
            self.set_facts({SALVAGED_FROM: damaged.name})
        with contextlib.closing(connect(damaged, "mode=ro")) as source:
            # This makes SQLite read a file that is shorter than its header says.
            source.execute("PRAGMA writable_schema = ON")
            for table in record_tables(source):
                self.make_table(table)
            with self._database:
                for table, highest in up_to_seq.items():
                    with contextlib.suppress(*JOURNAL_ERRORS):
                        rows = readable_rows(source, table)
                        sound = (
                            row for row in rows if type(row[0]) is int and 0 < row[0] <= highest
                        )
                        self.add({table: sound})
                with contextlib.suppress(*JOURNAL_ERRORS):
                    self.add({"traces": readable_rows(source, "traces")})
                with contextlib.suppress(*JOURNAL_ERRORS):
                    query = "SELECT * FROM facts WHERE name IN (?, ?, ?, ?)"
                    names = (ODOMETER, JOURNAL_ID, MACHINE, LOCATIONS)
                    self._facts = dict(source.execute(query, names))

    def copy_to(self, path: Path) -> None:
        """This works even when the journal's own files have been deleted."""
        with contextlib.closing(connect(path, "mode=rw")) as copy:
            self._database.backup(copy)

    def close(self) -> None:
        self._database.close()


def stored_device(folder: Path) -> str | None:
    """The id under which the journal there was last written, if it can be read."""
    with contextlib.suppress(MotionhatError), reading(folder / JOURNAL_NAME) as database:
        for (name,) in database.execute("SELECT value FROM facts WHERE name = ?", [DEVICE]):
            return name if isinstance(name, str) and valid_device(name) else None
    return None


def set_aside(path: Path, reason: str) -> Path:
    """Rename a journal, with its write-ahead log, and return its new name."""
    number = 1
    while (kept := path.with_name(f"{path.stem}.{reason}-{number}{path.suffix}")).exists():
        number += 1
    # The log goes first: left behind, it would be played into the new journal.
    for ending in ("-wal", "-shm", ""):
        with contextlib.suppress(FileNotFoundError):
            os.rename(f"{path}{ending}", f"{kept}{ending}")
    return kept
