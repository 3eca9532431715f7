"""A history as one web page that needs no network. Only a box's positions are put in it."""

import base64
import hashlib
import html
import json
from collections.abc import Iterator
from importlib.resources import files
from operator import itemgetter
from string import Template
from typing import Any

from motionhat.base.text import printable
from motionhat.history.records import FIELDS
from motionhat.history.segments import TimedTrace
from motionhat.history.tables import as_tables
from motionhat.history.timeline import History, Timeline

# What every report begins with, and other web pages do not: the head up to its first variable.
PAGE_START = files(__package__).joinpath("page.html").read_bytes().partition(b"$")[0]

_SCRIPTS = ("series.js", "format.js", "charts.js", "route.js", "box.js", "page.js")
_TRACE_COLUMNS = ("start", "end", "motion", "height", "speed", "accelerometer", "barometer", "gps")
_SEA_LEVEL_PA = 101_325


def render_report(history: History) -> str:
    style, script = report_style(), report_script()
    return Template(_asset("page.html")).substitute(
        name=html.escape(printable(history.name, 100)),
        body=report_body(history),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )


def report_body(history: History) -> str:
    """For a page that has `report_style` in its head, and runs `report_script` after this."""
    labels: dict[str, int] = {}
    timelines = [_describe(timeline, labels) for timeline in history.timelines]
    content = {"timelines": timelines, "labels": list(labels), **_reasons(history)}
    data = json.dumps(content, separators=(",", ":"))
    plain_trips = as_tables(history, ("trips", *("stops", "incidents") * history.is_box))
    return Template(_asset("body.html")).substitute(
        name=html.escape(printable(history.name, 100)),
        warning=html.escape(_warning(history)),
        data=data.replace("<", "\\u003c"),
        plain_trips=html.escape(plain_trips),
    )


def report_style() -> str:
    return _asset("page.css")


def report_script() -> str:
    return "".join(map(_asset, _SCRIPTS))


def _describe(timeline: Timeline, labels: dict[str, int]) -> dict[str, Any]:
    dated, is_box, segments, trips, _ = timeline
    origin = segments[0].start
    return {
        "dated": dated,
        "origin": origin,
        "box": _box_rows(timeline, origin) if is_box else None,
        "start": origin,
        "end": segments[-1].end,
        "segments": {
            "start": [each.start - origin for each in segments],
            "end": [each.end - origin for each in segments],
            "label": [labels.setdefault(each.label, len(labels)) for each in segments],
            "steps": [each.steps for each in segments],
            "floors": [each.floors for each in segments],
            "distance": [each.distance_m for each in segments],
            "atLeast": [int(each.distance_at_least) for each in segments],
        },
        "traces": _columns(_TRACE_COLUMNS, list(_trace_rows(timeline.traces, origin))),
        "trips": [{"start": trip.start, "end": trip.end, **trip.fields} for trip in trips],
    }


def _reasons(history: History) -> dict[str, list]:
    """For each its second, then its states and its features as pairs of a word and nats."""
    words: dict[str, int] = {}

    def pairs(items: list[dict[str, Any]], name: str, nats: str) -> list[tuple]:
        return [(words.setdefault(each[name], len(words)), each[nats]) for each in items]

    reasons = [
        [int(t), pairs(states, "state", "evidence"), pairs(features[:3], "feature", "weight")]
        for t, states, features in map(itemgetter("t", "states", "features"), history.reasons)
    ]
    return {"reasons": reasons, "words": list(words)}


def _warning(history: History) -> str:
    faults = [f"it is damaged: {history.damage}"] if history.damage else []
    text = "; ".join((*faults, *history.notes))
    return text and f"The history is not whole, so figures may be too low: {text}."


def _box_rows(timeline: Timeline, origin: int) -> dict[str, Any]:
    rows = {}
    for topic, names in FIELDS.items():
        shown = ("duration_s", *(name for name in names if name != "stop_id"))
        values = [
            (each.start - origin, each.end - origin, *(each.fields[name] for name in shown))
            for each in timeline.records_of(topic)
        ]
        rows[f"{topic}s"] = _columns(("start", "end", *shown), values)
    # Where the vehicle stands its positions only wander, so only the last of them is kept.
    traces = timeline.traces
    fixes = [
        (end - origin, trace.lat, trace.lon)
        for (end, trace), (_, after) in zip(traces, traces[1:] + traces[-1:], strict=True)
        if (trace.moving or after.moving) and trace.lat is not None
    ]
    return {**rows, "fixes": _columns(("start", "lat", "lon"), fixes)}


def _trace_rows(traces: list[TimedTrace], origin: int) -> Iterator[tuple]:
    """In mg, metres above sea level, km/h, and percent of the time awake."""
    last_end, last_t = origin, 0
    for end, trace in traces:
        # Stamps jitter by a second or so, which must not show as gaps or overlaps.
        follows = trace.t - trace.seconds == last_t and end - last_end <= trace.seconds + 5
        start = last_end if follows else max(last_end, end - trace.seconds)
        last_end, last_t = max(start, end), trace.t
        pressure_pa, speed_cmps = trace.pressure_pa, trace.speed_cmps
        awake_s = (trace.accelerometer_s, trace.barometer_s, trace.gps_s)
        yield (
            start - origin,
            last_end - origin,
            trace.motion_mg,
            round(44330 * (1 - (pressure_pa / _SEA_LEVEL_PA) ** 0.1903), 1)
            if pressure_pa
            else None,
            None if speed_cmps is None else round(speed_cmps * 0.036, 1),
            *(round(100 * seconds / trace.seconds) for seconds in awake_s),
        )


def _columns(names: tuple[str, ...], rows: list[tuple]) -> dict[str, list]:
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
