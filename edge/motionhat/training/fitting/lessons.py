"""Fits how far a lesson carries, for `motionhat_core.scoring.recall`: to other paces and roads."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from motionhat.training.data.clip import Array
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.novelty import NAT, costs_of, points_of
from motionhat.training.fitting.states import motion_of
from motionhat_core.features.layout import MEANS_OF_STEPS, STEP_RUN
from motionhat_core.scoring.prototypes import Prototypes
from motionhat_core.scoring.recall import EVEN_STEPS
from motionhat_core.vocabulary import CYCLING, RUNNING, STILL, VEHICLE, WALKING

_MEAN_CADENCE = MEANS_OF_STEPS + 2
_TWICE_THE_FORCE = 16  # levels
_FEWEST_PEOPLE = 5
_PAIRS = 20_000
_LESSON_S = 30
# Rest is this many times as common as each other activity.
_REST_ODDS = 20
# Before any evidence, a second is this much likelier not to be the taught ride, in nats.
_PRIOR_NATS = 0.8
_SCALE = 16  # levels or nats, to bring the inputs near 1
_DECAY = 1e-3


def fit_lessons(seconds: LabelledSeconds, novelty: bytes) -> dict[str, bytes]:
    """The section `lessons`. None unless several people rest, walk, cycle and ride."""
    known = Prototypes(novelty)
    names = sorted({name for name, _, _ in known.each()})
    targets, _ = seconds.targets(names, motion_of)
    motions = np.array([*names, ""])[targets]
    for name in STILL, WALKING, CYCLING, VEHICLE:
        if len(np.unique(seconds.people[motions == name])) < _FEWEST_PEOPLE:
            return {}
    points = points_of(seconds.rows)
    groups = seconds.people * (len(names) + 1) + targets + 1
    gaits = np.isin(motions, (WALKING, RUNNING)) & (seconds.rows[:, STEP_RUN] >= EVEN_STEPS)
    pace = _pace(points[gaits], seconds.rows[gaits, _MEAN_CADENCE], groups[gaits])
    numbers = np.concatenate([pace + 128, _ride(points, motions, groups, known)])
    return {"lessons": np.rint(numbers).clip(0, 255).astype(np.uint8).tobytes()}


def _pace(points: Array, cadences: Array, groups: Array) -> Array:
    """How each term follows one person's cadence, scaled so that the first, the bounce, doubles."""
    quicker = np.log(cadences.clip(1).astype(float))
    quicker -= np.bincount(groups, quicker)[groups] / np.bincount(groups)[groups]
    slopes = (points * quicker[:, None]).sum(axis=0)
    return slopes / slopes[0] * _TWICE_THE_FORCE


def _ride(points: Array, motions: Array, groups: Array, known: Prototypes) -> Array:
    """Tells other seconds of the same person's ride from other activities, given its mean."""
    random = np.random.default_rng(0)
    _, kinds, counts = np.unique(motions, return_inverse=True, return_counts=True)

    def draw(odds: Array) -> Array:
        odds = odds / counts[kinds]
        return random.choice(len(odds), _PAIRS, p=odds / odds.sum())

    unbroken = groups == np.concatenate([groups[_LESSON_S:], np.full(_LESSON_S, -1)])
    starts = draw(np.isin(motions, (CYCLING, VEHICLE)) & unbroken)
    means = points[starts[:, None] + np.arange(_LESSON_S)].mean(axis=1)
    order = np.argsort(groups, kind="stable")
    places = random.integers(np.bincount(groups)[groups[starts]])
    same = order[np.searchsorted(groups[order], groups[starts]) + places]
    others = draw(np.where(motions == STILL, _REST_ODDS, motions != ""))
    picks, taught = np.concatenate([same, others]), np.tile(motions[starts], 2)
    truths = np.arange(2 * _PAIRS) < _PAIRS

    # For half of the pairs the model does not know the ride, as it does not know a kayak.
    activities, _, prototypes = zip(*known.each(), strict=True)
    costs = costs_of(points[picks], np.array(list(map(list, prototypes)))) / NAT
    costs[(taught[:, None] == activities) & (random.random((len(picks), 1)) < 0.5)] = np.inf
    above = points[picks] - np.tile(means, (2, 1))
    inputs = np.column_stack([-above.clip(0), above.clip(max=0), costs.min(axis=1)]) / _SCALE
    valid = truths | (motions[picks] != taught)
    weights, offset = _logistic(inputs[valid], truths[valid])
    return np.array([*weights * NAT / _SCALE, (offset - _PRIOR_NATS) * 8 + 128])


def _logistic(inputs: Array, truths: Array) -> tuple[Array, float]:
    """Weights that are not negative, and an offset."""
    centre = inputs.mean(axis=0)
    inputs = inputs - centre

    # Unlike a product of matrices, einsum adds in one order whatever the number of cores.
    def loss(numbers: Array) -> tuple[float, Array]:
        weights = numbers[:-1]
        odds = np.einsum("ij,j", inputs, weights) + numbers[-1]
        errors = (expit(odds) - truths) / len(odds)
        slopes = np.einsum("ij,i", inputs, errors) + 2 * _DECAY * weights
        total = np.logaddexp(0, np.where(truths, -odds, odds)).mean() + _DECAY * sum(weights**2)
        return total, np.append(slopes, errors.sum())

    bounds = [(0, None)] * len(centre) + [(None, None)]
    numbers = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds).x
    return numbers[:-1], numbers[-1] - sum(numbers[:-1] * centre)
