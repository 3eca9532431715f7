"""Counts answers that a label rules out. The rest track is one use: people who go nowhere."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from motionhat.evaluation.tracks import FIRST_SCORED_S, BySecond
from motionhat.training.data.clip import Array, Clip
from motionhat_core.vocabulary import ACTIVITIES, STILL, UNKNOWN, WALKING, activity_of

Answers = Iterable[tuple[Clip, BySecond]]
# Whether a label, the first argument, rules an answer out.
RulesOut = Callable[[str, str], bool]


@dataclass
class Mistakes:
    """Labelled seconds, the wrong ones among them, and the events that began a wrong answer."""

    rules_out: RulesOut
    seconds: int = 0
    wrong_s: int = 0
    events: int = 0

    def add(self, labels: Array, said: Array) -> None:
        """Add a clip's seconds, from the fifth on. A start in a wrong answer is an event too."""
        labels, said = labels[FIRST_SCORED_S - 1 :], said[FIRST_SCORED_S - 1 :]
        scored = labels != ""
        changed = np.r_[True, said[1:] != said[:-1]][: len(said)]
        wrong = np.fromiter(map(cache(self.rules_out), labels[scored], said[scored]), bool)
        self.seconds += len(wrong)
        self.wrong_s += int(wrong.sum())
        self.events += int((wrong & changed[scored]).sum())

    @property
    def right(self) -> float:
        return 1 - self.wrong_s / self.seconds

    @property
    def events_an_hour(self) -> float:
        return 3600 * self.events / self.seconds


def another_activity(label: str, answer: str) -> bool:
    return activity_of(label) != answer


def _a_departure(_: str, answer: str) -> bool:
    return answer in ACTIVITIES and answer not in (STILL, WALKING, UNKNOWN)


def score_rest(answers: Answers) -> dict[str, Any] | None:
    """A departure is a change into anything but still, walking or unknown, or a start in one."""
    still, departures = Mistakes(another_activity), Mistakes(_a_departure)
    for clip, by_second in answers:
        if resting := [label for label in clip.classes if activity_of(label) == STILL]:
            labels, said = clip.labels(), by_second("activity")
            labels[~np.isin(labels, resting)] = ""
            still.add(labels, said)
            departures.add(labels, said)
    if not still.seconds:
        return None
    return {
        "hours": still.seconds / 3600,
        "still": still.right,
        "false_departures_an_hour": departures.events_an_hour,
    }


def duration_words(hours: float) -> str:
    return f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"


def rest_as_text(form: str, rest: dict[str, Any]) -> str:
    return (
        f"rest, {form}: {rest['still']:.1%} called still, and "
        f"{rest['false_departures_an_hour']:.2f} false departures an hour "
        f"over {duration_words(rest['hours'])}"
    )
