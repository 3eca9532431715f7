"""Segments of travel, joined across short pauses."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import add, attrgetter
from statistics import median
from typing import Any, NamedTuple

from motionhat.history.records import DATING_S, Record
from motionhat.history.segments import Segment
from motionhat_core.box.stops import SHORTEST_WAIT_S
from motionhat_core.trips import TripFinder, main_kind, main_mode
from motionhat_core.vocabulary import UNKNOWN, VEHICLE, VEHICLES, family_of

_SHORTEST_STOP_S = 10
_UNMEASURED_SHARE = 0.05
_START = attrgetter("start")


class Trip(NamedTuple):
    """`fields` is its row. The mean speed takes in the stops, and only a box counts incidents."""

    start: int
    end: int
    fields: dict[str, Any]
    segments: list[Segment]


def trips_of(
    segments: Iterable[Segment], records: Sequence[Record] = (), layover_s: int | None = None
) -> list[Trip]:
    """A box has a `layover_s`, and its `records` are in order of their start."""
    segments = list(segments)
    finder = TripFinder(add, layover_s, lambda arrived, left: _is_stop(arrived, left, records))
    found = (finder.add(each.start, each.end, each.mode, [each]) for each in segments if each.mode)
    trips = {start: parts for start, _, parts in filter(None, found)}
    unknown = [each for each in segments if each.activity == UNKNOWN and not each.mode]
    return [
        trip_of(_with_those_inside(parts, unknown), records if layover_s else None)
        for parts in trips.values()
    ]


def _with_those_inside(parts: list[Segment], others: list[Segment]) -> list[Segment]:
    first, last = (bisect_left(others, part.start, key=_START) for part in (parts[0], parts[-1]))
    return sorted(parts + others[first:last], key=_START)


def _is_stop(arrived: int, left: int, records: Sequence[Record]) -> bool | None:
    """What a box called a stop is one. A long wait between legs with no stop was at a terminus."""
    stops = (each for each in _starting(records, arrived, left) if each.topic == "stop")
    if any(stop.end > left - DATING_S and stop.end - stop.start > DATING_S for stop in stops):
        return True
    begun = [each for each in _starting(records, left, left + 1) if each.topic == "leg"]
    for at in reversed(range(bisect_left(records, begun[0].start, key=_START) if begun else 0)):
        if records[at].topic == "stop":
            break
        if records[at].topic == "leg":
            return False if begun[0].start - records[at].end >= SHORTEST_WAIT_S else None
    return None


def _starting(records: Sequence[Record], since: int, until: int) -> Sequence[Record]:
    first, last = (bisect_left(records, time, key=_START) for time in (since - DATING_S, until))
    return records[first:last]


def trip_of(parts: list[Segment], records: Sequence[Record] | None, mode: str = "") -> Trip:
    """`records` is None for a wearable. Those of other trips may be among them."""
    start, end = parts[0].start, parts[-1].end
    records = records and _starting(records, start, end)
    topics = Counter(record.topic for record in records or ())
    legs = [record.fields for record in records or () if record.topic == "leg"]
    measured = [part for part in parts if part.distance_m is not None]
    distance_m = _known_sum(part.distance_m for part in parts)
    unmeasured_s = _total_s(parts) - _total_s(measured)
    at_least = bool(measured) and (
        unmeasured_s > _UNMEASURED_SHARE * _total_s(parts)
        or any(part.distance_at_least for part in measured)
        or any(leg["distance_at_least"] for leg in legs)
    )
    speeds = [leg["top_speed_mps"] for leg in legs]
    speeds += [_top_speed_mps(part) for part in measured]
    likely_m = _likely_metres(parts) if at_least else distance_m
    mode = mode or _mode(parts)
    fields = {
        "t": parts[0].t,
        "duration_s": end - start,
        "mode": mode,
        "stops": _count_stops(parts) if records is None else topics["stop"],
        "steps": _known_sum(part.steps for part in parts),
        "floors": _known_sum(part.floors for part in parts),
        "distance_m": distance_m,
        "distance_at_least": at_least,
        "vehicle_family": family_of(mode) if mode in VEHICLES else None,
        "top_speed_mps": max(filter(None, speeds), default=None),
        "mean_speed_mps": None if likely_m is None else round(likely_m / (end - start), 2),
        "incidents": None if records is None else topics["incident"],
    }
    return Trip(start, end, fields, parts)


def _top_speed_mps(part: Segment) -> float:
    """A trace of a second or two holds a single fix, which its neighbours must bear out."""
    speeds = [0, *(each.speed_cmps or 0 for _, each in part.traces), 0]
    top = 0.0
    for at, (_, each) in enumerate(part.traces, 1):
        if speeds[at] > top:
            top = max(top, speeds[at] if each.seconds > 2 else median(speeds[at - 1 : at + 2]))
    return top / 100


def _known_sum(values: Iterable[int | None]) -> int | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _likely_metres(parts: list[Segment]) -> float | None:
    """A stretch without GPS is taken to be as fast as the rest of the same activity.

    None if the activity that names the trip had no fix, since a walk says nothing of a ride.
    """
    metres_of = {}
    for mode in {part.mode for part in parts}:
        travels = (part.travel() for part in parts if part.mode == mode)
        moving_s, known_s, metres = map(sum, zip(*travels, strict=True))
        if known_s:
            metres_of[mode] = metres * moving_s / known_s
    return sum(metres_of.values()) if _main_activity(parts) in metres_of else None


def _count_stops(parts: list[Segment]) -> int:
    """Halts with movement before and after them: between segments, or of a vehicle within one."""
    stops = halted_s = 0
    under_way, end = False, parts[0].start
    for part in parts:
        halted_s += part.start - end
        end = part.end
        for moving, seconds in [(each.moving, each.seconds) for _, each in part.traces] or [(1, 0)]:
            if moving:
                stops += under_way and halted_s >= _SHORTEST_STOP_S
                under_way, halted_s = True, 0
            else:
                halted_s += seconds
    return stops


def _main_activity(parts: list[Segment]) -> str:
    return main_mode({mode: _seconds_of(mode, parts) for mode in {p.mode for p in parts} if mode})


def _mode(parts: list[Segment]) -> str:
    kinds: Counter[str] = Counter()
    for part in parts:
        if part.vehicle:
            kinds[part.vehicle] += part.duration_s
    mode = _main_activity(parts)
    riding_s = _total_s(part for part in parts if part.activity == VEHICLE)
    return (main_kind(kinds, riding_s) if mode == VEHICLE else None) or mode


def _seconds_of(mode: str, parts: list[Segment]) -> int:
    return _total_s(part for part in parts if part.mode == mode)


def _total_s(segments: Iterable[Segment]) -> int:
    return sum(segment.duration_s for segment in segments)
