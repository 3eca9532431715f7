"""What both databases have in common."""

import contextlib
import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

from motionhat.base.errors import MotionhatError
from motionhat.collector import tables
from motionhat.config.time_zone import this_computers_rule
from motionhat_core.diary.zone import DAY_S, Zone, iso_date

# Few enough for either database's limit on a statement's parameters.
_ROWS_AT_ONCE = 200


class StoreError(MotionhatError):
    """The store cannot be used now. Its next use connects again."""


class StoreAway(StoreError):
    """It may come back by itself."""


class Store(ABC):
    """One connection, for one thread at a time. In its SQL, `?` stands for a parameter."""

    is_shared: bool  # whether several collectors may fill it
    _DRIVER: Any
    _KEYED: str

    def __init__(self, create: bool) -> None:
        self._create = create
        self._connection: Any = None

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[tuple]:
        with self._translated():
            cursor = self._connection.execute(self._dialect(sql), parameters)
            return cursor.fetchall() if cursor.description else []

    def rows_for(self, columns: str, keys: Iterable[tuple], sql: str) -> list[tuple]:
        """The rows of `sql`, in which the table `wanted` has those columns and holds the keys."""
        return self._with_values(f"WITH wanted ({columns}) AS (", list(keys), f") {sql}")

    def many(self, sql: str, rows: Sequence[Sequence[Any]]) -> None:
        if rows:
            with self._translated():
                self._connection.cursor().executemany(self._dialect(sql), rows)

    def insert(
        self, table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]], ending: str = ""
    ) -> None:
        """No two of the rows may update the same one."""
        self._with_values(f"INSERT INTO {table} ({', '.join(columns)}) ", rows, f" {ending}")

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that is on the disk when the block ends. Writers take turns."""
        self._begin()
        try:
            yield
            self.rows("COMMIT")
        except BaseException:
            if self._connection:
                self.rows("ROLLBACK")
            raise

    def fact(self, name: str, default: str = "") -> str:
        found = self.rows("SELECT value FROM facts WHERE name = ?", [name])
        return found[0][0] if found else default

    def set_fact(self, name: str, value: object) -> None:
        ending = "ON CONFLICT (name) DO UPDATE SET value = excluded.value"
        self.insert("facts", ("name", "value"), [(name, str(value))], ending)

    def day_of(self, unix_s: float) -> str:
        """The date in the store's time zone."""
        return iso_date((int(unix_s) + self.zone.offset_s(int(unix_s))) // DAY_S)

    def identity(self) -> str:
        """It lasts as long as the store does, and a copy of the store has another."""
        return hashlib.sha256(f"{self.fact('id')} {self._location()}".encode()).hexdigest()[:12]

    def connect(self) -> None:
        try:
            self._connection = self._open()
            if self._create and self._is_blank():
                with self.writing():
                    if self._is_blank():  # Another collector may have been quicker.
                        self._make_tables()
            if not self._is_ours():
                raise self._foreign()
            if self.fact("version") != str(tables.VERSION):
                raise StoreError(f"{self} was written by a newer motionhat; update this one")
            self.zone = Zone(self.fact("time_zone"))
            self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _with_values(self, head: str, rows: Sequence[Sequence[Any]], tail: str) -> list[tuple]:
        """A statement for each row would cost a server several times as much."""
        found = []
        for at in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[at : at + _ROWS_AT_ONCE]
            marks = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
            found += self.rows(f"{head}VALUES {marks}{tail}", [v for row in some for v in row])
        return found

    def _foreign(self) -> StoreError:
        remedy = "choose another" if self._create else "give the one that 'motionhat serve' fills"
        return StoreError(f"{self} is not a collector's store; {remedy}")

    def _make_tables(self) -> None:
        for definition in tables.definitions(self._KEYED):
            self.rows(definition)
        self.set_fact("version", tables.VERSION)
        self.set_fact("id", os.urandom(8).hex())
        self.set_fact("time_zone", this_computers_rule())
        self.set_fact("set_aside", 0)

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        if not self._connection:
            self.connect()
        try:
            yield
        except (self._DRIVER.DataError, self._DRIVER.IntegrityError):
            raise  # The fault lies in what was to be stored.
        except self._DRIVER.Error as error:
            self.close()
            raise self._explain(error) from None

    @abstractmethod
    def claim(self, slot: int) -> bool:
        """Be the only collector with that number, until `release` or a lost connection."""

    @abstractmethod
    def release(self, slot: int) -> None: ...

    @abstractmethod
    def _open(self) -> Any:
        """A connection that commits each statement, unless it is told to BEGIN."""

    @abstractmethod
    def _prepare(self) -> None:
        """Settings that wait until the store is known to be ours."""

    @abstractmethod
    def _is_blank(self) -> bool: ...

    @abstractmethod
    def _is_ours(self) -> bool: ...

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _location(self) -> str: ...

    @abstractmethod
    def _dialect(self, sql: str) -> str: ...

    @abstractmethod
    def _explain(self, error: Exception) -> StoreError: ...
