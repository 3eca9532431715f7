"""Fits the evidence that tells a gait from busy hands and rides, for the step counter."""

import numpy as np
from threadpoolctl import threadpool_limits

from motionhat.training.data.clip import Array
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.network import CHUNK_S, Network, Shape
from motionhat.training.fitting.program import UNITS_PER_NAT, Inputs, Sum, pack_program
from motionhat.training.fitting.sequences import Sequences
from motionhat.training.fitting.states import motion_of
from motionhat.training.fitting.transitions import pack_costs
from motionhat_core.features import layout
from motionhat_core.scoring import network as device
from motionhat_core.vocabulary import CYCLING, RUNNING, STILL, VEHICLE, WALKING

# The rhythm, and the last few seconds. Longer views would be slow to see a short walk.
_INPUTS = Inputs((
    *range(layout.STEP_SWING, layout.STEP_RUN + 1),
    layout.MEANS_OF_STEPS, layout.MEANS_OF_STEPS + 1,
    layout.LASTING_MISMATCH, layout.LASTING_PERIOD, layout.BURST,
    *range(layout.RECENT, layout.RECENT + layout.SIGNALS),
    *(signal + layout.STEADINESS_SIGNALS for signal in range(layout.LULL, layout.ONE_LINE + 1)),
))  # fmt: skip
_SHAPE = Shape(first=8, memory=0, second=0, weights=(144, 0, 0, 16), steps=1500, lanes=32)
_DRAWN_S = 120_000
_FEWEST_PEOPLE = 30
_LEVELS_A_STRATUM = 8
_MOST_PEDALLING = 0.75
_FASTEST_WALK = 30  # 3 m/s
# In nats: what the model adds for a gait when it has no opinion, and when it answers one; and the
# evidence that begins or ends a gait.
_ANSWER_NATS = (-1, 2)
_CHANGE_NATS = 12


def fit_steps(seconds: LabelledSeconds) -> dict[str, bytes]:
    """The section `stepping`. None unless many people walk, and many make a rhythm otherwise."""
    targets, _ = seconds.targets((CYCLING, STILL, VEHICLE, WALKING, RUNNING), motion_of)
    rhythmic = seconds.rows[:, layout.STEP_RATE] > 0
    picks = np.flatnonzero((targets > 0) & rhythmic)
    gaits = targets[picks] > 2
    if min(len(np.unique(seconds.people[picks[own]])) for own in (gaits, ~gaits)) < _FEWEST_PEOPLE:
        return {}
    odds = _odds(seconds.rows[picks, layout.RECENT + layout.VERTICAL], gaits)
    drawn = np.random.default_rng(0).choice(len(picks), _DRAWN_S, p=odds)
    inputs, begins = _INPUTS.of(seconds.rows[picks[drawn]]), np.arange(_DRAWN_S) % CHUNK_S == 0
    sequences = Sequences(inputs, gaits[drawn].astype(int), np.ones(_DRAWN_S), begins, 2)
    with threadpool_limits(1):
        network = Network(_SHAPE, *sequences.spread(), 2)
        network.fit(sequences.batches(_SHAPE.lanes))
    answers = bytes(round(nats * UNITS_PER_NAT) + 128 for nats in _ANSWER_NATS)
    costs = pack_costs(np.full((2, 2, 2), _CHANGE_NATS), (STILL, WALKING))
    program = pack_program(network, _INPUTS)
    program += _swinging_arm(seconds.rows[(targets == 0) & rhythmic], program)
    return {"stepping": answers + costs + program}


def _swinging_arm(pedalling: Array, program: bytes) -> bytes:
    """The third score. An arm is quicker than most pedalling, feels no road, and goes slowly."""
    if not len(pedalling):
        return b""
    sway, rattle = layout.RECENT + layout.HORIZONTAL, layout.RECENT + layout.VERTICAL_BANDS + 4
    cadence = layout.MEANS_OF_STEPS + 2
    smoothness = pedalling[:, sway].astype(int) - pedalling[:, rattle]
    least = np.quantile([smoothness, pedalling[:, cadence]], _MOST_PEDALLING, axis=1).astype(int)
    shortfalls = (
        Sum({sway: -1, rattle: 1}, offset=least[0]),
        Sum({cadence: -1}, offset=least[1]),
        Sum({layout.SPEED: 1}, offset=-_FASTEST_WALK),
    )
    first = len(device.Network(program, 0, 2, layout.COUNT).units)
    score = Sum(units=dict.fromkeys(range(first, first + len(shortfalls)), -1), offset=1)
    return b"".join(each.pack(device.UNIT) for each in shortfalls) + score.pack(device.SCORE, 2)


def _odds(levels: Array, gaits: Array) -> Array:
    """Gaits and other rhythms weigh the same at each vigour.

    Most recorded walks are brisk and most chores gentle. Left so, vigour would pass for a gait:
    clapping would count, and a soft walk would not.
    """
    cells = 2 * (levels // _LEVELS_A_STRATUM).astype(int) + gaits
    counts = np.bincount(cells, minlength=cells.max() + 2)
    odds = np.sqrt(np.minimum(counts[cells], counts[cells ^ 1]) + 1) / counts[cells]
    return odds / odds.sum()
