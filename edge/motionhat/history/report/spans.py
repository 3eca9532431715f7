"""What is known of each total, and over which seconds.

A span says how much there was between its start and its end, and not when. So the page counts it
towards a stretch that holds all of it, and takes it only as a limit on one that holds a part.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import pairwise, zip_longest
from operator import attrgetter, itemgetter

from motionhat.history.records import DATING_S, Record
from motionhat.history.segments import MOVING_CMPS, Segment, TimedTrace
from motionhat.history.timeline import Timeline
from motionhat_core.vocabulary import ELEVATORS, STAIRS, STEPPING, STILL, VEHICLE

# Its start and end, the least that it amounts to, and how much more it may; None has no limit.
Span = tuple[int, int, float, float | None]

_GOING_NOWHERE = (STILL, *STAIRS, *ELEVATORS)
# A box makes no leg of a shorter drive, so a longer one without a leg has lost it.
_CREEPING_S = 20
# GPS speed that rises faster than this is not believed.
_FASTEST_GAIN_MPS2 = 4
# An incident's speed is that of a fix so near to its start.
_FIX_S = 2
_START, _END = attrgetter("start"), attrgetter("end")


def spans_of(timeline: Timeline) -> dict[str, list[Span]]:
    """In metres, steps and floors; for a box, in metres, cm/s and the square of m/s2 times seconds.

    A count that the device never made is left out.
    """
    # A date cuts a segment by an estimate, so its spans are those of the whole.
    wholes = [each.cut_from or each for each in timeline.segments]
    spans = _box_spans(timeline, wholes) if timeline.is_box else _wearable_spans(timeline, wholes)
    return {
        name: sorted(
            (span for span in each if span[2] or span[3] != 0 or name == "vibration"),
            key=itemgetter(0),
        )
        for name, each in spans.items()
    }


def _wearable_spans(timeline: Timeline, segments: list[Segment]) -> dict[str, Iterable[Span]]:
    short_trips = (trip for trip in timeline.trips if trip.fields["distance_at_least"])
    unsure = {part.start for trip in short_trips for part in trip.segments}
    unsure -= {each.start for each in segments if each.distance_m is not None}
    counts = {
        name: _counts(segments, name)
        for name in ("steps", "floors")
        if any(getattr(each, name) is not None for each in segments)
    }
    return {**counts, "distance": _distances(segments, unsure)}


def _box_spans(timeline: Timeline, segments: list[Segment]) -> dict[str, Iterable[Span]]:
    drives = [each for each in segments if each.activity == VEHICLE]
    legless = {each.start: each for each in drives}
    unsure: set[int] = set()
    starts, unclosed = [each.start for each in segments], _unclosed(segments)
    beyond_events: list[Span] = []
    speeds: list[Span] = []
    vibration: list[Span] = []
    for leg in timeline.records_of("leg"):
        fields, parts = leg.fields, _drives_of(leg, drives)
        start, end = leg.start, leg.end
        if parts:
            start, end = _nearest(start, parts[0].start), _nearest(end, parts[-1].end)
        more = None if fields["distance_at_least"] or fields["distance_m"] is None else 0
        for part in parts:
            legless.pop(part.start, None)
            if more is None:
                unsure.add(part.start)
        # No later event has the odometer's reading after this leg.
        if (begun := bisect_left(starts, leg.end)) and starts[begun - 1] in unclosed:
            rest_m = (fields["distance_m"] or 0) - sum(part.distance_m or 0 for part in parts)
            beyond_events.append((start, end, max(0, rest_m), more))
        speeds.append((start, end, round(100 * (fields["top_speed_mps"] or 0)), more))
        if fields["comfort_mps2"] is not None and end > start:
            vibration.append((start, end, round(fields["comfort_mps2"] ** 2 * (end - start), 4), 0))
    for drive in legless.values():
        if drive.start in unclosed or (drive.duration_s > _CREEPING_S and not drive.traces):
            unsure.add(drive.start)
        fastest_mps = math.sqrt(2 * _FASTEST_GAIN_MPS2 * (drive.distance_m or 0))
        speeds.append((drive.start, drive.end, 0, math.ceil(100 * fastest_mps)))
    speeds += [(each.start, each.end, 0, None) for each in segments if _is_short(each, unsure)]
    speeds += [
        (each.start - _FIX_S, each.start + _FIX_S, round(100 * each.fields["speed_mps"]), 0)
        for each in timeline.records_of("incident")
        if each.fields["speed_mps"]
    ]
    distances = [*_distances(segments, unsure), *beyond_events]
    return {"distance": distances, "speed": speeds, "vibration": vibration}


def _unclosed(segments: list[Segment]) -> set[int]:
    """The starts of those that end a run and have no traces, so that their counts may lag."""
    return {
        each.start
        for each, after in zip_longest(segments, segments[1:])
        if not each.traces and (not after or after.start != each.end or after.t < each.t)
    }


def _drives_of(leg: Record, drives: list[Segment]) -> list[Segment]:
    """A leg goes on through brief halts. The drive before it may end just after it has begun."""
    first = bisect_left(drives, leg.start + min(DATING_S, leg.end - leg.start), key=_END)
    last = bisect_left(drives, leg.end, key=_START)
    return drives[min(first, bisect_left(drives, leg.start, key=_START)) : last]


def _nearest(record_time: int, event_time: int) -> int:
    return event_time if abs(event_time - record_time) <= DATING_S else record_time


def _is_short(segment: Segment, unsure: set[int]) -> bool:
    """Whether it may have gone further than its distance says. `unsure` has segments' starts."""
    is_unmeasured = segment.distance_m is None and segment.activity not in _GOING_NOWHERE
    return is_unmeasured or segment.distance_at_least or segment.start in unsure


def _distances(segments: list[Segment], unsure: set[int]) -> Iterator[Span]:
    for each in segments:
        gains = (trace.seconds * (trace.speed_cmps or 0) / 100 for _, trace in each.traces)
        yield from _divided(each, each.distance_m or 0, gains, _is_short(each, unsure))
        if each.distance_m is None:  # A rest often ends with the start of a ride not yet noticed.
            yield from (
                (end - trace.seconds, end, 0, math.ceil(trace.seconds * cmps / 100))
                for end, trace in each.traces
                if (cmps := trace.speed_cmps or 0) >= MOVING_CMPS
            )


def _counts(segments: list[Segment], name: str) -> Iterator[Span]:
    count_of = attrgetter(name)
    before: list[TimedTrace] = []
    unclosed = _unclosed(segments)
    for each in segments:
        traces, before = before + each.traces, each.traces[-1:]
        if total := count_of(each):
            gains = [
                (count_of(trace) or 0) - count_of(last)
                if trace.t - trace.seconds == last.t and count_of(last) is not None
                else 0
                for (_, last), (_, trace) in pairwise(traces)
            ]
            yield from _divided(each, total, [0] * (len(each.traces) - len(gains)) + gains, False)
        if each.activity in STEPPING and (total is None or each.start in unclosed):
            yield each.start, each.end, 0, None


def _divided(segment: Segment, total: int, gains: Iterable[float], is_short: bool) -> list[Span]:
    """A span for what each trace gained, and one of the whole segment for the rest."""
    spans: list[Span] = []
    given, reached = 0, 0.0
    for (end, trace), gain in zip(segment.traces if total else (), gains, strict=False):
        start, end = max(end - trace.seconds, segment.start), min(end, segment.end)
        if gain > 0 and start < end:
            reached += gain
            share = min(total, round(reached)) - given
            given += share
            spans.append((start, end, share, 0))
    return [(segment.start, segment.end, total - given, None if is_short else 0), *spans]
