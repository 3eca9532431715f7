"""Segments of travel, joined across short pauses."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter
from statistics import median
from typing import Any, NamedTuple

from motionhat.history.records import Record
from motionhat.history.segments import LEAST_SHARE, Segment
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    RUNNING,
    STEPPING,
    UNKNOWN,
    VEHICLE,
    VEHICLES,
    WALKING,
    family_of,
)

_ON_FOOT = (*STEPPING, *ELEVATORS)
_HESITATION_S = 30
_LONGEST_PAUSE_S = 300
_LEAST_TRAVEL_S = 60
_SHORTEST_STOP_S = 10
# People name a trip after its fastest part, even when the walk to it took longer.
_FAST_MODES = (VEHICLE, CYCLING, RUNNING)
# A box that moves for less than this was rocked, or crept forward.
_SHORTEST_DRIVE_S = 8
# A record is dated up to this long before the event that tells of the same change.
_DATING_S = 10
_UNMEASURED_SHARE = 0.05
_START = attrgetter("start")


class Trip(NamedTuple):
    """`fields` is its row. The mean speed takes in the stops, and only a box counts incidents."""

    start: int
    end: int
    fields: dict[str, Any]
    segments: list[Segment]


def trips_of(
    segments: Sequence[Segment], records: Sequence[Record] = (), layover_s: int | None = None
) -> list[Trip]:
    """Short walks count only between longer travel, or a day about the house would be one trip.

    A box has a `layover_s`, and its `records` are in order of their start.
    """
    bouts: list[list[Segment]] = []
    for segment in segments:
        if segment.mode:
            if layover_s or not bouts or segment.start - bouts[-1][-1].end >= _HESITATION_S:
                bouts.append([])
            bouts[-1].append(segment)
    trips: list[list[Segment]] = []
    since_last: list[Segment] = []
    shortest_ride_s = _SHORTEST_DRIVE_S if layover_s else 0
    for bout in bouts:
        since_last += bout
        rides = (each for each in bout if each.mode == VEHICLE)
        if _total_s(bout) >= _LEAST_TRAVEL_S or any(r.duration_s >= shortest_ride_s for r in rides):
            if trips and _joins(trips[-1][-1].end, bout[0].start, records, layover_s):
                trips[-1] += since_last
            else:
                trips.append(bout)
            since_last = []
    unknown = [each for each in segments if each.activity == UNKNOWN and not each.mode]
    return [
        trip_of(_with_those_inside(parts, unknown), records if layover_s else None)
        for parts in trips
        if _total_s(parts) >= _LEAST_TRAVEL_S
    ]


def _with_those_inside(parts: list[Segment], others: list[Segment]) -> list[Segment]:
    first, last = (bisect_left(others, part.start, key=_START) for part in (parts[0], parts[-1]))
    return sorted(parts + others[first:last], key=_START)


def _joins(arrived: int, left: int, records: Sequence[Record], layover_s: int | None) -> bool:
    """A box times a pause more exactly than its events do, so what it called a stop is one."""
    stops = (each for each in _starting(records, arrived, left) if each.topic == "stop")
    return left - arrived < (layover_s or _LONGEST_PAUSE_S) or any(
        stop.end > left - _DATING_S and stop.end - stop.start > _DATING_S for stop in stops
    )


def _starting(records: Sequence[Record], since: int, until: int) -> Sequence[Record]:
    first, last = (bisect_left(records, time, key=_START) for time in (since - _DATING_S, until))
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
    least_s = LEAST_SHARE * _total_s(part for part in parts if part.mode)
    others = sorted({part.mode or WALKING for part in parts} - {*_FAST_MODES, *_ON_FOOT, UNKNOWN})
    modes = (mode for mode in (*_FAST_MODES, *others) if _seconds_of(mode, parts) >= least_s > 0)
    return next(modes, WALKING if any(part.mode in _ON_FOOT for part in parts) else UNKNOWN)


def _mode(parts: list[Segment]) -> str:
    kinds: Counter[str] = Counter()
    for part in parts:
        if part.vehicle:
            kinds[part.vehicle] += part.duration_s
    mode = _main_activity(parts)
    riding_s = _total_s(part for part in parts if part.activity == VEHICLE)
    if mode == VEHICLE and kinds.total() >= LEAST_SHARE * riding_s > 0:
        return kinds.most_common(1)[0][0]
    return mode


def _seconds_of(mode: str, parts: list[Segment]) -> int:
    return _total_s(part for part in parts if part.mode == mode)


def _total_s(segments: Iterable[Segment]) -> int:
    return sum(segment.duration_s for segment in segments)
