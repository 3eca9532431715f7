"""The stretches of one activity between events."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from motionhat.history.records import Record
from motionhat.journal.trace import Trace
from motionhat_core.vocabulary import (
    ELEVATORS,
    STAIRS,
    STAIRS_UP,
    STEPPING,
    STILL,
    VEHICLE,
    family_of,
)

# A kind that was named for less of a ride than this was a passing guess.
LEAST_SHARE = 0.2
# Fixes that are missing for no longer than this leave a distance whole.
_BLIND_S = 3
_COUNTED_IN = {"steps": STEPPING, "floors": (STAIRS_UP,)}

TimedEvent = tuple[int, dict[str, Any]]


class TimedTrace(NamedTuple):
    """A trace, and when it ended on its run's clock."""

    end: int
    trace: Trace


@dataclass
class Run:
    """From a start of the device to its stop. Times are Unix seconds if `dated`, else `t`."""

    dated: bool = False
    events: list[TimedEvent] = field(default_factory=list)
    traces: list[TimedTrace] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)

    @property
    def is_box(self) -> bool:
        return bool(self.events) and "odometer_m" in self.events[0][1]


@dataclass(slots=True)
class Segment:
    """The time from one event to the next. A ride is one, however often its kind changed."""

    start: int
    end: int
    t: int
    activity: str
    vehicle: str | None
    posture: str | None
    steps: int | None  # None where they could not be measured
    floors: int | None
    traces: list[TimedTrace]
    distance_m: int | None = None
    distance_at_least: bool = False

    @property
    def duration_s(self) -> int:
        return self.end - self.start

    @property
    def label(self) -> str:
        return self.vehicle or self.posture or self.activity

    @property
    def vehicle_family(self) -> str | None:
        return family_of(self.vehicle)

    def travel(self) -> tuple[int, int, float]:
        """The seconds in motion, those of them with a GPS speed, and the metres in those."""
        moving = [trace for _, trace in self.traces if trace.moving]
        known = [(each.seconds, each.speed_cmps) for each in moving if each.speed_cmps is not None]
        metres = sum(seconds * cmps for seconds, cmps in known) / 100
        return sum(each.seconds for each in moving), sum(seconds for seconds, _ in known), metres


def segments_of(run: Run) -> Iterator[Segment]:
    if not run.events:
        return
    trace_ts = [trace.t for _, trace in run.traces]
    start, first = run.events[0]
    # The counters start with the run, but its first events may have made room for newer ones.
    counted = {name: (first.get("previous") and first.get(name)) or 0 for name in _COUNTED_IN}
    odometer_m: Any = first.get("odometer_m")
    for event, vehicle, (end, after) in _stretches(run):
        activity, end = event["activity"], max(start, end)
        steps, floors = (_count(name, activity, after, counted) for name in _COUNTED_IN)
        traces = run.traces[bisect_right(trace_ts, event["t"]) : bisect_right(trace_ts, after["t"])]
        details = (vehicle, event.get("posture"), steps, floors, traces)
        segment = Segment(start, end, int(event["t"]), activity, *details)
        if activity != STILL and odometer_m is None:
            _measure_by_speed(segment)
        elif activity != STILL:
            # As with steps, the metres that led to an event belong to the segment that it opens.
            opening_m = event.get("odometer_m", odometer_m)
            reading_m = after.get("odometer_m", opening_m + round(segment.travel()[2]))
            _measure_by_odometer(segment, max(0, reading_m - odometer_m))
            odometer_m = reading_m
        yield segment
        start = end


def _count(name: str, activity: str, after: dict[str, Any], counted: dict[str, int]) -> int | None:
    """A segment's steps or floors, which are added to those `counted` in earlier segments.

    An event already counts the steps that led to it; they belong to the segment that it opens.
    """
    if after.get(name) is None:
        return None
    new: int = max(0, after[name] - counted[name]) if activity in _COUNTED_IN[name] else 0
    counted[name] += new
    return new


def _stretches(run: Run) -> Iterator[tuple[dict[str, Any], str | None, TimedEvent]]:
    """The first event of each segment, its kind of vehicle, and what ends it."""
    end, last = run.events[-1]
    if run.traces and run.traces[-1].trace.t > last["t"]:
        end, last = run.traces[-1].end, run.traces[-1].trace._asdict()
    closing, opening = (end, last), None
    kinds: Counter[str] = Counter()
    for (_, event), ending in pairwise([*run.events, closing]):
        opening = opening or event
        if event.get("vehicle"):
            kinds[event["vehicle"]] += ending[1]["t"] - event["t"]
        if ending is closing or not event["activity"] == ending[1]["activity"] == VEHICLE:
            is_named = kinds and kinds.total() >= LEAST_SHARE * (ending[1]["t"] - opening["t"])
            yield opening, kinds.most_common(1)[0][0] if is_named else None, ending
            opening, kinds = None, Counter()


def _measure_by_speed(segment: Segment) -> None:
    """The mean speed fills the gaps, if GPS covered half of the time in motion."""
    moving_s, known_s, metres = segment.travel()
    is_estimated = 2 * known_s >= moving_s
    # Fixes that cover little of the stairs or a lift are stale ones from outdoors, and ignored.
    if known_s and (is_estimated or segment.activity not in STAIRS + ELEVATORS):
        segment.distance_m = round(metres * moving_s / known_s if is_estimated else metres)
        # Where traces were lost or deleted for room, their distance is missing from the sum.
        traced_s = sum(trace.seconds for _, trace in segment.traces)
        segment.distance_at_least = not is_estimated or traced_s < 0.9 * segment.duration_s - 5


def _measure_by_odometer(segment: Segment, metres: int) -> None:
    moving_s, known_s, _ = segment.travel()
    if metres or known_s:
        segment.distance_m = metres
        segment.distance_at_least = moving_s - known_s > _BLIND_S
