"""Runs laid end to end in time."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from motionhat.base.clock import STEP_S
from motionhat.history.records import Record
from motionhat.history.segments import Run, Segment, TimedTrace, segments_of
from motionhat.history.trips import Trip, trip_of, trips_of
from motionhat.places.stop_names import StopNames
from motionhat_core.box.stops import LAYOVER_S


class Timeline(NamedTuple):
    """Runs that follow one another. A wearer's only records are falls."""

    dated: bool
    is_box: bool
    segments: list[Segment]
    trips: list[Trip]
    records: list[Record]

    @property
    def traces(self) -> list[TimedTrace]:
        return [trace for segment in self.segments for trace in segment.traces]

    def records_of(self, topic: str) -> list[Record]:
        return [record for record in self.records if record.topic == topic]

    def between(self, since: float, until: float) -> "Timeline":
        def cut(segments: list[Segment]) -> list[Segment]:
            return [
                each.between(since, until)
                for each in segments
                if each.start < until and (each.end > since or each.start >= since)
            ]

        records = [each for each in self.records if since <= each.start < until]
        trips = [
            trip_of(parts, records if self.is_box else None, trip.fields["mode"])
            for trip in self.trips
            if (parts := cut(trip.segments)) and parts[0].start < parts[-1].end
        ]
        return self._replace(segments=cut(self.segments), trips=trips, records=records)


class History(NamedTuple):
    """A run has a timeline of its own if it has no date, or began before the last one ended.

    `damage` says what could not be read, and `notes` what was lost earlier.
    """

    name: str
    timelines: list[Timeline]
    damage: str | None = None
    notes: tuple[str, ...] = ()
    reasons: Sequence[dict[str, Any]] = ()  # only from a recording
    events: Sequence[dict[str, Any]] = ()  # as they were published, whatever the period

    @property
    def is_box(self) -> bool:
        return any(timeline.is_box for timeline in self.timelines)

    @property
    def falls(self) -> list[Record]:
        return [fall for timeline in self.timelines for fall in timeline.records_of("fall")]

    @property
    def has_positions(self) -> bool:
        return any(
            any(trace.lat is not None for _, trace in timeline.traces)
            or any(record.fields["lat"] is not None for record in timeline.records)
            for timeline in self.timelines
        )

    def between(self, since: float, until: float) -> "History":
        """Segments and trips are cut to that time, so that no step counts on two days."""
        chosen = [each.between(since, until) for each in self.timelines if each.dated]
        return self._replace(timelines=[each for each in chosen if each.segments or each.records])

    def named(self, names: StopNames) -> "History":
        return self._replace(
            timelines=[
                timeline._replace(records=[record.named(names) for record in timeline.records])
                for timeline in self.timelines
            ]
        )


def history_of(name: str, runs: Iterable[Run], layover_s: int | None = None) -> History:
    timelines: list[Timeline] = []
    events: list[dict[str, Any]] = []
    latest: Timeline | None = None
    for run in runs:
        events += (event for _, event in run.events)
        segments = list(segments_of(run))
        # A fall goes ahead of any backlog, so a collector can have it and none of its run's events.
        if not segments and not any(record.topic == "fall" for record in run.records):
            continue
        overlaps = latest and segments and segments[0].start < latest.segments[-1].end - STEP_S
        if latest and run.dated and not overlaps and run.is_box == latest.is_box:
            timeline = latest
        else:
            timelines.append(timeline := Timeline(run.dated, run.is_box, [], [], []))
            latest = timeline if run.dated and segments else latest
        timeline.segments.extend(segments)
        timeline.records.extend(run.records)
    for _, is_box, segments, trips, records in timelines:
        # All records of one fall start at its impact.
        records.sort(key=lambda record: record.end if record.topic == "fall" else record.start)
        trips += trips_of(segments, records, (layover_s or LAYOVER_S) if is_box else None)
    return History(name, timelines, events=events)
