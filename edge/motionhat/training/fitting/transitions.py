"""Fits the decoder's costs, by running a twin of it on the network's evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.program import UNITS_PER_NAT
from motionhat_core.scoring.decoder import patience_of

LIMIT_NATS = 6
_FIRST_GUESS_NATS = (4, 16)
_FACTORS = (2, 2, 2, 1.5)
# A needless change is as bad as this many wrong seconds.
_CHANGE_S = 30
# The streams change far more often than life does, so lateness counts for less in them.
_LATE_SHARE = 0.25
# What it must gain, as a share of all seconds, to double a cost beyond its state's others.
_RIDGE = 2e-5


@dataclass
class Trial:
    """By second and lane: evidence for each state in the decoder's units, and what was true."""

    scores: Array
    begins: Array
    targets: Array
    weights: Array


def pack_costs(costs: Array, states: Sequence[str]) -> bytes:
    patience = bytes(map(patience_of, states))
    return bytes([LIMIT_NATS * UNITS_PER_NAT]) + costs.astype(np.uint8).tobytes() + patience


def decode(trial: Trial, costs: Array) -> Array:
    """The states that the decoder chooses, by table, second and lane.

    `costs` is any number of tables, each the first leads and the caps, by chosen state and rival.
    """
    seconds, lanes, _ = trial.scores.shape
    evidence = trial.scores - trial.scores.max(axis=2, keepdims=True)
    evidence = evidence.clip(-LIMIT_NATS * UNITS_PER_NAT).astype(np.int16)
    firsts, caps = (costs.astype(np.int16) * UNITS_PER_NAT).swapaxes(0, 1)
    best = trial.scores.argmax(axis=2)
    table, lane = np.divmod(np.arange(len(costs) * lanes), lanes)
    rows = np.arange(len(lane))
    chosen = np.zeros(len(lane), int)
    leads, cap = firsts[table, chosen], caps[table, chosen]
    answers = np.empty((seconds, len(lane)), np.int8)
    for t in range(seconds):
        now, rival = evidence[t].take(lane, 0), best[t, lane]
        own = now[rows, chosen]
        lead = leads[rows, rival] + own
        leads += np.maximum(own[:, None] - now, 0)
        leads[rows, rival] = lead
        np.minimum(leads, cap, out=leads)
        begins = trial.begins[t, lane]
        new = np.flatnonzero(begins | (lead < 0))
        handicaps = firsts[table[new]].diagonal(axis1=1, axis2=2)
        opening = (trial.scores[t, lane[new]] - handicaps).argmax(axis=1)
        chosen[new] = np.where(begins[new], opening, rival[new])
        leads[new], cap[new] = firsts[table[new], chosen[new]], caps[table[new], chosen[new]]
        answers[t] = chosen
    return answers.reshape(seconds, len(costs), lanes).swapaxes(0, 1)


def fit_costs(trial: Trial, rest: int | None) -> Array:
    """A cost mostly decides how its own two states are confused, so many are tried at once.

    A device is taken to be switched on in the state `rest`, if there is one.
    """
    states = trial.scores.shape[2]
    costs = np.ones((2, states, states)) * np.reshape(_FIRST_GUESS_NATS, (2, 1, 1))
    upper = np.triu(np.ones((states, states), bool), 1)
    others = upper | upper.T
    for factor in _FACTORS:
        for kind, side in product((1, 0), (upper, upper.T)):
            tried = np.stack([costs] * 3)
            tried[1:, kind] *= np.where(side, np.reshape((factor, 1 / factor), (2, 1, 1)), 1)
            tried = tried.clip(1, 255)
            tried[:, 1] = tried.max(axis=1)
            answers = decode(trial, _whole(tried, rest))
            losses = np.stack([_losses(trial, each) for each in answers])
            # A change that the streams hardly show costs what others into that state do.
            logs = np.log2(tried[:, kind])
            losses += _RIDGE * (logs - logs[0].mean(axis=0, where=others)) ** 2
            costs = np.choose(losses.argmin(axis=0) * side, tried)
    return _whole(costs[None], rest)[0]


def _whole(tables: Array, rest: int | None) -> Array:
    """In whole nats. On the diagonal is what each state must prove at the start."""
    states = np.arange(tables.shape[-1])
    whole = np.rint(tables).astype(np.uint8)
    whole[..., states, states] = 0
    if rest is not None:
        whole[..., states, states] = whole[:, None, 0, rest] // 2
    return whole


def _losses(trial: Trial, answers: Array) -> Array:
    """For each pair of states: the share of seconds in which one is taken for the other."""
    states = trial.scores.shape[2]
    wrong = answers != trial.targets
    changed = (answers != np.roll(answers, 1, axis=0)) & ~trial.begins
    # An answer is late if it was right in some labelled second since it was given.
    t = np.arange(len(answers))[:, None]
    given = np.maximum.accumulate(t * (changed | trial.begins))
    late = np.maximum.accumulate((t + 1) * (~wrong & (trial.weights > 0))) > given
    weights = trial.weights[wrong] * np.where(late[wrong], _LATE_SHARE, 1)
    losses = np.bincount((trial.targets * states + answers)[wrong], weights, states * states)
    needless = (changed | trial.begins) & wrong
    before = np.where(trial.begins, trial.targets, np.roll(answers, 1, axis=0))
    pairs = before[needless] * states + answers[needless]
    losses += _CHANGE_S * np.bincount(pairs, trial.weights[needless], states * states)
    losses = losses.reshape(states, states) / trial.weights.sum()
    return losses + losses.T
