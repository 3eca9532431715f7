"""A store in the schema `motionhat` of a PostgreSQL database."""

import logging
import re
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import PGconn, Ping
from psycopg.types.numeric import NumericLoader

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.collector.store.base import Store, StoreAway, StoreError

# The first halves of our advisory locks' keys.
_WRITER, _SLOTS = 0x4D487700, 0x4D487300
# So that a server or a collector that has gone silent is given up, with its locks.
_DEFAULTS: dict[str, Any] = {
    "application_name": "motionhat",
    "connect_timeout": 5,
    "keepalives_idle": 20,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}
_SETTINGS = """SET search_path = motionhat; SET idle_in_transaction_session_timeout = '60s';
    SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; SET jit = off;
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off'"""
# A writer only looks rows up by their keys. While statistics lag behind a table that grows, the
# planner would read all of it.
_BEGIN = f"""BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
    SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
    SET LOCAL join_collapse_limit = 1; SELECT pg_advisory_xact_lock({_WRITER}, 0)"""
_MALFORMED = (
    "the store's address is not valid; write postgresql://USER@HOST[:PORT]/DATABASE, and in a "
    "password @ as %40, / as %2F, ? as %3F and % as %25, or give it in PGPASSWORD"
)

# It would add lines of its own to ours about a lost connection.
logging.getLogger("psycopg").setLevel(logging.ERROR)


class _PlainNumbers(NumericLoader):
    """A sum of integers is a `numeric`, which would be a Decimal here and an int from SQLite."""

    def load(self, data: Any) -> Any:
        number = super().load(data)
        return int(number) if number == number.to_integral() else float(number)


class PostgresStore(Store):
    """Several collectors may fill it."""

    is_shared = True
    _DRIVER = psycopg
    _KEYED = ""

    def __init__(self, url: str, create: bool) -> None:
        super().__init__(create)
        # With a stray mark, libpq takes part of a password for a name, which its errors repeat.
        if re.search(r"[@/?].*@", url.partition("://")[2], re.DOTALL):
            raise MotionhatError(_MALFORMED)
        try:
            given = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):
            raise MotionhatError(_MALFORMED) from None
        if not re.fullmatch(r"[\d,]*", str(given.get("port", ""))):
            raise MotionhatError(_MALFORMED)
        self._conninfo = make_conninfo("", **{**_DEFAULTS, **given, "client_encoding": "utf8"})
        port = f":{given['port']}" if "port" in given else ""
        name = f"postgresql://{given.get('host', '')}{port}/{given.get('dbname', '')}"
        self._name = printable(name, 200)

    def __str__(self) -> str:
        return self._name

    def claim(self, slot: int) -> bool:
        return bool(self.rows(f"SELECT pg_try_advisory_lock({_SLOTS}, {slot:d})")[0][0])

    def release(self, slot: int) -> None:
        if self._connection:
            self.rows(f"SELECT pg_advisory_unlock({_SLOTS}, {slot:d})")

    def _open(self) -> psycopg.Connection:
        # A failure to connect has no code. If the server is up after each of two, it refuses us.
        for _ in range(2):
            try:
                return self._connected()
            except psycopg.Error as error:
                cause = _cause(error)
            if PGconn.ping(self._conninfo.encode()) in (Ping.REJECT, Ping.NO_RESPONSE):
                raise StoreAway(
                    f"cannot reach {self} ({cause}); check its address and that it runs"
                )
        remedy = "check the user, the password and the database's name"
        raise StoreError(f"cannot log in to {self} ({cause}); {remedy}")

    def _connected(self) -> psycopg.Connection:
        # A plan that was prepared while a table was small would later read all of it.
        connection = psycopg.connect(self._conninfo, autocommit=True, prepare_threshold=None)
        connection.adapters.register_loader("numeric", _PlainNumbers)
        connection.cursor_factory = psycopg.RawCursor
        connection.execute(_SETTINGS)
        return connection

    def _is_blank(self) -> bool:
        return not self._tables()

    def _is_ours(self) -> bool:
        return {"facts", "spans"} <= self._tables()

    def _tables(self) -> set[str]:
        sql = """SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
            WHERE nspname = 'motionhat'"""
        return {name for (name,) in self.rows(sql)}

    def _make_tables(self) -> None:
        if self.rows("SHOW server_encoding")[0][0] not in ("UTF8", "SQL_ASCII"):
            raise StoreError(f"{self} cannot hold every name; make it with: createdb -E UTF8")
        # IF NOT EXISTS would still need the right to make one.
        if not self.rows("SELECT 1 FROM pg_namespace WHERE nspname = 'motionhat'"):
            self.rows("CREATE SCHEMA motionhat")
        super()._make_tables()

    def _prepare(self) -> None:
        pass

    def _begin(self) -> None:
        self.rows(_BEGIN)

    def _location(self) -> str:
        """pg_upgrade and a replica keep both of these."""
        return str(self.rows("SELECT current_database(), 'facts'::regclass::oid")[0])

    def _dialect(self, sql: str) -> str:
        return _numbered(sql)

    def _explain(self, error: Exception) -> StoreError:
        if isinstance(error, psycopg.OperationalError):
            return StoreAway(f"lost {self} ({_cause(error)}); check that it runs, and its disk")
        return StoreError(f"cannot use {self} ({_cause(error)}); check the user's rights to it")


def _numbered(sql: str) -> str:
    first, *rest = sql.split("?")
    return first + "".join([f"${number}{piece}" for number, piece in enumerate(rest, 1)])


def _cause(error: Exception) -> str:
    line = str(error).strip().partition("\n")[0]
    return printable(re.split("failed: |FATAL: ", line)[-1].strip(), 200)
