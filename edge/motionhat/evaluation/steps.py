"""The steps track: the error of each counted recording, and steps counted from busy hands."""

import re
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any

from motionhat.evaluation.mistakes import duration_words
from motionhat.training.data.clip import Clip
from motionhat.training.runner import Run

# People take real steps during these tasks, and nobody counted them exactly.
_TASKS_ON_FOOT = re.compile("housework|folding|steps", re.IGNORECASE)


def counted_steps(run: Run) -> bool:
    """At too low a rate the events say null, which is no count of 0."""
    return all(event["steps"] is not None for event in run.events)


def takes_no_steps(clip: Clip) -> bool:
    return clip.hands_busy and not clip.steps and not _TASKS_ON_FOOT.search(clip.task)


def score_steps(counts: Iterable[tuple[Clip, int]]) -> dict[str, Any] | None:
    """From each clip and the steps counted in it. None if no clip's true count is known."""
    errors: dict[str, list[float]] = {"wrist": [], "elsewhere": []}
    false_steps = busy_s = 0
    for clip, steps in counts:
        if clip.steps:
            place = "wrist" if clip.placement == "wrist" else "elsewhere"
            errors[place].append(abs(steps - clip.steps) / clip.steps)
        elif takes_no_steps(clip):
            false_steps += steps
            busy_s += clip.seconds
    every = errors["wrist"] + errors["elsewhere"]
    if not (every or busy_s):
        return None
    hours = busy_s / 3600
    return {
        **_mean_error(every),
        **{place: _mean_error(own) for place, own in errors.items()},
        "busy": {"hours": hours, "false_steps_an_hour": false_steps / hours if hours else None},
    }


def _mean_error(errors: list[float]) -> dict[str, Any]:
    return {"files": len(errors), "mean_error": fmean(errors) if errors else None}


def steps_as_text(figures: dict[str, Any]) -> Iterator[str]:
    for place, wording in ("wrist", "at the wrist"), ("elsewhere", "away from the wrist"):
        own = figures[place]
        if own["files"]:
            yield f"steps {wording}: mean error {own['mean_error']:.1%} over {own['files']} files"
    busy = figures["busy"]
    if busy["hours"]:
        yield (
            f"false steps with busy hands: {busy['false_steps_an_hour']:.0f} an hour "
            f"over {duration_words(busy['hours'])}"
        )
