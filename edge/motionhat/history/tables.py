"""A history as tables for the terminal."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TextIO

from tabulate import tabulate

from motionhat.base.text import printable
from motionhat.history.records import Record
from motionhat.history.segments import Segment, TimedTrace
from motionhat.history.timeline import History, Timeline
from motionhat.history.trips import Trip
from motionhat.replay.summary import clock

_WORDS = ("start", "end", "activity", "mode", "name", "to", "kind", "comfort")

Cells = dict[str, str]


def write_table(history: History, kinds: tuple[str, ...], out: TextIO) -> None:
    print(*(_table(history, kind) for kind in kinds), sep="\n\n", file=out)


def moment(time: int, dated: bool) -> str:
    return f"{datetime.fromtimestamp(time):%Y-%m-%d %H:%M:%S}" if dated else f"+{clock(time)}"


def _table(history: History, kind: str) -> str:
    on_foot = not all(timeline.is_box for timeline in history.timelines)
    rows = [row for timeline in history.timelines for row in _rows(timeline, kind, on_foot)]
    if not rows:
        return f"No {kind}."
    columns = [name for name in rows[0] if name not in ("name", "to") or any(r[name] for r in rows)]
    cells = [[row[name] for name in columns] for row in rows]
    sides = ["left" if name in _WORDS else "right" for name in columns]
    table = tabulate(cells, columns, "plain", colalign=sides, disable_numparse=True)
    return f"{kind.capitalize()}\n{table}"


def _rows(timeline: Timeline, kind: str, on_foot: bool) -> Iterator[Cells]:
    def times(start: int, end: int) -> Cells:
        return {
            "start": moment(start, timeline.dated),
            "end": moment(end, timeline.dated).rpartition(" ")[2],
            "duration": clock(end - start),
        }

    if kind == "traces":
        for timed in timeline.traces:
            yield times(timed.end - timed.trace.seconds, timed.end) | _trace_cells(timed)
    elif kind in ("segments", "trips"):
        for item in getattr(timeline, kind):
            yield times(item.start, item.end) | _travel_cells(item, on_foot)
    elif kind == "incidents":
        for record in timeline.records_of("incident"):
            yield {"start": moment(record.start, timeline.dated)} | _incident_cells(record)
    else:
        for record in timeline.records_of(kind.removesuffix("s")):
            yield times(record.start, record.end) | _stop_or_leg_cells(record)


def _travel_cells(item: Segment | Trip, on_foot: bool) -> Cells:
    if isinstance(item, Trip):
        cells = {"mode": printable(item.mode), "stops": str(item.stops)}
    else:
        detail = f" ({item.label})" if item.label != item.activity else ""
        cells = {"activity": printable(item.activity + detail)}
    if on_foot:
        cells |= {"steps": _count(item.steps), "floors": _count(item.floors)}
    cells["km"] = _km(item.distance_m, item.distance_at_least)
    if isinstance(item, Trip) and not on_foot:
        cells["top km/h"] = _kmh(item.top_speed_mps)
        cells["mean km/h"] = _kmh(item.mean_speed_mps)
        cells["incidents"] = str(item.incidents)
    return cells


def _stop_or_leg_cells(record: Record) -> Cells:
    fields = record.fields
    km = _km(fields["distance_m"], fields["distance_at_least"])
    name = printable(fields["name"] or "")
    if record.topic == "stop":
        return {"km from last": km, "name": name}
    return {
        "km": km,
        "top km/h": _kmh(fields["top_speed_mps"]),
        "m/s2": _number(fields["comfort_mps2"], 2),
        "comfort": printable(fields["comfort"] or ""),
        "to": name,
    }


def _incident_cells(record: Record) -> Cells:
    fields = record.fields
    return {
        "kind": printable(fields["kind"]),
        "peak m/s2": _number(fields["peak_mps2"], 1),
        "seconds": _number(fields["duration_s"], 1),
        "km/h": _kmh(fields["speed_mps"]),
    }


def _trace_cells(timed: TimedTrace) -> Cells:
    trace = timed.trace
    return {
        "km/h": _kmh(None if trace.speed_cmps is None else trace.speed_cmps / 100),
        "mg": _number(trace.motion_mg, 0),
        "Pa": _number(trace.pressure_pa, 0),
        "lat": _number(trace.lat, 5),
        "lon": _number(trace.lon, 5),
    }


def _count(count: int | None) -> str:
    return "-" if count is None else str(count or "")


def _km(metres: Any, at_least: bool) -> str:
    return "" if metres is None else f"{'at least ' * bool(at_least)}{metres / 1000:.2f}"


def _kmh(mps: float | None) -> str:
    return _number(mps and mps * 3.6, 0)


def _number(value: float | None, digits: int) -> str:
    return "" if value is None else f"{value:.{digits}f}"
