"""Fits the default method's evidence for each state, and the costs of going between states."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from threadpoolctl import threadpool_limits

from motionhat.training.data.clip import Array
from motionhat.training.fitting import senses
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.network import CHUNK_S, Network, Shape
from motionhat.training.fitting.program import UNITS_PER_NAT, Inputs, Sum, most_bytes, pack_program
from motionhat.training.fitting.sequences import Sequences, Silence
from motionhat.training.fitting.transitions import Trial, fit_costs
from motionhat_core.features import COUNT
from motionhat_core.features.layout import SPEED
from motionhat_core.scoring.network import SCORE
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    JUMPING,
    RUNNING,
    STAIRS,
    STILL,
    UNKNOWN,
    VEHICLE,
    WALKING,
    activity_of,
)

SHAPE = Shape(
    first=32, memory=12, second=12, weights=(960, 180, 110, 170), decay=7e-4, skew=0.2, seed=100
)
# How common each state is taken to be. Equal odds would see jumps in every hard step.
_ODDS = {STILL: 5, WALKING: 3, RUNNING: 0.7, JUMPING: 0.2, CYCLING: 1.4, VEHICLE: 2.6}
_ODDS |= dict.fromkeys(STAIRS, 1.4) | dict.fromkeys(ELEVATORS, 0.45)
WITHOUT_AIR = dict.fromkeys(STAIRS, WALKING) | dict.fromkeys(ELEVATORS, STILL)
# Few recordings show a long rest, though it fills a day and has the most time to pass for a ride.
_LONG_REST_S, _LONG_REST_WEIGHT = 600, 6
_SILENT_AIR = 0.15
_SILENT_GPS = 0.4
_SECONDS_A_STEP = 200
_FEWEST_STEPS = 600
# The network knows its own streams too well. Inputs this far off stand in for strangers.
_STRANGER = 0.3
# Many a stranger's ride or lift is smoother than any in the streams, and would be noticed late.
_SMOOTHER_RIDES_NATS = 0.75
_TRIAL_LANES = 300
_TRIAL_LANE_S = 512


def motion_of(label: str) -> str:
    """A lift moves the wearer no more than standing does, and stairs as walking does."""
    return WITHOUT_AIR.get(label) or activity_of(label)


def states_of(labels: set[str]) -> list[str]:
    labels = labels - {"", UNKNOWN}
    return sorted({STILL, *map(activity_of, labels), *map(motion_of, labels)})


def fit_states(
    seconds: LabelledSeconds, begins: Array, states: Sequence[str], max_bytes: int
) -> tuple[bytes, Array]:
    """The program of the evidence, and the costs."""
    inputs, sequences = as_sequences(seconds, begins, states)
    steps = int(np.clip(len(begins) // _SECONDS_A_STEP, _FEWEST_STEPS, SHAPE.steps))
    lanes = SHAPE.lanes if steps > _FEWEST_STEPS else SHAPE.lanes // 4
    climbs = [number for number, name in enumerate(states) if name in WITHOUT_AIR]
    # The barometer's silence rules out a climb, as it did while fitting.
    rules = b"".join(Sum(units={senses.NO_AIR: -128}).pack(SCORE, state) for state in climbs)
    shape = replace(SHAPE, steps=steps, lanes=lanes)
    program, costs = fit_program(sequences, states, inputs, shape, max_bytes - len(rules))
    return program + rules, costs


def fit_program(
    sequences: Sequences, states: Sequence[str], inputs: Inputs, shape: Shape, max_bytes: int
) -> tuple[bytes, Array]:
    """With the largest form of `shape` that keeps to `max_bytes`, or else the smallest."""
    for share in np.linspace(1, 0.01, 100):
        shrunk = shape.shrunk(share)
        if most_bytes(shrunk, inputs, sequences.states) <= max_bytes:
            break
    # More threads would add in another order, and the model would depend on the cores.
    with threadpool_limits(1):
        network = Network(shrunk, *sequences.spread(), sequences.states)
        network.fit(sequences.batches(shrunk.lanes, shrunk.seed))
        costs = fit_costs(trial_of(network, sequences), states)
    rides = np.isin(states, (CYCLING, VEHICLE, *ELEVATORS))
    network.layers[-1].offsets[rides] += _SMOOTHER_RIDES_NATS
    return pack_program(network, inputs), costs


def as_sequences(
    seconds: LabelledSeconds, begins: Array, states: Sequence[str]
) -> tuple[Inputs, Sequences]:
    targets, weights = seconds.targets(states, activity_of)
    weights *= np.array([_ODDS.get(name, 1) for name in states])[targets]
    if VEHICLE in states:
        streams = np.cumsum(begins)
        long = np.bincount(streams)[streams] >= _LONG_REST_S
        weights[long & (targets == states.index(STILL))] *= _LONG_REST_WEIGHT
    climbs = bool(WITHOUT_AIR.keys() & states)
    inputs, air, gps = senses.inputs_with(climbs, bool(seconds.rows[:, SPEED].any()))
    silent = inputs.of(np.zeros((1, COUNT), np.uint8))[0]
    instead = np.array([states.index(motion_of(name)) for name in states])
    silences = (
        Silence(air, silent[air], _SILENT_AIR, instead),
        Silence(gps, silent[gps], _SILENT_GPS, np.arange(len(states))),
    )
    values = inputs.of(seconds.rows)
    return inputs, Sequences(values, targets.clip(0), weights, begins, len(states), silences)


def trial_of(network: Network, sequences: Sequences) -> Trial:
    lanes = int(np.clip(len(sequences.begins) // _TRIAL_LANE_S, 16, _TRIAL_LANES))
    endless = sequences.batches(lanes, 1, _TRIAL_LANE_S)
    batches = list(islice(endless, _TRIAL_LANE_S // CHUNK_S))
    normal = np.random.default_rng(0).standard_normal((lanes, len(network.mean)), np.float32)
    for silence in sequences.silences:
        normal[:, silence.inputs] = 0  # the streams have every kind of barometer and receiver
    scores = np.concatenate(list(network.scores(batches, _STRANGER * normal))) * UNITS_PER_NAT
    facts = (
        np.concatenate([getattr(batch, name) for batch in batches])
        for name in ("begins", "targets", "weights")
    )
    return Trial(scores.astype(np.int16), *facts)
