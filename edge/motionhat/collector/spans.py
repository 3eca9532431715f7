"""Which numbers of each series are stored, as unbroken spans. What lies between them is a gap."""

from collections import defaultdict
from collections.abc import Sequence

from motionhat.collector.messages import Message
from motionhat.collector.rows import Row, Series
from motionhat.collector.store import Store

_COLUMNS = ("device", "journal_id", "reuse", "first_seq", "last_seq", "last_at", "stream")
_NEWEST = """SELECT wanted.device, wanted.journal_id, (SELECT MAX(reuse) FROM spans
    WHERE device = wanted.device AND stream = '{}' AND journal_id = wanted.journal_id)
    FROM wanted"""
_ONWARDS = """SELECT spans.device, spans.journal_id, spans.reuse, first_seq, last_seq, last_at
    FROM wanted CROSS JOIN spans WHERE spans.device = wanted.device AND stream = '{}'
    AND spans.journal_id = wanted.journal_id AND spans.reuse = wanted.reuse
    AND last_seq >= low"""
_GROW = """ON CONFLICT (device, stream, journal_id, reuse, first_seq)
    DO UPDATE SET last_seq = excluded.last_seq, last_at = excluded.last_at"""
_DELETE = """DELETE FROM spans
    WHERE device = ? AND journal_id = ? AND reuse = ? AND first_seq = ? AND stream = ?"""
_MISSING = """SELECT devices.device, missing, (SELECT SUM(lacking) FROM (
        SELECT CAST(MAX(last_seq) - MIN(first_seq) + 1 - SUM(last_seq - first_seq + 1)
            AS DOUBLE PRECISION) AS lacking
        FROM spans WHERE spans.device = devices.device GROUP BY stream, journal_id, reuse
    ) AS series)
    FROM wanted CROSS JOIN devices WHERE devices.device = wanted.device"""
_MOST_MISSING = 2**53

Span = tuple[int, int, int]  # the first and the last seq, and the latest `at`


def journal_of(message: Message) -> tuple[str, str]:
    return message.device, message.content.get("journal_id") or ""


def number(store: Store, stream: str, messages: Sequence[Message]) -> list[Row]:
    """Give each new message its series: the device's newest, or a further one if `seq` is taken."""
    seqs: dict[tuple[str, str], list[int]] = defaultdict(list)
    for message in messages:
        seqs[journal_of(message)].append(message.content["seq"])
    newest = {
        (device, journal_id): Series(device, journal_id, reuse or 0)
        for device, journal_id, reuse in store.rows_for(
            "device, journal_id", seqs, _NEWEST.format(stream)
        )
    }
    wanted = [(*newest[journal], min(each) - 1) for journal, each in seqs.items()]
    stored: dict[Series, list[Span]] = defaultdict(list)
    for row in store.rows_for("device, journal_id, reuse, low", wanted, _ONWARDS.format(stream)):
        stored[Series(*row[:3])].append(row[3:])

    rows = []
    added: dict[Series, dict[int, int]] = defaultdict(dict)
    for message in messages:
        series, seq = newest[journal_of(message)], message.content["seq"]
        if seq in added[series] or any(first <= seq <= last for first, last, _ in stored[series]):
            series = newest[journal_of(message)] = series._replace(reuse=series.reuse + 1)
        added[series][seq] = message.at
        rows.append(Row(series, seq, message, {**message.content, "topic": message.kind}))
    _save(store, stream, stored, added)
    return rows


def count_missing(store: Store, devices: set[str]) -> None:
    found = store.rows_for("device", [(device,) for device in devices], _MISSING)
    changed = [
        (int(min(now or 0, _MOST_MISSING)), device)
        for device, was, now in found
        if was != (now or 0)
    ]
    store.many("UPDATE devices SET missing = ? WHERE device = ?", changed)


def _save(
    store: Store, stream: str, stored: dict[Series, list[Span]], added: dict[Series, dict[int, int]]
) -> None:
    gone, made, uneven = [], [], set()
    for series, times in added.items():
        before = set(stored[series])
        after = _joined([*before, *((seq, seq, at) for seq, at in times.items())])
        firsts_before, firsts = ({span[0] for span in each} for each in (before, after))
        gone += [(*series, first, stream) for first in firsts_before - firsts]
        made += [(*series, *span, stream) for span in after - before]
        if firsts != firsts_before or len(after) > 1:  # Otherwise the last span has only grown.
            uneven.add(series.device)
    store.many(_DELETE, gone)
    store.insert("spans", _COLUMNS, made, _GROW)
    count_missing(store, uneven)


def _joined(spans: list[Span]) -> set[Span]:
    joined: list[Span] = []
    for first, last, at in sorted(spans):
        if joined and first == joined[-1][1] + 1:
            first, _, earlier_at = joined.pop()
            at = max(at, earlier_at)
        joined.append((first, last, at))
    return set(joined)
