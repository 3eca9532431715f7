"""Examples and sections for the published methods, which each pick one label from a flat list."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Array, Clip
from motionhat.training.model_file import borrowed, pack_model
from motionhat.training.runner import Run, recognise
from motionhat_core.features.motion import RATE_HZ
from motionhat_core.methods.parts.inputs import MAX_GAIN
from motionhat_core.scoring.network import MAX_CLASSES
from motionhat_core.vocabulary import ELEVATORS, POSTURES, STAIRS, STILL, WALKING, activity_of

# Bytes to a standard deviation of an input, which leaves room for five on either side.
INPUT_SPREAD = 24
_LEAST_WINDOWS = 5
_ON_THE_LEVEL = dict.fromkeys(STAIRS, WALKING) | dict.fromkeys(ELEVATORS, STILL)


@dataclass(frozen=True)
class Labels:
    """What a model can answer, with the barometer and without."""

    names: tuple[str, ...]
    without_pressure: tuple[str, ...]

    def pack(
        self,
        method: str,
        sections: Mapping[str, bytes],
        rate_hz: int = RATE_HZ,
        needs_gyro: bool = False,
        features: Iterable[int] = (),
    ) -> bytes:
        activities = dict.fromkeys(map(activity_of, self.names + self.without_pressure))
        own = {
            "labels": "\n".join(self.names).encode(),
            "labels_without_pressure": "\n".join(self.without_pressure).encode(),
        }
        own |= {**sections, **borrowed(sections, "box")}
        return pack_model(method, activities, features, own, rate_hz, needs_gyro)


# For a model that only has its features to give.
BLANK = Labels((STILL,), (STILL,))


@dataclass(frozen=True)
class Windows:
    """A row for each window that lies inside one label."""

    labels: Labels
    rows: Array
    truth: Array  # places in `labels.names`
    people: Array

    def sample(self, per_label: int) -> "Windows":
        """At most that many of each label, spread evenly over the recordings."""
        kept = []
        for label in range(len(self.labels.names)):
            own = np.flatnonzero(self.truth == label)
            kept.append(own[np.linspace(0, len(own) - 1, min(per_label, len(own))).astype(int)])
        return self.only(np.sort(np.concatenate(kept)))

    def only(self, chosen: Array) -> "Windows":
        return replace(
            self, rows=self.rows[chosen], truth=self.truth[chosen], people=self.people[chosen]
        )

    def mean_recall(self, answers: Array) -> float:
        """Of the labels, given an answer for each row."""
        right = np.bincount(self.truth, answers == self.truth)
        return float(np.mean(right / np.bincount(self.truth)))

    def columns(self, features: Sequence[int]) -> "Windows":
        return replace(self, rows=self.rows[:, features])


def own_windows(blank_model: bytes, clips: Sequence[Clip], window_s: int) -> Windows:
    """The method's own features, as the device's code gives them."""
    runs = recognise(blank_model, clips, "features")
    # A method leaves its vector as it is until its next window ends.
    fresh = [np.abs(np.diff(run.vectors, axis=0, prepend=0)).sum(axis=1) > 0 for run in runs]
    return label_windows(clips, runs, [run.vectors for run in runs], fresh, window_s)


def label_windows(
    clips: Sequence[Clip],
    runs: Sequence[Run],
    rows: Sequence[Array],
    usable: Sequence[Array],
    window_s: int,
) -> Windows:
    by_pressure = {label for clip in clips if len(clip.pressure_cpa) for label in clip.classes}
    level = {label: flat for label, flat in _ON_THE_LEVEL.items() if label in by_pressure}
    postures = {} if _can_learn_postures(clips) else dict.fromkeys(POSTURES, STILL)
    kept_rows, labels, people = [], [], []
    for clip, run, own_rows, kept in zip(clips, runs, rows, usable, strict=True):
        merged = postures if len(clip.pressure_cpa) else postures | level
        own = np.array([merged.get(label, label) for label in clip.labels()], object)
        kept = kept & run.measured & (own != "")
        kept[: window_s - 1] = False
        for back in range(1, window_s):
            kept[back:] &= own[back:] == own[:-back]
        kept_rows.append(own_rows[kept])
        labels += own[kept].tolist()
        people += [clip.person] * int(kept.sum())
    found, truth, counts = np.unique(labels, return_inverse=True, return_counts=True)
    names = tuple(found.tolist())
    _check_labels(names, counts, window_s)
    without_pressure = tuple(level.get(name, name) for name in names)
    return Windows(Labels(names, without_pressure), np.vstack(kept_rows), truth, np.array(people))


def _can_learn_postures(clips: Sequence[Clip]) -> bool:
    """Only at one placement, and only if no rest is labelled without its posture."""
    resting = [clip for clip in clips if STILL in map(activity_of, clip.classes)]
    placements = {clip.placement for clip in resting}
    return len(placements) == 1 and not any(STILL in clip.classes for clip in resting)


def _check_labels(names: Sequence[str], counts: Array, window_s: int) -> None:
    if not 2 <= len(names) <= MAX_CLASSES:
        raise MotionhatError(
            f"this method needs 2 to {MAX_CLASSES} labels that each last {window_s} s or more, "
            f"and found {len(names)}; check the recordings' label column"
        )
    if counts.min() < _LEAST_WINDOWS:
        raise MotionhatError(
            f"too little of {names[int(counts.argmin())]!r} to learn it; "
            "record a minute or more of it, or remove that label"
        )


def as_numbers(values: "Array | Sequence[int]") -> bytes:
    """A section of signed 16-bit numbers."""
    return np.clip(np.rint(values), -32768, 32767).astype("<i2").tobytes()


def fit_scales(rows: Array) -> Array:
    """A record of `motionhat_core.methods.inputs` for every feature."""
    gains = np.clip(256 * INPUT_SPREAD / np.maximum(rows.std(axis=0), 1e-6), 1, MAX_GAIN)
    records = np.column_stack([np.arange(rows.shape[1]), rows.mean(axis=0), gains])
    return np.rint(records).astype(int)


def scale(rows: Array, records: Array) -> Array:
    """The bytes that the device makes of these rows."""
    positions, centres, gains = records.T
    return np.clip((((rows[:, positions] - centres) * gains + 128) >> 8) + 128, 0, 255)


def too_small(max_bytes: int, needed_bytes: int) -> MotionhatError:
    return MotionhatError(
        f"this method cannot fit these labels in {max_bytes} bytes; "
        f"give --max-bytes {needed_bytes} or more"
    )
