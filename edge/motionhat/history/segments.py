"""The stretches of one activity between events."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import mul
from typing import Any, NamedTuple

from motionhat.history.records import Record
from motionhat.history.route import wild_positions
from motionhat.journal.trace import Trace
from motionhat_core.trips import TRAVEL, main_kind
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    RUNNING,
    STAIRS,
    STAIRS_UP,
    STEPPING,
    STILL,
    UNKNOWN,
    VEHICLE,
    family_of,
)

# Fixes that are missing for no longer than this leave a distance whole.
_BLIND_S = 3
_COUNTED_IN = {"steps": STEPPING, "floors": (STAIRS_UP,)}
# In another activity, a count that is this small or this late belongs to the walk that follows.
_FEW = {"steps": 10, "floors": 2}
_CONFIRMING_S = 15
MOVING_CMPS = 100
# Whoever keeps up more than this is aboard a vehicle. Other activities have no limit.
_FASTEST_CMPS = dict.fromkeys((STILL, *STEPPING, *ELEVATORS), 350) | {RUNNING: 800, CYCLING: 2000}
# So many seconds of GPS speak for the whole of a walk, during which it may sleep.
_TELLING_S = 40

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
    ending: TimedEvent | None = None  # its last known state, where no traces give that

    @property
    def is_box(self) -> bool:
        return bool(self.events) and self.events[0][1].get("odometer_m") is not None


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
    aboard: bool = False
    cut_from: "Segment | None" = None

    @property
    def duration_s(self) -> int:
        return self.end - self.start

    @property
    def label(self) -> str:
        return self.vehicle or self.posture or self.activity

    @property
    def vehicle_family(self) -> str | None:
        return family_of(self.vehicle)

    @property
    def mode(self) -> str | None:
        """What it counts as in a trip; None if it goes nowhere."""
        if self.aboard:
            return VEHICLE
        covers_ground = 100 * (self.distance_m or 0) > MOVING_CMPS * self.duration_s
        return self.activity if self.activity in TRAVEL or covers_ground else None

    def between(self, since: float, until: float) -> "Segment":
        """Its part in that time. The parts of a segment add up to the whole."""
        start, end = int(max(self.start, since)), int(min(self.end, until))
        if (start, end) == (self.start, self.end):
            return self
        counts = {}
        for name in "steps", "floors", "distance_m":
            if total := getattr(self, name):
                before, upto = (round(total * self._share(name, time)) for time in (start, end))
                counts[name] = upto - before
        traces = [each for each in self.traces if since < each.end <= until]
        t = self.t + start - self.start
        whole = self.cut_from or self
        return replace(self, start=start, end=end, t=t, traces=traces, cut_from=whole, **counts)

    def _share(self, name: str, time: int) -> float:
        """How much of a count had been reached by then: by the traces, or else evenly."""
        if name == "distance_m":
            gains = [each.seconds * (each.speed_cmps or 0) for _, each in self.traces]
        else:
            counts = [getattr(each, name) or 0 for _, each in self.traces]
            before = sum(counts[-1:]) - getattr(self, name)
            gains = [max(0, b - a) for a, b in pairwise([before, *counts])]
        if not any(gains) or time in (self.start, self.end):
            return (time - self.start) / self.duration_s
        shares = (min(max(1 + (time - end) / each.seconds, 0), 1) for end, each in self.traces)
        return float(sum(map(mul, gains, shares)) / sum(gains))

    def travel(self) -> tuple[int, int, float]:
        """The seconds in motion, those of them with a GPS speed, and the metres in those."""
        moving = [trace for _, trace in self.traces if trace.moving]
        known = [(each.seconds, each.speed_cmps) for each in moving if each.speed_cmps is not None]
        metres = sum(seconds * cmps for seconds, cmps in known) / 100
        return sum(each.seconds for each in moving), sum(seconds for seconds, _ in known), metres


def segments_of(run: Run) -> Iterator[Segment]:
    if not run.events:
        return
    for at in wild_positions([trace for _, trace in run.traces]):
        end, trace = run.traces[at]
        run.traces[at] = TimedTrace(end, trace._replace(lat=None, lon=None))
    trace_ts = [trace.t for _, trace in run.traces]
    start, first = run.events[0]
    # The counters start with the run, but its first events may have made room for newer ones.
    counted = {name: (first.get("previous") and first.get(name)) or 0 for name in _COUNTED_IN}
    odometer_m: Any = first.get("odometer_m")
    legs = (each for each in run.records if each.topic == "leg")
    blind = sorted((leg.start, leg.end) for leg in legs if leg.fields["distance_at_least"])
    for event, vehicle, (end, after) in _stretches(run):
        activity, end = event["activity"], max(start, end)
        traces = run.traces[bisect_right(trace_ts, event["t"]) : bisect_right(trace_ts, after["t"])]
        steps, floors = (_count(name, activity, traces, after, counted) for name in _COUNTED_IN)
        details = (vehicle, event.get("posture"), steps, floors, traces)
        segment = Segment(start, end, int(event["t"]), activity, *details)
        if odometer_m is None:
            segment.aboard = _is_aboard(segment)
            if activity != STILL or segment.aboard:
                _measure_by_speed(segment)
        elif activity != STILL:
            # As with steps, the metres that led to an event belong to the segment that it opens.
            if (reading_m := after.get("odometer_m")) is None:
                reading_m = (event.get("odometer_m") or odometer_m) + round(segment.travel()[2])
            _measure_by_odometer(segment, max(0, reading_m - odometer_m), blind)
            odometer_m = reading_m
        yield segment
        start = end


def _count(
    name: str,
    activity: str,
    traces: list[TimedTrace],
    after: dict[str, Any],
    counted: dict[str, int],
) -> int | None:
    """A segment's steps or floors, which are added to those `counted` in earlier segments.

    An event already counts the steps that led to it; they belong to the segment that it opens.
    """
    if after.get(name) is None:
        return None
    new: int = max(0, after[name] - counted[name])
    if new and activity not in _COUNTED_IN[name]:
        if after.get("activity") in _COUNTED_IN[name]:
            early = (each for _, each in traces if each.t <= after["t"] - _CONFIRMING_S)
            new = max((getattr(each, name) or 0 for each in early), default=0) - counted[name]
        new = new if new >= _FEW[name] else 0
    counted[name] += new
    return new


def _stretches(run: Run) -> Iterator[tuple[dict[str, Any], str | None, TimedEvent]]:
    """The first event of each segment, its kind of vehicle, and what ends it."""
    end, last = run.ending or run.events[-1]
    if run.traces and run.traces[-1].trace.t > last["t"]:
        end, last = run.traces[-1].end, run.traces[-1].trace._asdict()
    closing, opening = (end, last), None
    kinds: Counter[str] = Counter()
    for (_, event), ending in pairwise([*run.events, closing]):
        opening = opening or event
        if event.get("vehicle"):
            kinds[event["vehicle"]] += ending[1]["t"] - event["t"]
        if ending is closing or not event["activity"] == ending[1]["activity"] == VEHICLE:
            yield opening, main_kind(kinds, ending[1]["t"] - opening["t"]), ending
            opening, kinds = None, Counter()


def _is_aboard(segment: Segment) -> bool:
    if not (fastest_cmps := _FASTEST_CMPS.get(segment.activity)):
        return False
    known = [(each.seconds, each.speed_cmps) for _, each in segment.traces if each.speed_cmps]
    judged_s = min(segment.duration_s, max(sum(seconds for seconds, _ in known), _TELLING_S))
    if segment.activity == STILL:  # Its last seconds are often those of a ride not yet noticed.
        judged_s = max(segment.duration_s, 2 * _TELLING_S)
    return 2 * sum(seconds for seconds, cmps in known if cmps > fastest_cmps) > judged_s > 0


def _measure_by_speed(segment: Segment) -> None:
    """The mean speed fills the gaps, if GPS covered half of the time in motion."""
    if segment.activity in (STILL, UNKNOWN):  # The device felt nothing, so GPS decides.
        segment.traces = [
            TimedTrace(end, each._replace(moving=1))
            if each.speed_cmps is None or each.speed_cmps >= MOVING_CMPS
            else TimedTrace(end, each)
            for end, each in segment.traces
        ]
    moving_s, known_s, metres = segment.travel()
    is_estimated = 2 * known_s >= moving_s
    # Fixes that cover little of the stairs or a lift are stale ones from outdoors, and ignored.
    if known_s and (is_estimated or segment.activity not in STAIRS + ELEVATORS):
        segment.distance_m = round(metres * moving_s / known_s if is_estimated else metres)
        # Where traces were lost or deleted for room, their distance is missing from the sum.
        traced_s = sum(trace.seconds for _, trace in segment.traces)
        segment.distance_at_least = not is_estimated or traced_s < 0.9 * segment.duration_s - 5


def _measure_by_odometer(segment: Segment, metres: int, blind: list[tuple[int, int]]) -> None:
    """`blind` has the times of the legs that GPS partly missed. Traces tell that more closely."""
    moving_s, known_s, _ = segment.travel()
    if metres or known_s:
        segment.distance_m = metres
        segment.distance_at_least = moving_s - known_s > _BLIND_S
        if not segment.traces and (begun := bisect_left(blind, (segment.end,))):
            segment.distance_at_least = blind[begun - 1][1] > segment.start
