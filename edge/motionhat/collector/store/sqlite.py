"""A store in one file, which only its owner can read."""

import contextlib
import fcntl
import os
import sqlite3
import threading
from pathlib import Path

from motionhat.base.saving import sync_folder
from motionhat.base.text import printable
from motionhat.collector.store.base import Store, StoreAway, StoreError

_APPLICATION_ID = b"MHst"
_APPLICATION_ID_AT = 68
_PRIVATE = 0o600
_BUSY_S = 5
# A checkpoint writes each page once, however often it changed, so seldom is cheaper.
_CHECKPOINT_PAGES = 8000

# Closing a file drops all of this process's locks on it, SQLite's too. So a header is read only
# before the first connection.
_inspected: set[tuple[Path, int]] = set()
_inspecting = threading.Lock()


def is_store(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_APPLICATION_ID_AT)
        return file.read(len(_APPLICATION_ID)) == _APPLICATION_ID


class SqliteStore(Store):
    """It needs no server, and takes one collector."""

    is_shared = False
    _DRIVER = sqlite3
    _KEYED = "WITHOUT ROWID"

    def __init__(self, path: Path, create: bool) -> None:
        super().__init__(create)
        self._name = printable(str(path), 200)
        self._path = Path(os.path.realpath(path))
        self._inode = 0
        self._lock: int | None = None

    def __str__(self) -> str:
        return self._name

    def claim(self, slot: int) -> bool:
        if self._lock is None:
            try:
                self._lock = os.open(f"{self._path}-lock", os.O_RDWR | os.O_CREAT, _PRIVATE)
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.release(slot)
            except OSError as error:
                self.release(slot)
                raise self._unusable(error) from None
        return self._lock is not None

    def release(self, slot: int) -> None:
        lock, self._lock = self._lock, None
        if lock is not None:
            os.close(lock)

    def close(self) -> None:
        super().close()
        self.release(0)

    def _open(self) -> sqlite3.Connection:
        try:
            with _inspecting:
                self._inspect()
            return sqlite3.connect(
                f"{self._path.as_uri()}?mode=rw",
                timeout=_BUSY_S,
                isolation_level=None,
                check_same_thread=False,
                uri=True,
            )
        except OSError as error:
            raise self._unusable(error) from None
        except sqlite3.Error as error:
            raise self._explain(error) from None

    def _inspect(self) -> None:
        """SQLite would repair, and so change, even a file that it only reads."""
        path = self._path
        if self._create and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(_PRIVATE)
            sync_folder(path.parent)
        if not path.exists():
            raise StoreError(f"there is no store {self}; 'motionhat serve --store' makes one")
        if not path.is_file():
            raise StoreError(f"{self} is not a file; give the store a file's name")
        self._inode = path.stat().st_ino
        if (path, self._inode) not in _inspected:
            is_empty = not path.stat().st_size
            if not (is_empty or is_store(path)):
                raise self._foreign()
            if self._create and is_empty:
                with contextlib.suppress(PermissionError):  # FAT has no permissions.
                    path.chmod(_PRIVATE)
            _inspected.add((path, self._inode))

    def _is_blank(self) -> bool:
        return not self.rows("SELECT 1 FROM sqlite_master LIMIT 1")

    def _is_ours(self) -> bool:
        return self.rows("PRAGMA application_id") == [(int.from_bytes(_APPLICATION_ID),)]

    def _make_tables(self) -> None:
        self.rows(f"PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)}")
        super()._make_tables()

    def _prepare(self) -> None:
        self.rows("PRAGMA synchronous = FULL")
        if self._create:
            self.rows("PRAGMA journal_mode = WAL")
            self.rows(f"PRAGMA wal_autocheckpoint = {_CHECKPOINT_PAGES}")

    def _begin(self) -> None:
        # What is written to a deleted file would be acknowledged, and lost.
        if self._connection and not self._is_in_place():
            self.close()
            raise StoreAway(f"{self} was moved or deleted; stop the collector before you do that")
        self.rows("BEGIN IMMEDIATE")

    def _is_in_place(self) -> bool:
        try:
            return self._path.stat().st_ino == self._inode
        except OSError:
            return False

    def _location(self) -> str:
        return str(self._inode)

    def _dialect(self, sql: str) -> str:
        return sql

    def _unusable(self, error: OSError) -> StoreError:
        return StoreError(f"cannot use {self} ({error.strerror}); check its folder's permissions")

    def _explain(self, error: Exception) -> StoreError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            return StoreAway(f"another program has locked {self}; end its transaction")
        remedy = {
            sqlite3.SQLITE_FULL: "free some space",
            sqlite3.SQLITE_CORRUPT: "restore a backup, or rescue it with sqlite3's .recover",
        }.get(code, "check its permissions and its disk")
        return StoreError(f"cannot use {self} ({error}); {remedy}")
