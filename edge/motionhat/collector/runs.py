"""Finds a device's runs in its stored messages, and a time for those that have none."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from motionhat.history.records import Record, record_of
from motionhat.history.segments import Run
from motionhat_core.vocabulary import UNKNOWN

# Two messages of one run agree on its start to within this.
SLACK_S = 60


class Stored(NamedTuple):
    """A stored message. Lists of them are in order of `series` and `seq`."""

    series: tuple[str, int]
    seq: int
    at: int
    is_dated: bool
    content: dict[str, Any]

    @property
    def start(self) -> float:
        """Of its run. Without a time, this is the latest that it can have been."""
        return float(self.at - self.content["t"])


def runs_of(events: Iterable[Stored]) -> list[Run]:
    """In order of time. A run without a clock lies as late as its arrival and the next allow."""
    runs = []
    for _, series in groupby(events, lambda each: each.series):
        next_start = math.inf
        for some in reversed(list(_by_start(series))):
            start = next((each.start for each in some if each.is_dated), None)
            if start is None:
                start = min(next_start - some[-1].content["t"], *(each.start for each in some))
            times = (each.at if each.is_dated else int(start + each.content["t"]) for each in some)
            runs.append(Run(True, list(zip(times, (each.content for each in some), strict=True))))
            next_start = start
    return sorted(runs, key=lambda run: (_begin(run), run.events[0][1]["seq"]))


def _by_start(events: Iterable[Stored]) -> Iterator[list[Stored]]:
    some: list[Stored] = []
    for event in events:
        if some and not _follows(event, some[-1]):
            yield some
            some = []
        some.append(event)
    yield some


def _follows(event: Stored, last: Stored) -> bool:
    if event.content["t"] < last.content["t"] or event.content.get("previous", "") is None:
        return False
    if not (event.is_dated and last.is_dated):
        return True
    # A restart may be among the events that are missing.
    is_next = event.seq == last.seq + 1
    return event.at >= last.at and (is_next or abs(event.start - last.start) <= SLACK_S)


def with_records(runs: list[Run], *streams: list[Stored]) -> list[Run]:
    """Give each to its run. Where that run's events are missing, one is made to hold it."""
    begins = list(map(_begin, runs))
    homeless: dict[int, list[Record]] = {}
    for stored, time in (each for records in streams for each in _timed(runs, records)):
        if record := record_of(stored.content, time):
            earlier = bisect_right(begins, time)
            near = runs[max(earlier - 1, 0) : earlier + 1]
            same_start = (each for each in near if _has_start(each, time - stored.content["t"]))
            around = (each for each in near if _begin(each) <= time <= _end(each))
            if run := next(same_start, None) or next(around, None):
                run.records.append(record)
            else:
                homeless.setdefault(earlier, []).append(record)
    falls = []
    for some in homeless.values():
        falls += [each for each in some if each.topic == "fall"]
        if others := [each for each in some if each.topic != "fall"]:
            event = {"t": 0, "activity": UNKNOWN, "odometer_m": 0}
            runs.append(Run(True, [(min(each.start for each in others), event)], records=others))
    for run in runs:
        if run.records:
            extend(run, max(each.end for each in run.records))
    return [*sorted(runs, key=_begin), Run(True, records=falls)]


def extend(run: Run, time: int) -> None:
    """The run is known to have gone on until then."""
    end, last = run.ending or run.events[-1]
    if time > end:
        run.ending = time, {**last, "t": last["t"] + time - end}


def _timed(runs: list[Run], records: list[Stored]) -> Iterator[tuple[Stored, int]]:
    """One without a time belongs to the latest run without a clock that can have sent it."""
    clockless = [run for run in runs if run.events[0][1].get("time") is None]
    for _, series in groupby(records, lambda each: each.series):
        candidates = clockless[:]
        for later, stored in pairwise([None, *reversed(list(series))]):
            assert stored
            if stored.is_dated or "age_s" in stored.content:
                yield stored, stored.at
                continue
            if later and _last_t(stored) > _last_t(later) + _held_s(later):
                del candidates[-1:]
            while candidates and not _may_have_sent(candidates[-1], stored):
                candidates.pop()
            start = _start(candidates[-1]) if candidates else stored.start
            yield stored, int(start + stored.content["t"])


def _last_t(record: Stored) -> float:
    return float(record.content["t"] + (record.content.get("duration_s") or 0))


def _held_s(record: Stored) -> int:
    """A box sends a stop or an incident some time after its end."""
    return 2 * SLACK_S * (record.content["topic"] in ("stop", "incident"))


def _may_have_sent(run: Run, record: Stored) -> bool:
    """A box that never moved has made no record."""
    has_moved = len(run.events) > 1 or run.events[0][1].get("moving", True)
    return _start(run) <= record.start + SLACK_S and (has_moved or not run.is_box)


def _has_start(run: Run, start: float) -> bool:
    return abs(_start(run) - start) <= SLACK_S


def _start(run: Run) -> float:
    time, event = run.events[0]
    return float(time - event["t"])


def _begin(run: Run) -> int:
    return run.events[0][0]


def _end(run: Run) -> int:
    return (run.ending or run.events[-1])[0]
