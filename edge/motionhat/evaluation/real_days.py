"""Long, uncut recordings of ordinary days. They are only ever scored, never trained on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.evaluation.events import score_rides, stretches
from motionhat.evaluation.mistakes import Mistakes, duration_words
from motionhat.evaluation.steps import counted_steps
from motionhat.evaluation.tracks import FIRST_SCORED_S
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import cut
from motionhat.training.runner import recognise
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    JUMPING,
    RUNNING,
    STILL,
    VEHICLE,
    VEHICLES,
    WALKING,
    mode_of,
)

# The label of time in a building, in which nobody noted when the wearer sat and when they walked.
INDOORS = "indoors"
_BUSY = "busy"
_SEATED = ("sitting", _BUSY, *VEHICLES)
_DEPARTURES = (VEHICLE, CYCLING, RUNNING, JUMPING, *ELEVATORS)
_SHORTEST_CLASS_S = 300
_SHORTEST_SEATED_S = 120


def _class_of(label: str) -> str:
    return STILL if label == _BUSY else mode_of(label)


def _is_wrong(label: str, answer: str) -> bool:
    return mode_of(answer) not in ((STILL, WALKING) if label == INDOORS else (_class_of(label),))


def _is_false_departure(label: str, answer: str) -> bool:
    return answer in _DEPARTURES and _is_wrong(label, answer)


def summarise_real_days(model: bytes, clips: Sequence[Clip], profile: str | None) -> dict[str, Any]:
    results = list(zip(clips, recognise(model, clips, "days", profile=profile), strict=True))
    classes: dict[str, Mistakes] = defaultdict(lambda: Mistakes(_is_wrong))
    departures = Mistakes(_is_false_departure)
    events = 0
    for clip, run in results:
        labels, said = clip.labels(), run.by_second()
        departures.add(labels, said)
        events += sum(bool(labels[int(e["t"]) - 1]) for e in run.events if e["t"] <= len(labels))
        names = np.array(list(map(_class_of, labels)), object)
        for start, _, _ in stretches(labels):
            names[start : start + FIRST_SCORED_S] = ""
        for name in set(names) - {""}:
            classes[name].add(np.where(names == name, labels, ""), said)
    if not classes:
        raise MotionhatError("nothing to score: label recordings from their fifth second on")
    shares = [
        own.right
        for name, own in classes.items()
        if name != INDOORS and own.seconds >= _SHORTEST_CLASS_S
    ]
    return {
        "profile": profile,
        "hours": departures.seconds / 3600,
        "right": fmean(shares) if shares else None,
        "classes": {
            name: {"seconds": own.seconds, "right": own.right}
            for name, own in sorted(classes.items())
        },
        "false_departures_an_hour": departures.events_an_hour,
        "events_an_hour": 3600 * events / departures.seconds,
        "false_steps_an_hour": _false_steps_an_hour(model, clips, profile),
        "rides": score_rides(results),
    }


def _false_steps_an_hour(model: bytes, clips: Sequence[Clip], profile: str | None) -> float | None:
    """Each seated stretch is played alone, so that no step of a walk beside it can count."""
    seated = [
        cut(clip, start_s, stop_s)
        for clip in clips
        for start_s, stop_s, label in clip.spans_s
        if label in _SEATED and stop_s - start_s >= _SHORTEST_SEATED_S
    ]
    runs = [
        run for run in recognise(model, seated, "seated", profile=profile) if counted_steps(run)
    ]
    seconds = sum(len(run.measured) for run in runs)
    return 3600 * sum(run.steps for run in runs) / seconds if seconds else None


def real_days_as_text(summary: dict[str, Any]) -> Iterator[str]:
    mean = (
        "" if summary["right"] is None else f": {summary['right']:.1%} right, as a mean of classes"
    )
    yield f"real days, {duration_words(summary['hours'])} labelled{mean}"
    for name, own in summary["classes"].items():
        yield f"{name}: {own['right']:.1%} right over {duration_words(own['seconds'] / 3600)}"
    yield f"false departures: {summary['false_departures_an_hour']:.2f} an hour"
    yield f"events: {summary['events_an_hour']:.1f} an hour"
    if summary["false_steps_an_hour"] is not None:
        yield f"false steps while seated: {summary['false_steps_an_hour']:.0f} an hour"
    for ride in summary["rides"]:
        length = duration_words(ride["seconds"] / 3600)
        yield "ride of {0} in {file}: pieces {pieces}, events {events}".format(length, **ride)
