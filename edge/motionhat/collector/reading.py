"""A device's history, its events and its gaps, from the store."""

import json
import math
from typing import NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.collector.runs import SLACK_S, Stored, extend, runs_of, with_records
from motionhat.collector.store import Store
from motionhat.history.segments import Run
from motionhat.history.timeline import History, history_of
from motionhat_core.diary.zone import DAY_S

# A trip is named by the whole of it, and a leg may begin before the time that is asked for.
_MARGIN_S = 3 * 3600
# A message without a time is stored under its arrival, which may be this much later.
_BACKLOG_S = 7 * DAY_S
_NEVER = 1 << 40
_SHOWN = 5

_SELECT = "SELECT journal_id, reuse, seq, at, time, body, {} FROM {} WHERE device = ? AND "
_TOPICS = {"events": "NULL", "falls": "'fall'", "records": "topic"}
_LAST_HEARTBEAT = """SELECT at FROM health WHERE device = ? AND at > ? AND at <= ?
    AND at - uptime_s <= ? ORDER BY at DESC LIMIT 1"""
_ENDS_AFTER = "SELECT 1 FROM {} WHERE device = ? AND seq = ? AND journal_id = ? AND at >= ?"
_GAPS = """SELECT device, stream, journal_id, first_seq, last_seq, since FROM gaps {}
    ORDER BY device, stream, journal_id, first_seq"""


class Gap(NamedTuple):
    """Numbers that never arrived. `since` is the time of the latest message before them."""

    device: str
    stream: str
    journal_id: str
    first_seq: int
    last_seq: int
    since: int

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.last_seq - self.first_seq + 1


def gaps(store: Store, device: str | None = None) -> list[Gap]:
    sql = _GAPS.format("WHERE device = ?" if device else "")
    return list(map(Gap._make, store.rows(sql, [device] if device else [])))


def known_device(store: Store, device: str | None) -> str:
    """A store with only one needs no name."""
    names = sorted(name for (name,) in store.rows("SELECT device FROM devices"))
    if device in names or (device is None and len(names) == 1):
        return str(device or names[0])
    if not names:
        raise MotionhatError(f"{store} holds no messages yet; check that a device publishes")
    cause = "has several devices" if device is None else f"has no device {printable(device)!r}"
    raise MotionhatError(f"{store} {cause}; give --device one of {_some(names)}")


def read_events(
    store: Store, device: str, since: float = -math.inf, until: float = math.inf
) -> History:
    """A history that has only its `events`, in the order in which they happened."""
    runs = runs_of(_events(store, device, since, until))
    events = [event for run in runs for time, event in run.events if since <= time < until]
    return History(device, [], notes=tuple(_gap_notes(store, device, since, until)), events=events)


def read_history(
    store: Store, device: str, since: float = -math.inf, until: float = math.inf
) -> History:
    """Cut to that time. It has no traces, as a device publishes none."""
    runs = runs_of(_events(store, device, since, until))
    _close(store, device, runs)
    notes = _gap_notes(store, device, since, until)
    timed = ((time, event) for run in runs for time, event in run.events)
    if undated := sum(since <= time < until and not event.get("time") for time, event in timed):
        notes.append(f"{undated} events came without a time, and are placed by their arrival")
    streams = (_messages(store, table, device, since, until) for table in ("records", "falls"))
    runs = with_records(runs, *streams)
    return history_of(device, runs).between(since, until)._replace(notes=tuple(notes))


def _gap_notes(store: Store, device: str, since: float, until: float) -> list[str]:
    found: dict[str, list[Gap]] = {}
    earlier = {}
    for gap in sorted(gaps(store, device), key=lambda gap: (gap.since, gap.first_seq)):
        if gap.since < since:
            earlier[gap.stream] = gap
        elif gap.since < until:
            found.setdefault(gap.stream, []).append(gap)
    for stream, gap in earlier.items():
        if store.rows(
            _ENDS_AFTER.format(stream), (device, gap.last_seq + 1, gap.journal_id, since)
        ):
            found.setdefault(stream, []).insert(0, gap)
    return [
        f"{sum(gap.count for gap in some)} of its {stream} are missing "
        f"(seq {_some([_numbers(gap) for gap in some])})"
        for stream, some in found.items()
    ]


def _numbers(gap: Gap) -> str:
    return f"{gap.first_seq} to {gap.last_seq}" if gap.count > 1 else str(gap.first_seq)


def _some(words: list[str]) -> str:
    return ", ".join(words[:_SHOWN]) + f" and {len(words) - _SHOWN} more" * (len(words) > _SHOWN)


def _events(store: Store, device: str, since: float, until: float) -> list[Stored]:
    """With the one before and the one after, which bound the first segment and the last."""
    low, high = _window(since, until)
    select = _SELECT.format("NULL", "events")
    before = store.rows(select + "at < ? ORDER BY at DESC, seq DESC LIMIT 1", (device, low))
    after = store.rows(select + "at >= ? ORDER BY at, seq LIMIT 1", (device, high))
    return _messages(store, "events", device, since, until, *before, *after)


def _messages(
    store: Store, table: str, device: str, since: float, until: float, *more: tuple
) -> list[Stored]:
    low, high = _window(since, until)
    sql = _SELECT.format(_TOPICS[table], table) + "at >= ? AND at < ? AND (at < ? OR time IS NULL)"
    rows = store.rows(sql, (device, low, high + _BACKLOG_S, high))
    rows = sorted({row[:3]: row for row in (*rows, *more)}.values())
    # Decoded at once they share their keys, which saves a third of the memory.
    contents = json.loads(f"[{','.join(row[5] for row in rows)}]")
    messages = []
    for (journal_id, reuse, seq, at, time, _, topic), content in zip(rows, contents, strict=True):
        if topic:
            content["topic"] = topic
        messages.append(Stored((journal_id, reuse), seq, at, time is not None, content))
    return messages


def _window(since: float, until: float) -> tuple[int, int]:
    return int(max(since - _MARGIN_S, -_NEVER)), int(min(until + _MARGIN_S, _NEVER))


def _close(store: Store, device: str, runs: list[Run]) -> None:
    """An event only begins a segment. A run's last one lasts while the run is heard from."""
    sql = "SELECT state, state_at FROM devices WHERE device = ? AND state IS NOT NULL"
    for body, time in store.rows(sql, [device]) if runs else ():
        state, (last_time, last) = json.loads(body), runs[-1].events[-1]
        is_same_run = all(state.get(name) == last.get(name) for name in ("seq", "journal_id"))
        if is_same_run and time > last_time and (state.get("t") or 0) > last["t"]:
            runs[-1].ending = time, {**last, **state}
    for run, after in zip(runs, [*runs[1:], None], strict=False):
        time, limit = run.events[-1][0], after.events[0][0] if after else _NEVER
        for (heard,) in store.rows(_LAST_HEARTBEAT, (device, time, limit, time + SLACK_S // 4)):
            extend(run, heard)
