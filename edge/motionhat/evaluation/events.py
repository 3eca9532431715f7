"""How many events it takes to tell what happened: for each true change, and in each ride."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from statistics import fmean
from typing import Any

from motionhat.evaluation.folds import Results
from motionhat.training.data.clip import Clip
from motionhat.training.runner import Run
from motionhat_core.vocabulary import VEHICLE, activity_of, mode_of

_SHORTEST_RIDE_S = 120


def stretches(names: Iterable[str]) -> list[tuple[int, int, str]]:
    """Each run of one name: its first row, the row after its last, and the name."""
    found, start = [], 0
    for name, rows in groupby(names):
        found.append((start, start := start + len(list(rows)), name))
    return found


def true_stretches(clip: Clip) -> list[tuple[int, int, str]]:
    """An activity runs on through unlabelled seconds. Without a barometer, stairs are a walk."""
    merge = activity_of if len(clip.pressure_cpa) else mode_of
    labelled = [each for each in stretches(clip.labels()) if each[2]]
    runs = ((name, list(own)) for name, own in groupby(labelled, lambda each: merge(each[2])))
    return [(own[0][0], own[-1][1], name) for name, own in runs]


def score_rides(results: Results) -> list[dict[str, Any]]:
    """Of each ride, its events and its unbroken pieces of `vehicle`. One of each is perfect."""
    rides = []
    for clip, run in results:
        for start, stop, name in true_stretches(clip):
            if name == VEHICLE and stop - start >= _SHORTEST_RIDE_S:
                said = stretches(run.by_second()[start:stop])
                pieces = sum(answer == VEHICLE for _, _, answer in said)
                # What was said before the ride began is no event of it, unless it told of the ride.
                events = _events_after(run, start, stop) + (said[0][2] == VEHICLE)
                rides.append(
                    {"file": clip.name, "seconds": stop - start, "events": events, "pieces": pieces}
                )
    return rides


def score_events(results: Results) -> dict[str, Any]:
    """From each clip's first label to its last. Its start is a change, and takes an event."""
    events = changes = 0
    for clip, run in results:
        if truth := true_stretches(clip):
            first_t = run.events[0]["t"] if run.events else 0
            events += 1 + _events_after(run, max(truth[0][0], int(first_t) - 1), truth[-1][1])
            changes += len(truth)
    rides = score_rides(results)
    return {
        "true_changes": changes,
        "events_a_change": events / max(changes, 1),
        "rides": len(rides),
        "missed_rides": sum(not ride["pieces"] for ride in rides),
        "events_a_ride": fmean(ride["events"] for ride in rides) if rides else None,
        "pieces_a_ride": fmean(ride["pieces"] for ride in rides) if rides else None,
    }


def _events_after(run: Run, row: int, stop: int) -> int:
    return sum(row < event["t"] - 1 < stop for event in run.events)


def events_as_text(figures: dict[str, Any]) -> Iterator[str]:
    yield "events: {events_a_change:.2f} for each of {true_changes} true changes".format(**figures)
    if figures["rides"]:
        yield (
            "rides: {events_a_ride:.1f} events and {pieces_a_ride:.1f} pieces in each of {rides}; "
            "{missed_rides} missed"
        ).format(**figures)
