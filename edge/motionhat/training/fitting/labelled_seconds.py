"""The labelled seconds of many streams, as the device's own code sees them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from motionhat.training.data.clip import Array, Clip
from motionhat.training.runner import Run, extract_features


@dataclass
class Examples:
    """Weighted rows, each with the number of its class."""

    rows: Array
    targets: Array
    weights: Array
    count: int  # of classes


@dataclass
class LabelledSeconds:
    """Feature vectors with their labels. There is an entry a second in each array."""

    rows: Array
    labels: Array
    people: Array

    @classmethod
    def of(cls, streams: Sequence[Clip], runs: Sequence[Run] = ()) -> "LabelledSeconds":
        seconds = Pool([streams], [runs] if runs else ()).seconds
        return seconds.where(seconds.labels != "")

    def where(self, picks: Array) -> "LabelledSeconds":
        return LabelledSeconds(*(getattr(self, field.name)[picks] for field in fields(self)))

    def targets(self, names: Sequence[str], merge: Callable[[str], str]) -> tuple[Array, Array]:
        """Each second's place among `names`, or -1, and a weight that makes each name's sum 1.

        Within a name, a person's weight grows only as the root of their seconds.
        """
        labels = self.labels.tolist()
        merged = {label: merge(label) for label in set(labels)}
        numbers = {key: names.index(name) if name in names else -1 for key, name in merged.items()}
        targets = np.fromiter(map(numbers.get, labels), int, len(labels))
        groups = self.people * (len(names) + 1) + targets + 1
        weights = 1 / np.sqrt(np.bincount(groups))[groups]
        weights /= np.bincount(targets + 1, weights)[targets + 1]
        return targets, weights * (targets >= 0)

    def examples(self, names: Sequence[str], merge: Callable[[str], str] = str) -> Examples:
        """The seconds whose merged label is among `names`, with each name weighing the same."""
        targets, weights = self.targets(names, merge)
        known = targets >= 0
        return Examples(self.rows[known], targets[known], weights[known], len(names))


class Pool:
    """The measured seconds of batches of streams, in order. A label may be empty."""

    def __init__(self, batches: Iterable[Sequence[Clip]], runs: Sequence[Sequence[Run]] = ()):
        rows, labels = [], []
        facts: list[tuple[int, int, int]] = []
        people: dict[str, int] = {}
        for number, streams in enumerate(batches):
            own_runs = runs[number] if runs else extract_features(streams)
            for stream, run in zip(streams, own_runs, strict=True):
                own = stream.labels()
                own[:1] = ""  # the filters have not settled
                rows.append(run.features[run.measured])
                labels.append(own[run.measured])
                person = people.setdefault(stream.person, len(people))
                facts.append((person, stream.fold, len(facts)))
        lengths = list(map(len, rows))
        persons, self._folds, numbers = (
            np.repeat(each, lengths) for each in zip(*facts, strict=True)
        )
        self.begins = np.diff(numbers, prepend=-1) > 0
        self.seconds = LabelledSeconds(np.concatenate(rows), np.concatenate(labels), persons)

    def without(self, fold: int | None) -> tuple[LabelledSeconds, Array]:
        """The seconds of the other folds, and which of them begin a stream."""
        kept = self._folds != fold
        return self.seconds.where(kept), self.begins[kept]
