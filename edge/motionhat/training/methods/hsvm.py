"""H-SVM (Zheng et al., 2017): k-means splits the labels in two, and a linear SVM learns how."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.cluster.vq import kmeans, vq
from sklearn import config_context
from sklearn.svm import LinearSVC

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Array, Clip
from motionhat.training.methods import Options
from motionhat.training.methods.parts.labelled import (
    BLANK,
    Labels,
    Windows,
    as_numbers,
    own_windows,
    too_small,
)
from motionhat_core.methods.hsvm import (
    COUNT,
    MAX_RATE_HZ,
    MAX_WEIGHT,
    MEAN_SIZE_X,
    MEAN_X,
    PRESSURE_CHANGE,
    STRAY,
    WAVE,
    window_seconds,
)
from motionhat_drivers.catalog import barometer_ua, imu_ua

_WINDOWS_PER_LABEL = 600
# Splits this close to the most accurate count as its equals.
_ACCURACY_SLACK = 0.005
# For each sample of a feature that takes three squares, their sum and a root.
_ROOT_OPERATIONS = 22


def power_cost(features: Sequence[int], rate_hz: int) -> tuple[float, int]:
    """The current of the sensors, on an MPU-6050 and a BMP280, then the operations in a window."""
    samples = rate_hz * window_seconds(rate_hz)
    current_ua = barometer_ua("bmp280", 1000) if min(features) < MEAN_X else 0
    current_ua += imu_ua("mpu6050", rate_hz, False, False) if max(features) >= MEAN_X else 0
    return current_ua, sum(_operations(feature, samples) for feature in features)


def _operations(feature: int, samples: int) -> int:
    if feature < MEAN_X:
        return 1 if feature == PRESSURE_CHANGE else 2
    if feature in (WAVE, STRAY):
        return samples * _ROOT_OPERATIONS
    return samples + (feature >= MEAN_SIZE_X)


def ranked_features(rate_hz: int) -> list[tuple[int, ...]]:
    """Every feature and every pair of them, cheapest first."""
    choices = [choice for size in (1, 2) for choice in combinations(range(COUNT), size)]
    return sorted(choices, key=lambda features: power_cost(features, rate_hz))


@dataclass(frozen=True)
class Split:
    """A node of the tree: the labels on each side, and the line between them."""

    features: tuple[int, ...]
    upper: Array  # the labels on the positive side
    weights: Array
    threshold: float
    accuracy: float
    balance: int  # the labels on the smaller side

    def record(self) -> list[int]:
        largest = max(np.abs(self.weights).max() / MAX_WEIGHT, abs(self.threshold) / (32767 * 256))
        gain = 1 / max(largest, 1e-12)
        terms = [*zip(self.features, np.rint(self.weights * gain), strict=True), (0, 0)][:2]
        return [*(int(part) for term in terms for part in term), round(self.threshold * gain / 256)]


def _even_weights(truth: Array) -> Array:
    """Every label counts alike, however long it was recorded for."""
    weights = 1 / np.bincount(truth)[truth]
    return weights / weights.mean()


def _upper_labels(scores: Array, truth: Array) -> Array:
    """The labels that fall mostly in one of two clusters, and never all of them or none."""
    labels = np.unique(truth)
    groups = [scores[truth == label] for label in labels]
    even = np.vstack([np.resize(group, (_WINDOWS_PER_LABEL, group.shape[1])) for group in groups])
    # Starting from the ends of the main axis makes the clusters repeatable.
    axis = np.linalg.eigh(even.T @ even)[1][:, -1]
    centres, _ = kmeans(even, even.mean(axis=0) + np.array([-axis, axis]), thresh=1e-3)
    shares = np.array([vq(group, centres)[0].mean() for group in groups])
    upper = shares > 0.5
    if upper.all() or not upper.any():
        upper = labels == labels[np.abs(shares - 0.5).argmin()]
    return labels[upper]


def _try_split(windows: Windows, features: tuple[int, ...]) -> Split:
    rows = windows.rows[:, features].astype(float)
    centre, spread = rows.mean(axis=0), rows.std(axis=0)
    scores = (rows - centre) / spread
    upper = _upper_labels(scores, windows.truth)
    side = np.isin(windows.truth, upper)
    weights = _even_weights(windows.truth)
    tested = np.zeros(len(side), bool)
    for label in np.unique(windows.truth):
        tested[np.flatnonzero(windows.truth == label)[4::5]] = True
    # The checks would take longer than the fit.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        svm = LinearSVC(C=10, dual=False).fit(scores[~tested], side[~tested], weights[~tested])
    # A window inside the margin is only partly right, so a wide gap beats a narrow one.
    margins = (scores @ svm.coef_[0] + svm.intercept_[0]) * np.where(side, 1, -1)
    right = np.clip((1 + margins) / 2, 0, 1)
    # The mean of the two sides, or splitting off one label of many would always look good.
    accuracy = np.mean(
        [np.average(right[own], weights=weights[own]) for own in (tested & side, tested & ~side)]
    )
    slopes = svm.coef_[0] / spread
    balance = min(len(upper), len(np.unique(windows.truth)) - len(upper))
    threshold = slopes @ centre - svm.intercept_[0]
    return Split(features, upper, slopes, threshold, float(accuracy), balance)


def _best_split(windows: Windows, ranked: Sequence[tuple[int, ...]]) -> Split:
    """The most accurate; among equals the best balanced, and then the cheapest."""
    varying = np.ptp(windows.rows, axis=0) > 0
    splits = [_try_split(windows, choice) for choice in ranked if varying[list(choice)].all()]
    if not splits:
        names = " and ".join(repr(windows.labels.names[at]) for at in np.unique(windows.truth))
        raise MotionhatError(f"the recordings of {names} do not differ; check their labels")
    enough = max(split.accuracy for split in splits) - _ACCURACY_SLACK
    return max((split for split in splits if split.accuracy >= enough), key=lambda s: s.balance)


def build_tree(windows: Windows, ranked: Sequence[tuple[int, ...]]) -> list[list[int]]:
    """The nodes that `motionhat_core.methods.hsvm` reads: one fewer than the labels."""
    nodes: list[list[int]] = []

    def grow(part: Windows) -> int:
        if np.ptp(part.truth) == 0:
            return -1 - int(part.truth[0])
        split = _best_split(part, ranked)
        place = len(nodes)
        nodes.append(split.record())
        upper = np.isin(part.truth, split.upper)
        branches = [grow(part.only(~upper)), grow(part.only(upper))]
        nodes[place] += branches
        return place

    grow(windows)
    return nodes


def _pack(labels: Labels, nodes: list[list[int]], rate_hz: int) -> bytes:
    # The paper's k is one window.
    sections = {"tree": as_numbers(np.ravel(nodes)), "context": bytes([window_seconds(rate_hz)])}
    return labels.pack("hsvm", sections, rate_hz)


def fit_tree(clips: Sequence[Clip], rate_hz: int, feature_count: int = COUNT) -> bytes:
    """From the first `feature_count` features. The paper has six."""
    windows = own_windows(_pack(BLANK, [], rate_hz), clips, window_seconds(rate_hz))
    ranked = [choice for choice in ranked_features(rate_hz) if max(choice) < feature_count]
    return _pack(windows.labels, build_tree(windows.sample(_WINDOWS_PER_LABEL), ranked), rate_hz)


def fit(clips: list[Clip], options: Options) -> bytes:
    rate_hz = 1 if options.rate_hz is None else options.rate_hz
    if not 1 <= rate_hz <= MAX_RATE_HZ:
        raise MotionhatError(f"hsvm runs at 1 to {MAX_RATE_HZ} Hz; give such a --model-rate")
    model = fit_tree(clips, rate_hz)
    if len(model) > options.max_bytes:
        raise too_small(options.max_bytes, len(model))
    return model
