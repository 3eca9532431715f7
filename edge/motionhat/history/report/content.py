"""A history as the data of its page. Only a box's positions are put in it."""

from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter, sub
from typing import Any

from motionhat.history.records import Record
from motionhat.history.report.spans import spans_of
from motionhat.history.segments import TimedTrace
from motionhat.history.timeline import History, Timeline

_TRACE_COLUMNS = ("motion", "height", "speed", "accelerometer", "barometer", "gps")
_PLACE = ("lat", "lon")
_STOP_COLUMNS = ("distance_m", "distance_at_least", "name", *_PLACE)
_RECORD_COLUMNS = {
    "stop": ("duration_s", *_STOP_COLUMNS),
    "leg": ("duration_s", "top_speed_mps", "comfort", "comfort_mps2", *_STOP_COLUMNS),
    "incident": ("duration_s", "kind", "peak_mps2", "speed_mps", *_PLACE),
}
_TRIP_COLUMNS = ("mode", "vehicle_family", "stops", "incidents", "steps", "floors")
_SEA_LEVEL_PA = 101_325


def content_of(history: History) -> dict[str, Any]:
    labels: dict[str, int] = {}
    timelines = [_describe(timeline, labels) for timeline in history.timelines]
    return {"timelines": timelines, "labels": list(labels), **_reasons(history)}


def _describe(timeline: Timeline, labels: dict[str, int]) -> dict[str, Any]:
    segments, traces = timeline.segments, timeline.traces
    start, end = _extent(timeline)
    labelled = [(s.start, s.end, labels.setdefault(s.label, len(labels))) for s in segments]
    trip_fields = itemgetter(*_TRIP_COLUMNS)
    trips = [
        (*trip[:2], any(part.cut_from for part in trip.segments), *trip_fields(trip.fields))
        for trip in timeline.trips
    ]
    tables = {
        "segments": _table(("label",), labelled),
        "traces": _table(_TRACE_COLUMNS, _trace_rows(traces, start)),
        "trips": _table(("isCut", *_TRIP_COLUMNS), trips),
        "falls": _table(("confidence", "outcome", "after_s"), _fall_rows(timeline)),
        "fixes": _table(_PLACE, _fix_rows(traces) if timeline.is_box else ()),
        **{
            f"{topic}s": _table(names, _record_rows(timeline.records_of(topic), names))
            for topic, names in _RECORD_COLUMNS.items()
        },
    }
    spans = {
        name: _table(
            ("least", "more"),
            [(a, max(a + 1, b), *rest) for a, b, *rest in each if b >= start and a < end],
        )
        for name, each in spans_of(timeline).items()
    }
    return {
        "dated": timeline.dated,
        "isBox": timeline.is_box,
        "start": start,
        "end": end,
        "tables": tables,
        "spans": spans,
    }


def _extent(timeline: Timeline) -> tuple[int, int]:
    """Without traces the last segment has no length, and records can lie beyond it."""
    segments, records = timeline.segments, timeline.records
    ends = [max(each.end, each.start + 1) for each in segments[-1:]]
    if not (segments and segments[-1].cut_from):
        ends += [max(each.end, each.start + 1) for each in records]
    starts = [each.start for each in segments[:1]] + [each.start for each in records[:1]]
    return min(starts), max(ends)


def _table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Each row has its start and end first. They become a `gap` and a `length`, which are short."""
    starts, ends, *columns = list(zip(*rows, strict=True)) or [()] * (2 + len(names))
    times = {"gap": list(map(sub, starts, (0, *ends))), "length": list(map(sub, ends, starts))}
    return {**times, **dict(zip(names, columns, strict=True))}


def _record_rows(records: list[Record], names: Sequence[str]) -> list[tuple]:
    values = itemgetter(*names)
    return [(each.start, max(each.end, each.start + 1), *values(each.fields)) for each in records]


def _fall_rows(timeline: Timeline) -> Iterable[list]:
    """One for each impact, with what followed it."""
    rows: list[list] = []
    last = None
    for fall in timeline.records_of("fall"):
        fields = fall.fields
        # The two records' clocks may differ by a second, and two runs may share an impact_t.
        if not last or last.fields["impact_t"] != fields["impact_t"] or fall.start > last.end + 5:
            rows.append([fall.start, fall.start + 1, None, None, None])
        if fields["type"] == "fall":
            rows[-1][2] = fields["confidence"]
        else:
            rows[-1][3:] = fields["type"], fields["duration_s"]
        last = fall
    return rows


def _fix_rows(traces: list[TimedTrace]) -> list[tuple]:
    """Where the vehicle stands its positions only wander, so only the last of them is kept."""
    return [
        (end - 1, end, trace.lat, trace.lon)
        for (end, trace), (_, after) in zip(traces, traces[1:] + traces[-1:], strict=True)
        if (trace.moving or after.moving) and trace.lat is not None
    ]


def _trace_rows(traces: list[TimedTrace], origin: int) -> Iterator[tuple]:
    """In mg, metres above sea level, cm/s, and percent of the time awake."""
    last_end, last_t = origin, -1
    for end, trace in traces:
        seconds, pressure_pa = trace.seconds, trace.pressure_pa
        # Stamps jitter by a second or so, which must not show as gaps or overlaps.
        follows = trace.t - seconds == last_t and end - last_end <= seconds + 5
        start = last_end if follows else max(last_end, end - seconds)
        last_end, last_t = max(start, end), trace.t
        yield (
            start,
            last_end,
            trace.motion_mg,
            round(44330 * (1 - (pressure_pa / _SEA_LEVEL_PA) ** 0.1903), 1)
            if pressure_pa
            else None,
            trace.speed_cmps,
            round(100 * trace.accelerometer_s / seconds),
            round(100 * trace.barometer_s / seconds),
            round(100 * trace.gps_s / seconds),
        )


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
