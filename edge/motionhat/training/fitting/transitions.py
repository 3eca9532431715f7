"""Fits the decoder's costs, by running a twin of it on the network's evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.program import UNITS_PER_NAT
from motionhat_core.scoring.decoder import patience_of
from motionhat_core.vocabulary import CYCLING, ELEVATORS, STILL, VEHICLE, WALKING

LIMIT_NATS = 8
# For each state, in nats: the first lead over it, and what the cap adds to that; what the state
# adds to its own caps over all others, and over rest; what it must prove at the start; and its
# toll for a second of rest. The search starts here. A cyclist's hold has to outlast coasting.
_FIRST_GUESS = (2, 5, 1, 4, 0.5, 0)
_OTHER_GUESSES = {CYCLING: (24, 16, 90, 128, 11, 0.7), VEHICLE: (16, 16, 14, 128, 10, 1.4)}
_OTHER_GUESSES |= dict.fromkeys(ELEVATORS, (3, 5, 1, 12, 5, 0))
_FACTORS = (1.4, 1.2)
# A needless change is as bad as this many wrong seconds; one from rest to more than a walk, worse.
_CHANGE_S = 15
_DEPARTURE_S = 300
# A number moves only to gain this share of the loss.
_WORTH = 0.003


@dataclass
class Trial:
    """By second and lane: evidence for each state in the decoder's units, and what was true."""

    scores: Array
    begins: Array
    targets: Array
    weights: Array


def pack_costs(costs: Array, states: Sequence[str]) -> bytes:
    patience = bytes(map(patience_of, states))
    return bytes([LIMIT_NATS * UNITS_PER_NAT]) + costs[:2].astype(np.uint8).tobytes() + patience


def decode(trial: Trial, costs: Array) -> Array:
    """The states that the decoder chooses, by table, second and lane.

    `costs` is any number of tables, each first leads, caps and tolls by chosen state and rival.
    """
    seconds, lanes, _ = trial.scores.shape
    evidence = trial.scores - trial.scores.max(axis=2, keepdims=True)
    evidence = evidence.clip(-LIMIT_NATS * UNITS_PER_NAT).astype(np.int16)
    firsts, caps, tolls = costs.astype(np.int16).swapaxes(0, 1)
    firsts, caps = firsts * UNITS_PER_NAT, caps * UNITS_PER_NAT
    best = trial.scores.argmax(axis=2)
    table, lane = np.divmod(np.arange(len(costs) * lanes), lanes)
    rows = np.arange(len(lane))
    chosen = np.zeros(len(lane), int)
    leads, cap, toll = firsts[table, chosen], caps[table, chosen], tolls[table, chosen]
    since = np.zeros(len(lane), np.int16)
    answers = np.empty((seconds, len(lane)), np.int8)
    for t in range(seconds):
        now, rival = evidence[t].take(lane, 0), best[t, lane]
        gains = now[rows, chosen][:, None] - now
        gains += toll * (np.minimum(t - since, 96) + 32)[:, None] >> 7
        lead = leads[rows, rival] + gains[rows, rival]
        leads += np.maximum(gains, 0)
        leads[rows, rival] = lead
        np.minimum(leads, cap, out=leads)
        begins = trial.begins[t, lane]
        new = np.flatnonzero(begins | (lead < 0))
        handicaps = firsts[table[new]].diagonal(axis1=1, axis2=2)
        opening = (trial.scores[t, lane[new]] - handicaps).argmax(axis=1)
        chosen[new] = np.where(begins[new], opening, rival[new])
        row = table[new], chosen[new]
        leads[new], cap[new], toll[new] = firsts[row], caps[row], tolls[row]
        since[new] = t
        answers[t] = chosen
    return answers.reshape(seconds, len(costs), lanes).swapaxes(0, 1)


def fit_costs(trial: Trial, states: Sequence[str]) -> Array:
    """Six numbers a state make the tables, since most pairs meet too seldom to be fitted."""
    names = np.array(list(states))
    rest = names == STILL
    numbers = np.array([_OTHER_GUESSES.get(name, _FIRST_GUESS) for name in states], float).T
    changes_s = np.where(np.outer(rest, names != WALKING), _DEPARTURE_S, _CHANGE_S)
    moves = np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
    for factor, kind in product(_FACTORS, range(len(numbers))):
        tried = np.repeat(numbers[None], len(moves), axis=0)
        tried[:, kind] *= factor**moves
        tables = np.stack([_table(each, rest) for each in tried])
        now, *losses = (_loss(trial, answers, changes_s) for answers in decode(trial, tables))
        choices = np.vstack([np.full(len(names), now * (1 - _WORTH)), np.reshape(losses, (2, -1))])
        numbers[kind] *= np.array([1, factor, 1 / factor])[choices.argmin(axis=0)]
    return _table(numbers, rest)


def _table(numbers: Array, rest: Array) -> Array:
    first, entry, hold, stop, start, toll = numbers
    tolls = np.outer(rest, toll * UNITS_PER_NAT)
    caps = first + entry + hold[:, None] + np.outer(stop, rest)
    table = np.stack([np.tile(first, (len(first), 1)), caps, tolls])
    states = np.arange(len(first))
    table[:2, states, states] = start
    return np.rint(table.clip(max=255)).astype(np.uint8)


def _loss(trial: Trial, answers: Array, changes_s: Array) -> float:
    """Wrong seconds and needless changes, by their weights."""
    wrong = answers != trial.targets
    changed = ((answers != np.roll(answers, 1, axis=0)) | trial.begins)[wrong]
    seconds = 1 + changed * changes_s[trial.targets[wrong], answers[wrong]]
    return float(trial.weights[wrong] @ seconds)
