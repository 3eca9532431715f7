"""A least-squares SVM with a fixed number of support vectors, and forward selection by it.

The exact LS-SVM keeps every example. This one solves the same squared-error problem over a few
prototypes, with the kernel rounded as the device rounds it.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import GroupKFold, StratifiedKFold

from motionhat.base.progress import track
from motionhat.training.data.clip import Array
from motionhat.training.methods.parts.labelled import INPUT_SPREAD, Windows

# The Gaussian by squared distance, in steps of a 40th of its width.
KERNEL_STEPS = 40
KERNEL = np.rint(255 * np.exp(-(np.arange(256) + 0.5) / KERNEL_STEPS)).astype(np.uint8)
WEIGHT_ONE = 4096
_LIKENESS = np.append(KERNEL / np.float32(255), np.float32(0))
_RIDGE = 1e-5
_FOLDS = 3
_SELECTION_PROTOTYPES = 48
_LEAST_GAIN = 0.002


@dataclass(frozen=True)
class LsSvm:
    """A fitted machine, in the form that the device runs."""

    prototypes: Array
    shift: int
    weights: Array  # a row for each prototype and one for the bias, a column for each label

    @classmethod
    def fit(cls, windows: Windows, prototypes: Array, shift: int) -> "LsSvm":
        design = _likeness(windows.rows, prototypes, shift).astype(float)
        labels = len(windows.labels.names)
        weighted = design.T / (labels * np.bincount(windows.truth)[windows.truth])
        gram, pull = weighted @ design, weighted @ np.eye(labels)[windows.truth]
        ridge = _RIDGE
        while True:
            weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), pull)
            if np.abs(weights).max() * WEIGHT_ONE < 32767:
                return cls(prototypes, shift, weights)
            ridge *= 3

    def predict(self, rows: Array) -> Array:
        return (_likeness(rows, self.prototypes, self.shift) @ self.weights).argmax(axis=1)


def _likeness(rows: Array, prototypes: Array, shift: int) -> Array:
    # Sums of products of bytes are exact in single precision.
    near, far = rows.astype(np.float32), prototypes.astype(np.float32)
    squares = (near**2).sum(axis=1, keepdims=True) + (far**2).sum(axis=1) - 2 * near @ far.T
    likeness = _LIKENESS[np.minimum(squares.astype(np.int32) >> shift, 256)]
    return np.column_stack([likeness, np.ones(len(rows), np.float32)])


def usual_shift(width: int) -> int:
    """For a kernel whose squared width is about the total variance of `width` inputs."""
    return round(np.log2(width * INPUT_SPREAD**2 / KERNEL_STEPS))


def folds_of(windows: Windows) -> list[tuple[Array, Array]]:
    """By person if each part keeps every label; otherwise in blocks of time."""
    if len(set(windows.people)) >= _FOLDS:
        folds = list(GroupKFold(_FOLDS).split(windows.rows, groups=windows.people))
        if all(len(set(windows.truth[fitted])) == len(set(windows.truth)) for fitted, _ in folds):
            return folds
    return list(StratifiedKFold(_FOLDS).split(windows.rows, windows.truth))


def validate(windows: Windows, folds: list[tuple[Array, Array]], shift: int) -> float:
    """The mean recall of the labels, on the parts left out."""
    answers = np.zeros_like(windows.truth)
    for fitted, tested in folds:
        part = windows.only(fitted)
        per_label = max(_SELECTION_PROTOTYPES // len(windows.labels.names), 2)
        machine = LsSvm.fit(part, part.sample(per_label).rows, shift)
        answers[tested] = machine.predict(windows.rows[tested])
    return windows.mean_recall(answers)


def select_forward(windows: Windows, most: int) -> list[int]:
    """Add the feature that most raises the validated accuracy, for as long as one does."""
    folds = folds_of(windows)
    chosen: list[int] = []
    best = -1.0
    for width in track(range(1, most + 1), most, "selecting features"):
        merits = {
            feature: validate(windows.columns([*chosen, feature]), folds, usual_shift(width))
            for feature in range(windows.rows.shape[1])
            if feature not in chosen
        }
        winner = max(merits, key=merits.__getitem__)
        if merits[winner] < best + _LEAST_GAIN:
            break
        best = merits[winner]
        chosen.append(winner)
    return chosen
