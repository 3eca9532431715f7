"""Writes a batch of messages to the store, in one transaction."""

from collections import defaultdict
from collections.abc import Sequence

from motionhat.collector.devices import update_devices
from motionhat.collector.messages import Malformed, Message
from motionhat.collector.places import find_places
from motionhat.collector.repeats import dated_body, sift
from motionhat.collector.rows import Row, Series
from motionhat.collector.spans import number
from motionhat.collector.store import Store
from motionhat.collector.sums import add_to_sums
from motionhat.collector.tables import FIELDS, TABLE_OF

KEPT_ASIDE = 1000

_ARRIVAL = ("at", "time", "received", "digest", "body")
_THE_ROW = "WHERE device = ? AND journal_id = ? AND reuse = ? AND seq = ? AND digest = ?"


def take_in(store: Store, messages: Sequence[Message | Malformed]) -> None:
    """All of them are on the disk when it returns, and none if it raises."""
    with store.writing():
        messages = [each for each in messages if not _is_aside_already(store, each)]
        streams: dict[str, list[Message]] = defaultdict(list)
        health, malformed = [], []
        for message in messages:
            if isinstance(message, Malformed):
                malformed.append(message)
            elif message.kind in TABLE_OF:
                streams[TABLE_OF[message.kind]].append(message)
            elif message.kind == "health" and message.body:
                health.append(message)
        update_devices(store, messages)
        for stream, some in streams.items():
            _add_numbered(store, stream, some)
        _add_health(store, health)
        if malformed:
            _set_aside(store, malformed)


def _arrival(message: Message) -> tuple:
    return message.at, message.time, message.received, message.digest, message.body


def _add_numbered(store: Store, stream: str, messages: list[Message]) -> None:
    new, dated = sift(store, stream, messages)
    rows = number(store, stream, new)
    if stream == "records":
        find_places(store, rows)
        add_to_sums(store, rows, dated)
    own = ("seq", "t", *FIELDS[stream])
    values = [(*row.series, *_arrival(row.message), *map(row.fields.get, own)) for row in rows]
    store.insert(stream, (*Series._fields, *_ARRIVAL, *own), values)
    for row in dated:
        _date(store, stream, row)


def _date(store: Store, stream: str, row: Row) -> None:
    key, time = (*row.series, row.seq, row.message.digest), row.message.time
    body = dated_body(store.rows(f"SELECT body FROM {stream} {_THE_ROW}", key)[0][0], row.message)
    store.rows(
        f"UPDATE {stream} SET at = ?, time = ?, body = ? {_THE_ROW}", (time, time, body, *key)
    )


def _add_health(store: Store, messages: list[Message]) -> None:
    own = tuple(FIELDS["health"])
    rows = [(each.device, *_arrival(each), *map(each.content.get, own)) for each in messages]
    store.insert("health", ("device", *_ARRIVAL, *own), rows, "ON CONFLICT DO NOTHING")


def _is_aside_already(store: Store, message: Message | Malformed) -> bool:
    if not isinstance(message, Malformed) or not message.is_repeated:
        return False
    sql = "SELECT 1 FROM set_aside WHERE topic = ? AND size = ? AND payload = ? LIMIT 1"
    return bool(store.rows(sql, (message.topic, message.size, message.payload)))


def _set_aside(store: Store, messages: list[Malformed]) -> None:
    before = int(store.fact("set_aside"))
    rows = [(before + count, *each[:-1]) for count, each in enumerate(messages, 1)]
    store.insert("set_aside", ("number", *Malformed._fields[:-1]), rows)
    store.rows("DELETE FROM set_aside WHERE number <= ?", [before + len(rows) - KEPT_ASIDE])
    store.set_fact("set_aside", before + len(rows))
