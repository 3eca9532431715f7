"""A history's lists as plain rows, which every format and table is made from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from motionhat.history import records
from motionhat.history.timeline import History

_COUNTS = ("steps", "floors", "distance_m", "distance_at_least", "vehicle_family")
_DRIVING = ("top_speed_mps", "mean_speed_mps", "incidents")
_READINGS = ("motion_mg", "pressure_pa", "lat", "lon")
FIELDS = {
    "segments": ("t", "duration_s", "activity", "vehicle", "posture", *_COUNTS),
    "trips": ("t", "duration_s", "mode", "stops", *_COUNTS, *_DRIVING),
    "traces": ("t", "duration_s", "moving", "speed_mps", *_READINGS),
    **{f"{topic}s": ("t", "duration_s", *names) for topic, names in records.FIELDS.items()},
}


class Row(NamedTuple):
    """Its times are Unix seconds if it is `dated`, and else count from the start of its run."""

    dated: bool
    start: int
    end: int
    fields: dict[str, Any]


def rows_of(history: History, kind: str) -> Iterator[Row]:
    for timeline in history.timelines:
        if kind == "traces":
            for end, trace in timeline.traces:
                speed_mps = None if trace.speed_cmps is None else trace.speed_cmps / 100
                values = [trace.t - trace.seconds, trace.seconds, bool(trace.moving), speed_mps]
                values += [getattr(trace, name) for name in _READINGS]
                fields = dict(zip(FIELDS[kind], values, strict=True))
                yield Row(timeline.dated, end - trace.seconds, end, fields)
        elif kind == "segments":
            for segment in timeline.segments:
                fields = {name: getattr(segment, name) for name in FIELDS[kind]}
                yield Row(timeline.dated, segment.start, segment.end, fields)
        else:
            topic = kind.removesuffix("s")
            items = timeline.trips if topic == "trip" else timeline.records_of(topic)
            yield from (Row(timeline.dated, each.start, each.end, each.fields) for each in items)
