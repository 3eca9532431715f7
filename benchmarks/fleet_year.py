"""Fills a store with a simulated year of buses: one day through the intake, and copies of it."""

import itertools
import re
import time

from motionhat.base.clock import iso_time
from motionhat.collector import tables
from motionhat.collector.store import Store
from motionhat_core.diary.zone import DAY_S
from support.fleet import buses, deliver

STOPS_A_LINE = 50
# A page reads the messages of a week at most, so only the last days need be 16 hours long.
_LONG_DAYS = 8
_LONG_LEGS, _SHORT_LEGS = 720, 110
_MESSAGES_A_LEG = 7 + 1 / 7
_SEQS_A_DAY = 2000
_BATCH = 20_000


def fill(store: Store, count: int = 100, days: int = 365) -> None:
    """Its last day is yesterday. With the defaults that is 23 million rows, in 9 to 13 GB."""
    start = (int(time.time()) // DAY_S - 1) * DAY_S + 5 * 3600
    messages = buses(count, STOPS_A_LINE, start, days * _SEQS_A_DAY)
    indexes = [each for each in tables.definitions("") if re.search(r"INDEX \w+_(once|by_t)", each)]

    def drive(legs: int) -> None:
        some = itertools.islice(messages, int(legs * _MESSAGES_A_LEG) * count)
        while batch := list(itertools.islice(some, _BATCH)):
            deliver(store, batch, start + DAY_S)

    def copy(days_back: range) -> None:
        for table in tables.FIELDS:
            columns = ("device", "at", "time", "received", "digest", "body", *tables.FIELDS[table])
            columns += ("journal_id", "reuse", "seq", "t") * (table in tables.STREAMS)
            store.rows(f"CREATE TEMP TABLE day AS SELECT * FROM {table} WHERE at >= {start}")
            for back in days_back:
                values = ", ".join(_earlier(table, start, back).get(c, c) for c in columns)
                store.rows(f"INSERT INTO {table} ({', '.join(columns)}) SELECT {values} FROM day")
            store.rows("DROP TABLE day")
        sums = ", ".join((*tables.COUNTS, *tables.AMOUNTS))
        for back in days_back:
            day = store.day_of(start - back * DAY_S)
            for table, values in (
                ("vehicle_days", f"device, '{day}', {sums}"),
                ("stretch_days", f"from_stop, to_stop, '{day}', passes, {sums}"),
            ):
                sql = f"INSERT INTO {table} SELECT {values} FROM {table} WHERE day = ?"
                store.rows(sql, [store.day_of(start)])

    drive(_SHORT_LEGS)
    for index in indexes:
        store.rows(f"DROP INDEX {index.partition('INDEX ')[2].split()[0]}")
    copy(range(days - 1, _LONG_DAYS - 1, -1))
    for index in indexes:
        store.rows(index)
    drive(_LONG_LEGS - _SHORT_LEGS)
    copy(range(min(days, _LONG_DAYS) - 1, 0, -1))
    if store.is_shared:
        store.rows("ANALYZE")  # as the server would by itself


def _earlier(table: str, start: int, back: int) -> dict[str, str]:
    """The columns that change, as SQL."""
    dates = (iso_time(start - each * DAY_S)[:10] for each in (0, back))
    body, seq = "REPLACE(body, '{}', '{}')".format(*dates), f"(seq - {back * _SEQS_A_DAY})"
    if table in tables.STREAMS:
        body = f"""REPLACE({body}, '"seq":' || seq, '"seq":' || {seq})"""
    times = {name: f"{name} - {back * DAY_S}" for name in ("at", "time", "received")}
    return {**times, "body": body, "seq": seq}
