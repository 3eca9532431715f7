"""The device computes what was fitted."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from motionhat.training.fitting import transitions
from motionhat.training.fitting.network import Network, Shape
from motionhat.training.fitting.program import Inputs, Sum, most_bytes, pack_program
from motionhat.training.fitting.sequences import Sequences
from motionhat.training.fitting.states import fit_program
from motionhat.training.fitting.transitions import Trial, fit_costs, pack_costs
from motionhat_core.features import COUNT
from motionhat_core.native import words
from motionhat_core.scoring import network
from motionhat_core.scoring.decoder import Decoder

INPUTS = Inputs(range(10), [Sum({11: 1}), Sum({12: 1}), Sum({10: -2}, {0: 1}, offset=256)])
SHAPE = Shape(8, 3, 4, (40, 24, 24, 20), steps=500, lanes=16, decay=1e-4)


@pytest.fixture(scope="module")
def rows():
    rows = np.zeros((8000, COUNT), np.uint8)
    rows[:, :13] = np.random.default_rng(0).integers(0, 256, (8000, 13))
    return rows


@pytest.fixture(scope="module")
def sequences(rows):
    """The state is whichever of two features last peaked, which no single second can tell."""
    peaks = (rows[:, 3] > 235).astype(int) - (rows[:, 10] < 20)
    last = np.maximum.accumulate(np.arange(len(rows)) * (peaks != 0))
    begins = np.arange(len(rows)) % 400 == 0
    return Sequences(INPUTS.of(rows), (peaks[last] > 0).astype(int), np.ones(len(rows)), begins, 2)


def margins_on_the_device(program, rows):
    device, scores = network.Network(program, 0, 2, COUNT), words(2)
    for row in rows:
        device.score(bytearray(row), scores)
        yield (scores[1] - scores[0]) / 16


def test_the_device_remembers_and_adds_up_as_was_fitted(rows, sequences):
    fitted = Network(SHAPE, *sequences.spread(), 2)
    fitted.fit(sequences.batches(SHAPE.lanes))
    program = pack_program(fitted, INPUTS)
    assert len(program) <= most_bytes(SHAPE, INPUTS, 2)
    seconds = np.arange(400)[:, None]
    [scores] = fitted.scores([sequences.batch(seconds, seconds == 0, None, [])])
    margins = np.fromiter(margins_on_the_device(program, rows[:400]), float)
    assert np.abs(margins - np.diff(scores[:, 0])[:, 0]).mean() < 0.25
    assert np.mean((margins > 0) == sequences.targets[:400]) > 0.8


def test_the_gradients_are_those_of_the_loss(sequences):
    fitted = Network(replace(SHAPE, decay=0), *sequences.spread(), 2)
    [batch] = islice(sequences.batches(4), 1)
    inputs = fitted._scaled(batch).astype(float)
    for layer in fitted.layers:
        layer.weights = layer.weights.astype(float)

    def loss():
        scores = fitted._forward(inputs, batch, None)[0]
        logs = scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
        return -np.mean(logs[np.arange(len(logs)), batch.targets.ravel()] * batch.weights.ravel())

    scores, _, trace = fitted._forward(inputs, batch, None)
    gradients = fitted._backward(inputs, scores, batch, trace)[::2]
    for layer, gradient in zip(fitted.layers, gradients, strict=True):
        before, step = loss(), np.random.default_rng(0).normal(0, 1e-7, gradient.shape)
        layer.weights += step
        assert loss() - before == pytest.approx((gradient * step).sum(), rel=1e-3)


@pytest.mark.parametrize("max_bytes", [60, 1000])
def test_features_that_say_nothing_give_the_commoner_state(rows, sequences, max_bytes):
    lopsided = (np.arange(len(rows)) % 10 > 0).astype(int)
    flat = replace(sequences, inputs=sequences.inputs * 0, targets=lopsided)
    program, _ = fit_program(flat, "ab", INPUTS, replace(SHAPE, steps=200), max_bytes)
    assert min(margins_on_the_device(program, rows[:5] * 0)) > 0


@pytest.mark.slow
def test_a_fit_is_the_same_on_any_number_of_cores(sequences):
    fits = set()
    for threads in 1, 2:
        with threadpool_limits(threads):
            program, costs = fit_program(
                sequences, "ab", INPUTS, replace(SHAPE, lanes=256, steps=50), 999
            )
            fits.add(program + costs.tobytes())
    assert len(fits) == 1


def noisy_trial(noise, lanes=24):
    random = np.random.default_rng(0)
    targets = np.repeat(random.integers(0, 3, (6, lanes)), 80, axis=0)
    scores = 40 * np.eye(3)[targets] + random.normal(500, noise, (*targets.shape, 3))
    begins = np.repeat(np.arange(480)[:, None] == 0, lanes, axis=1)
    return Trial(scores.astype(np.int16), begins, targets, np.ones(targets.shape))


@pytest.mark.parametrize("seed", range(4))
def test_the_twin_decodes_as_the_device_does(seed):
    trial = noisy_trial(70, lanes=1)
    costs = np.sort(np.random.default_rng(seed).integers(0, 14, (3, 3, 3)), axis=0)
    costs[2] = np.outer([1, 0, 0], [0, 9 * seed, 20])
    decoder = Decoder(pack_costs(costs, ["still", "a", "b"]), b"", bytes(costs[2, 0].tolist()))
    chosen = []
    for scores in trial.scores[:, 0].tolist():
        for state, score in enumerate(scores):
            decoder.evidence[state] = score
        chosen.append(decoder.step())
    assert len(set(chosen)) == 3
    assert chosen == transitions.decode(trial, costs[None]).ravel().tolist()


def test_noisier_evidence_gets_dearer_changes():
    clean, noisy = (fit_costs(noisy_trial(noise), "abc")[1].sum() for noise in (8, 70))
    assert noisy > 1.3 * clean
