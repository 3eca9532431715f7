"""Fits the prototypes of `motionhat_core.scoring.prototypes`: mixtures of Laplace distributions."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from motionhat.training.data.clip import Array
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.states import motion_of
from motionhat_core.features.layout import (
    CADENCE,
    CENTRE,
    COUPLING,
    FLIGHT,
    HORIZONTAL,
    PEAK,
    RECENT,
    RISING_SHARE,
    STEP_RATE,
    USUAL,
    VERTICAL,
    VERTICAL_BANDS,
)
from motionhat_core.scoring.novelty import RESTING_LEVEL
from motionhat_core.scoring.prototypes import TERMS
from motionhat_core.vocabulary import STILL

# What differs between activities and little between wearers. Further terms add only noise.
UNKNOWN_TERMS = bytes((
    RECENT + VERTICAL, CENTRE, RECENT + HORIZONTAL, RECENT + VERTICAL, USUAL + HORIZONTAL, CENTRE,
    CADENCE, CENTRE, STEP_RATE, CENTRE, USUAL + FLIGHT, CENTRE,
    USUAL + VERTICAL_BANDS + 3, USUAL + VERTICAL, RECENT + RISING_SHARE, CENTRE,
    RECENT + COUPLING, RECENT + HORIZONTAL, RECENT + PEAK, RECENT + VERTICAL,
))  # fmt: skip
# Shares of the labelled seconds, distorted copies among them, that lie beyond a section's limits.
_BEYOND_NOVELTY = 0.001
_BEYOND_UNKNOWN = 0.007
# With limits this much lower, a wary model calls up to 2 % of known motion unknown.
_WARY_NATS = 4.5
NAT = 256
_MOST_PROTOTYPES = 4
_ROWS = 4000
_ROUNDS = 12
_LEAST_SPREAD = 2
_FEWEST_ROWS = 20
_USUAL_SHARE = 0.9
# A few people cannot show how far the next one will differ. For `unknown`, more people need less.
_LEAST_ROOM_NATS = 16
_HANDS_ROOM_NATS = 3
_STRANGE_FOR_S = 7


def fit_novelty(labelled: LabelledSeconds, max_bytes: int = 1400) -> dict[str, bytes]:
    """The sections `novelty`, which lessons compete with, and `unknown`."""
    for_lessons = _Mixtures(labelled, TERMS, max_bytes * 16 // 25)
    novelty = for_lessons.pack(for_lessons.room(_BEYOND_NOVELTY, _LEAST_ROOM_NATS))
    head_bytes = 2 + len(UNKNOWN_TERMS)
    left_bytes = max_bytes - len(novelty) - head_bytes
    for_unknown = _Mixtures(labelled, UNKNOWN_TERMS, left_bytes, in_motion=True)
    people = len(np.unique(labelled.people))
    room = for_unknown.room(_BEYOND_UNKNOWN, _LEAST_ROOM_NATS / max(people, 16) ** 0.25)
    head = bytes([_half_nats(_WARY_NATS * NAT), len(UNKNOWN_TERMS) // 2]) + UNKNOWN_TERMS
    return {"novelty": novelty, "unknown": head + for_unknown.pack(room - _WARY_NATS * NAT)}


class _Mixtures:
    """A mixture for each activity, over `terms`, within `max_bytes` if one prototype each fits.

    `in_motion` spends no prototype on a device at rest, which is never strange, and leaves more
    room for `still`, since hands do more things than any recordings show.
    """

    def __init__(
        self, labelled: LabelledSeconds, terms: bytes, max_bytes: int, in_motion: bool = False
    ) -> None:
        names = sorted(set(map(motion_of, np.unique(labelled.labels))))
        examples = labelled.examples(names, motion_of)
        points = points_of(examples.rows, terms)
        self._header = "\n".join(names).encode() + b"\0"
        count = (max_bytes - len(self._header) - 2 * len(names)) // (1 + len(terms))
        # The activities with most seconds get the prototypes that do not divide evenly.
        rank = np.argsort(np.argsort(-np.bincount(examples.targets)))
        counts = np.clip((count + len(names) - 1 - rank) // len(names), 1, _MOST_PROTOTYPES)

        random = np.random.default_rng(0)
        levels = examples.rows[:, [RECENT + VERTICAL, RECENT + HORIZONTAL]]
        resting = levels.max(axis=1) < RESTING_LEVEL
        self._mixtures, self._usual = [], []
        excess = np.zeros(len(points))
        for target, wanted in enumerate(counts):
            own = np.flatnonzero(examples.targets == target)
            if in_motion and np.sum(~resting[own]) >= _FEWEST_ROWS:
                own = own[~resting[own]]
            odds = examples.weights[own] / examples.weights[own].sum()
            sample = points[random.choice(own, min(len(own), _ROWS), p=odds)]
            self._mixtures.append(_fit_mixture(sample, wanted, random))
            costs = costs_of(points[own], self._mixtures[-1]).min(axis=1)
            extra = _HANDS_ROOM_NATS * NAT if in_motion and names[target] == STILL else 0
            self._usual.append(np.quantile(costs, _USUAL_SHARE) + extra)
            excess[own] = costs - self._usual[-1]
        excess[resting] = 0
        self._lasting_excess = median_filter(excess, _STRANGE_FOR_S)

    def room(self, false_share: float, least_nats: float) -> float:
        """How far above the usual cost a limit must lie to call only that share strange."""
        return max(float(np.quantile(self._lasting_excess, 1 - false_share)), least_nats * NAT)

    def pack(self, room: float) -> bytes:
        return self._header + b"".join(
            bytes([len(mixture), _half_nats(cost + room)]) + mixture.tobytes()
            for mixture, cost in zip(self._mixtures, self._usual, strict=True)
        )


def _half_nats(cost: float) -> int:
    return min(round(cost * 2 / NAT), 255)


def points_of(rows: Array, terms: bytes = TERMS) -> Array:
    features, references = list(terms[::2]), list(terms[1::2])
    return (rows[:, features].astype(np.int16) - rows[:, references] + 128).clip(0, 255)


def costs_of(points: Array, prototypes: Array) -> Array:
    """A column for each prototype, as `motionhat_core.scoring.prototypes.least_cost` counts."""
    columns = []
    for prototype in prototypes.astype(np.int32):
        centre, weights = np.split(prototype[1:], 2)
        parts = np.abs(points - centre) * weights
        columns.append(parts.sum(axis=1) + prototype[0] * NAT // 2)
    return np.column_stack(columns)


def _fit_mixture(points: Array, count: int, random: np.random.Generator) -> Array:
    """The best of a few starts, each from points picked at random."""
    scaled = points / (points.std(axis=0) + _LEAST_SPREAD)
    fits = []
    for _ in range(4):
        seeds = scaled[random.integers(len(points), size=count)]
        nearest = np.abs(scaled[:, None] - seeds).sum(axis=2).argmin(axis=1)
        for _ in range(_ROUNDS):
            groups = [points[nearest == group] for group in range(count)]
            prototypes = _describe([g for g in groups if len(g) >= _FEWEST_ROWS] or [points])
            costs = costs_of(points, prototypes)
            nearest = costs.argmin(axis=1)
        fits.append((costs.min(axis=1).mean(), prototypes))
    return min(fits, key=lambda fit: fit[0])[1]


def _describe(groups: Sequence[Array]) -> Array:
    prototypes = []
    for group in groups:
        centre = np.rint(np.median(group, axis=0))
        spread = np.abs(group - centre).mean(axis=0) + _LEAST_SPREAD
        prototypes.append([2 * np.log(spread).sum(), *centre, *(NAT / spread)])
    return np.rint(prototypes).astype(np.uint8)
