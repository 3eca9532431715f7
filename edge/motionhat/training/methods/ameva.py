"""Ameva as published (Soria Morillo et al., 2015), on the core's shared features."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motionhat.training.data.clip import Array, Clip
from motionhat.training.methods import Options
from motionhat.training.methods.parts.labelled import Labels, Windows, label_windows, too_small
from motionhat.training.runner import extract_features
from motionhat_core.features import layout
from motionhat_core.methods.ameva import MAX_VOTE_BYTES

_WINDOW_S = 4
# The share of recall that pruning may cost.
_PRUNING_SLACK = 0.005
_UNKNOWN_SHARE = 0.01
_FULL_VOTE = 255
# Later features are designed to be combined, and one is written only by the tables method.
_FEATURES = layout.FIX_AGE + 1
# These read 0 while their sensor is silent, and then they abstain.
_OPTIONAL = range(layout.CLIMB_1S, layout.FIX_AGE + 1)


def _shares(counts: Array) -> Array:
    """Each count over its class's total, and 0 for a class that has none."""
    return counts / np.maximum(counts.sum(axis=-2, keepdims=True), 1)


def chi_squared(counts: Array) -> Array:
    """Of a class matrix, or a stack of them: a row for each interval, a column for each class."""
    by_interval = np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    dependence = (_shares(counts) * counts / by_interval).sum(axis=(-2, -1))
    return counts.sum(axis=(-2, -1)) * (dependence - 1)


def coefficient(counts: Array) -> Array:
    intervals, classes = counts.shape[-2:]
    return chi_squared(counts) / (intervals * (classes - 1))


def class_matrix(values: Array, truth: Array, edges: Array, classes: int) -> Array:
    """An edge is the lowest value of the interval above it."""
    cells = np.searchsorted(edges, values, side="right") * classes + truth
    return np.bincount(cells, minlength=(len(edges) + 1) * classes).reshape(-1, classes)


def discretise(values: Array, truth: Array, classes: int) -> Array:
    """Add the edge that gives the highest Ameva coefficient, for as long as that rises.

    There are at least as many intervals as classes, as in the paper's tables. The coefficient
    alone would stop at two or three, which cannot tell a bicycle from a bus.
    """
    distinct = np.unique(values)
    by_value = class_matrix(values, truth, distinct[1:], classes)
    below = np.vstack([np.zeros(classes), by_value.cumsum(axis=0)])
    bounds = [0, len(distinct)]
    best = 0.0
    while len(bounds) <= len(distinct):
        trials = [sorted([*bounds, cut]) for cut in range(len(distinct)) if cut not in bounds]
        merits = coefficient(np.diff(below[np.array(trials)], axis=1))
        if merits.max() <= best and len(bounds) > classes:
            break
        best = merits.max()
        bounds = trials[int(merits.argmax())]
    return distinct[bounds[1:-1]]


def activity_interval_matrix(counts: Array) -> Array:
    """Each row sums to 1, as in the paper's tables, though its formula leaves that step out."""
    shares = _shares(counts)
    rivals = (shares.sum(axis=1, keepdims=True) - shares) / (counts.shape[1] - 1)
    matrix = shares * (1 - rivals)
    return matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1e-12)


@dataclass(frozen=True)
class Voter:
    """One feature's intervals, and the votes of each."""

    feature: int
    edges: Array
    votes: Array  # a byte for each interval and class
    merit: float

    def cast(self, rows: Array) -> Array:
        return self.votes[np.searchsorted(self.edges, rows[:, self.feature], side="right")]

    def pack(self) -> bytes:
        start = [self.feature, layout.CENTRE, len(self.edges), *self.edges.tolist()]
        return bytes(start) + self.votes.astype(np.uint8).tobytes()


def fit_voter(feature: int, values: Array, truth: Array, classes: int) -> Voter:
    optional = feature in _OPTIONAL
    if optional:
        values, truth = values[values > 0], truth[values > 0]
    edges = discretise(values, truth, classes) if len(values) else values
    counts = class_matrix(values, truth, edges, classes)
    votes = np.rint(_FULL_VOTE * activity_interval_matrix(counts)).astype(int)
    if optional:
        edges, votes = np.insert(edges, 0, 1), np.insert(votes, 0, 0, axis=0)
    # For each window, or a sensor that few recordings have would always be pruned.
    return Voter(feature, edges, votes, float(coefficient(counts)) / max(len(values), 1))


def prune(voters: Sequence[Voter], windows: Windows, room_bytes: int) -> list[Voter]:
    """Best first, cut at the highest threshold that votes about as well as any that fits."""
    ranked = sorted(voters, key=lambda voter: -voter.merit)
    votes = np.zeros((len(windows.rows), len(windows.labels.names)), int)
    recalls: list[float] = []
    for voter in ranked:
        room_bytes -= len(voter.pack()) + 1  # and its place in the list of features
        if recalls and room_bytes < 0:
            break
        votes += voter.cast(windows.rows)
        recalls.append(windows.mean_recall(votes.argmax(axis=1)))
    return ranked[: 1 + int(np.argmax(np.array(recalls) >= max(recalls) - _PRUNING_SLACK))]


def pack(labels: Labels, voters: Sequence[Voter], least_share: int) -> bytes:
    head = "\n".join(labels.names).encode() + bytes(3 + len(labels.names) ** 2)
    votes = head + b"".join(voter.pack() for voter in voters)
    sections = {"votes": votes, "least_share": bytes([least_share])}
    return labels.pack("ameva", sections, features=sorted(voter.feature for voter in voters))


def fit(clips: list[Clip], options: Options) -> bytes:
    runs = extract_features(clips)
    features = [run.features for run in runs]
    windows = label_windows(clips, runs, features, [run.measured for run in runs], _WINDOW_S)
    labels = windows.labels
    voters = [
        fit_voter(feature, values, windows.truth, len(labels.names))
        for feature, values in enumerate(windows.rows.T[:_FEATURES])
    ]
    room_bytes = min(options.max_bytes, MAX_VOTE_BYTES) - len(pack(labels, [], 0))
    voters = prune(voters, windows, room_bytes)
    votes = np.zeros((len(windows.rows), len(labels.names)), int)
    for voter in voters:
        votes += voter.cast(windows.rows)
    shares = 256 * votes.max(axis=1) // np.maximum(votes.sum(axis=1), 1)
    model = pack(labels, voters, min(int(np.quantile(shares, _UNKNOWN_SHARE)), 255))
    if len(model) > options.max_bytes:
        raise too_small(options.max_bytes, len(model))
    return model
