"""Reads a history from a journal, which a service may be writing, or from a recording."""

import logging
import sqlite3
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from motionhat.base.clock import iso_time
from motionhat.base.text import printable
from motionhat.explaining import Reasons
from motionhat.history.events import published
from motionhat.history.records import record_of
from motionhat.history.segments import Run, TimedTrace
from motionhat.history.timeline import History, history_of
from motionhat.journal.database import (
    JOURNAL_ERRORS,
    LAYOVER,
    SALVAGED_FROM,
    Entry,
    Stamp,
    check_pages,
    has_tables,
    is_damage,
    readable_rows,
    reading,
    record_tables,
)
from motionhat.journal.records import flat_record
from motionhat.journal.trace import (
    DRIVING_PERIOD_S,
    MOVING_PERIOD_S,
    RESTING_PERIOD_S,
    Trace,
    Tracer,
)
from motionhat.places.position import Position
from motionhat.replay.engine import Playable, Replay
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Plan

_STAMP_WIDTH = len(Stamp._fields)
_LARGEST = 1e11
# A recording's start is traced closely, and the rest as in a journal, to bound the memory.
_CLOSE_TRACES = 2000

log = logging.getLogger(__name__)


def read_journal(path: Path) -> History:
    """What can be read of it. The history's `damage` says if that is not all."""
    with reading(path) as database:
        return _read(database, path)


def _read(database: sqlite3.Connection, path: Path) -> History:
    # This makes SQLite read a file that is shorter than its header says.
    database.execute("PRAGMA writable_schema = ON")
    if not has_tables(database, path):
        return History(path.name, [])
    # One transaction, so that rows which a service adds or removes meanwhile leave no holes.
    database.execute("BEGIN")
    faults = []
    facts = {}
    try:
        facts = dict(database.execute("SELECT name, value FROM facts"))
        check_pages(database)
    except JOURNAL_ERRORS as error:
        if not is_damage(error):
            raise
        faults.append("some of its pages cannot be read")
    runs: dict[int, Run] = defaultdict(Run)
    rotten: Counter[str] = Counter()
    name = str(facts.get("device", path.name))
    seqs = _read_events(database, name, runs, rotten)
    _read_traces(database, runs, rotten)
    for table in record_tables(database):
        _read_records(database, table, runs, rotten)
    faults += [f"{count} of its {table} are garbled" for table, count in rotten.items()]
    notes = []
    if missing := seqs and seqs[-1] - seqs[0] + 1 - len(seqs):
        notes.append(f"{missing} events are missing; the segments before them run on")
    if dropped := facts.get("dropped"):
        notes.append(f"{dropped} events were dropped before they reached a broker")
    if kept := facts.get(SALVAGED_FROM):
        notes.append(f"it was rebuilt after damage, and may lack parts of {printable(str(kept))}")
    for note in notes:
        log.warning("%s: %s", path, note)
    layover_s = facts.get(LAYOVER)
    history = history_of(name, runs.values(), layover_s if isinstance(layover_s, int) else None)
    return history._replace(damage=" and ".join(faults) or None, notes=tuple(notes))


def _read_events(
    database: sqlite3.Connection, device: str, runs: dict[int, Run], rotten: Counter
) -> list[int]:
    seqs = []
    for entry in map(Entry._make, readable_rows(database, "events")):
        event = entry.event()
        if event and isinstance(entry.seq, int) and _is_complete(event):
            seqs.append(entry.seq)
            run = runs[entry.run]
            run.dated = entry.time is not None
            event = published(event, device, entry.seq, iso_time(entry.time))
            run.events.append((int(entry.time or event["t"]), event))
        else:
            rotten["events"] += 1
    return seqs


def _read_traces(database: sqlite3.Connection, runs: dict[int, Run], rotten: Counter) -> None:
    for row in readable_rows(database, "traces"):
        stamp, trace = Stamp(*row[:_STAMP_WIDTH]), Trace(*row[_STAMP_WIDTH:])
        if not _is_sound(trace, stamp.time):
            rotten["traces"] += 1
        elif stamp.run in runs:
            runs[stamp.run].traces.append(TimedTrace(int(stamp.time or trace.t), trace))


def _read_records(
    database: sqlite3.Connection, table: str, runs: dict[int, Run], rotten: Counter
) -> None:
    for entry in map(Entry._make, readable_rows(database, table)):
        content = entry.record()
        record = content and record_of(content, entry.time or content["t"])
        if not record:
            rotten[table] += 1
        elif entry.run in runs:
            runs[entry.run].records.append(record)


def _is_complete(event: dict[str, Any]) -> bool:
    counts = (event.get("steps") or 0, event.get("floors") or 0, event.get("odometer_m", 0))
    names = (event.get("vehicle") or "", event.get("posture") or "")
    return all(isinstance(n, int) for n in counts) and all(isinstance(n, str) for n in names)


def _is_sound(trace: Trace, time: Any) -> bool:
    """SQLite checks its pages but not the values in them."""
    counts = (*trace[:3], trace.accelerometer_s, trace.barometer_s, trace.gps_s)
    readings = (
        time,
        trace.steps,
        trace.floors,
        trace.motion_mg,
        trace.pressure_pa,
        trace.speed_cmps,
    )
    place: tuple = (trace.lat, trace.lon)
    try:
        return (
            0 <= min(counts) <= max(counts) < _LARGEST
            and trace.seconds > 0
            and all(value is None or 0 <= value < _LARGEST for value in readings)
            and (place == (None, None) or Position(*place).plausible())
        )
    except TypeError:
        return False


def replay_recording(
    name: str,
    recording: Playable,
    model: Model,
    profile: str | None = None,
    box: dict[str, Any] | None = None,
    explained: bool = False,
    falls: bool = False,
) -> History:
    """`box` has a box's settings, and is None for a wearable. The file's positions are kept."""
    tracer = Tracer(moving_period_s=1, resting_period_s=2)
    traces: list[TimedTrace] = []
    records: list[dict[str, Any]] = []

    def add_second(recognizer: Recognizer, plan: Plan) -> None:
        if explained and box is None:
            reasons.add_thinly()
        if trace := tracer.add(recognizer, plan, replay.position):
            traces.append(TimedTrace(trace.t, trace))
            if len(traces) == _CLOSE_TRACES:
                moving_s = MOVING_PERIOD_S if box is None else DRIVING_PERIOD_S
                tracer.periods_s = moving_s, RESTING_PERIOD_S

    replay: Replay = Replay(
        recording,
        model,
        profile=profile,
        fixed=box is not None,
        box=box if box is None else {**box, "position": True},
        on_record=lambda topic, record: records.append(flat_record(topic, record)),
        on_second=add_second,
        falls=falls,
    )
    reasons = Reasons(replay.recognizer)
    events = (published(dict(event), "replay", seq, None) for seq, event in enumerate(replay, 1))
    run = Run(events=[(int(event["t"]), event) for event in events], traces=traces)
    if last := tracer.finish():
        traces.append(TimedTrace(last.t, last))
    run.records = [record for each in records if (record := record_of(each, each["t"]))]
    return history_of(name, [run], (box or {}).get("layover_s"))._replace(reasons=reasons.take())
