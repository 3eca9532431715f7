"""What is compared with what: every labelled second from the fifth on, and the latest event."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from motionhat.training.data.clip import Array, Clip
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    JUMPING,
    RUNNING,
    STAIRS,
    STILL,
    UNKNOWN,
    VEHICLE,
    VEHICLES,
    WALKING,
    activity_of,
    mode_of,
)

FIRST_SCORED_S = 5
# Gives a field of the latest event for t = 1, 2, ..., such as `Run.by_second`.
BySecond = Callable[[str], Array]


@dataclass
class Score:
    """A confusion matrix of seconds, and the figures that follow from it."""

    classes: tuple[str, ...]
    seconds: Counter[tuple[str, str]] = field(default_factory=Counter)  # by truth and answer

    def support(self, name: str) -> int:
        return sum(count for (truth, _), count in self.seconds.items() if truth == name)

    def answered(self, name: str) -> int:
        return sum(count for (_, answer), count in self.seconds.items() if answer == name)

    def recall(self, name: str) -> float:
        return self.seconds[name, name] / max(self.support(name), 1)

    def precision(self, name: str) -> float:
        return self.seconds[name, name] / max(self.answered(name), 1)

    def f1(self, name: str) -> float:
        return 2 * self.seconds[name, name] / max(self.support(name) + self.answered(name), 1)

    @property
    def present(self) -> list[str]:
        return [name for name in self.classes if self.support(name)]

    @property
    def macro_f1(self) -> float:
        """Over the classes that the recordings hold."""
        return sum(map(self.f1, self.present)) / max(len(self.present), 1)

    @property
    def accuracy(self) -> float:
        return sum(self.seconds[name, name] for name in self.classes) / max(self.seconds.total(), 1)

    @property
    def right_when_named(self) -> float:
        named = self.seconds.total() - self.answered(UNKNOWN)
        return sum(self.seconds[name, name] for name in self.classes) / max(named, 1)


@dataclass(frozen=True)
class Track:
    """Which labels are compared with which field of the events."""

    classes: tuple[str, ...]
    merge: Callable[[str], str] = str
    event_field: str = "activity"
    source: str | None = None

    def covers(self, clip: Clip) -> bool:
        wanted = self.source in (None, clip.source)
        return wanted and any(self.merge(label) in self.classes for label in clip.classes)

    def score(self, results: Iterable[tuple[Clip, BySecond]]) -> Score:
        score = Score(self.classes)
        for clip, by_second in results:
            if self.covers(clip):
                pairs = zip(clip.labels(), by_second(self.event_field), strict=True)
                for (label, answer), count in Counter(list(pairs)[FIRST_SCORED_S - 1 :]).items():
                    if self.merge(label) in self.classes:
                        score.seconds[self.merge(label), self.merge(answer) or UNKNOWN] += count
        return score


TRACKS: Mapping[str, Track] = {
    "modes": Track((STILL, WALKING, RUNNING, JUMPING, CYCLING, VEHICLE), mode_of),
    "floors": Track((STILL, WALKING, RUNNING, *STAIRS, *ELEVATORS), activity_of, source="floors"),
    "vehicles": Track(VEHICLES, event_field="vehicle"),
}
