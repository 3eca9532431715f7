"""Fits the decoder's costs, by running a twin of it on the network's evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.program import UNITS_PER_NAT
from motionhat_core.scoring.decoder import patience_of
from motionhat_core.vocabulary import CYCLING, STILL, VEHICLE

LIMIT_NATS = 8
# For each state, in nats: the first lead over it, and what the cap adds to that; what the state
# adds to its own caps over all others, and over rest; what it must prove at the start; and the
# toll on it for each second of rest. The search starts here, and higher for what has stops.
_FIRST_GUESS = (2, 6, 2, 4, 0.5, 0.2)
_FIRST_GUESS_FOR_RIDES = (20, 20, 12, 128, 16, 1.7)
_FACTORS = (2, 1.5)
# A needless change is as bad as this many wrong seconds: in motion, and at rest.
_CHANGE_S = 30
_DEPARTURE_S = 150
# Life differs from the streams: it changes less often, and most of it is rest.
_LATE_SHARE = 0.6
_REST_WEIGHT = 2
# A number moves only to gain this share of the loss.
_WORTH = 0.005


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
    rest = states.index(STILL) if STILL in states else -1
    trial = replace(trial, weights=trial.weights * np.where(trial.targets == rest, _REST_WEIGHT, 1))
    numbers = np.array(
        [
            _FIRST_GUESS_FOR_RIDES if state in (CYCLING, VEHICLE) else _FIRST_GUESS
            for state in states
        ]
    ).T
    moves = np.vstack([np.zeros(len(states)), np.eye(len(states)), -np.eye(len(states))])
    for factor in _FACTORS:
        for kind in range(len(numbers)):
            tried = np.repeat(numbers[None], len(moves), axis=0)
            tried[:, kind] *= factor**moves
            tables = np.stack([_table(each, rest) for each in tried])
            now, *losses = (_loss(trial, answers, rest) for answers in decode(trial, tables))
            choices = np.vstack(
                [np.full(len(states), now * (1 - _WORTH)), np.reshape(losses, (2, -1))]
            )
            numbers[kind] *= np.array([1, factor, 1 / factor])[choices.argmin(axis=0)]
    return _table(numbers, rest)


def _table(numbers: Array, rest: int) -> Array:
    first, entry, hold, stop, start, toll = numbers
    states = np.arange(len(first))
    caps = first + entry + hold[:, None] + np.outer(stop, states == rest)
    tolls = np.outer(states == rest, toll.clip(max=15) * UNITS_PER_NAT)
    table = np.stack([np.tile(first, (len(first), 1)), caps, tolls])
    table[:, states, states] = start, start, 0 * start
    return np.rint(table.clip(max=255)).astype(np.uint8)


def _loss(trial: Trial, answers: Array, rest: int) -> float:
    """Wrong seconds and needless changes, by their weights."""
    wrong = answers != trial.targets
    changed = (answers != np.roll(answers, 1, axis=0)) | trial.begins
    # An answer is only late if it was right in some labelled second since it was given.
    t = np.arange(1, len(answers) + 1, dtype=np.int16)[:, None]
    given = np.maximum.accumulate(t * changed)
    late = np.maximum.accumulate(t * (~wrong & (trial.weights > 0))) >= given
    change_s = np.where(trial.targets[wrong] == rest, _DEPARTURE_S, _CHANGE_S)
    seconds = np.where(late[wrong], _LATE_SHARE, 1) + change_s * changed[wrong]
    return float(trial.weights[wrong] @ seconds)
