"""Fits a small network with a gated memory to sequences, and prunes it as it goes.

    inputs -> first units -> gates and candidates -> memory -> second units -> scores

The later layers read all the units before them. Gates depend on the present second alone, so only
one line of the fit goes second by second.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from motionhat.training.data.clip import Array

# A unit's output runs from 0 to this, and is a byte on the device.
TOP = 4.0
# Even a shut gate lets this share through, so nothing is remembered for much over four minutes.
LEAK = 1 / 256
CHUNK_S = 16
_LEARNING_RATE = 0.01
# Adam's shares of each new gradient, 1 - beta, in its running mean and its running square.
_MEAN_SHARE = 0.1
_SQUARE_SHARE = 0.01
_RULED_OUT = 30


@dataclass(frozen=True)
class Shape:
    """The size of a network, and how it is fitted."""

    first: int
    memory: int
    second: int
    weights: tuple[int, int, int, int]  # kept in each layer
    steps: int = 4000
    lanes: int = 128
    decay: float = 3e-4
    # Added to each input, in its standard deviations: afresh each second, and for a whole chunk.
    noise: float = 0.1
    skew: float = 0.0
    seed: int = 0

    def shrunk(self, share: float) -> "Shape":
        first, memory, second = (
            round(units * share**0.6) for units in (self.first, self.memory, self.second)
        )
        a, b, c, d = (round(count * share) for count in self.weights)
        return replace(
            self, first=max(first, 3), memory=memory, second=second, weights=(a, b, c, d)
        )


@dataclass
class Batch:
    """Seconds by lanes. Each lane carries on from the batch before, but where a stream begins."""

    inputs: Array
    begins: Array
    targets: Array
    weights: Array
    ruled_out: Array  # by state too


@dataclass
class Layer:
    """Weighted sums."""

    weights: Array  # inputs by outputs
    offsets: Array

    def __call__(self, inputs: Array) -> Array:
        sums = inputs @ self.weights
        sums += self.offsets
        return sums


class Network:
    """In floating point. `program.py` turns it into integers."""

    def __init__(self, shape: Shape, mean: Array, spread: Array, states: int) -> None:
        self.shape, self.mean, self.spread = shape, mean, spread
        random = np.random.default_rng(shape.seed + 1)
        known = shape.first + shape.memory
        self.layers = [
            Layer(
                random.standard_normal((inputs, outputs), np.float32) * 0.7 / inputs**0.5,
                np.full(outputs, 0.3, np.float32),
            )
            for inputs, outputs in (
                (len(mean), shape.first),
                (shape.first, 2 * shape.memory),
                (known, shape.second),
                (known + shape.second, states),
            )
        ]
        # Memories start with spans of 3 to 50 seconds, and candidates in mid-range.
        self.layers[1].weights[:, : shape.memory] *= 0.2
        self.layers[1].offsets[: shape.memory] = TOP / np.geomspace(3, 50, shape.memory) ** 0.5
        self.layers[1].offsets[shape.memory :] = TOP / 3

    def scores(self, batches: Iterable[Batch], skew: Array | float = 0) -> Iterator[Array]:
        """In nats, by second, lane and state. `skew` is added to each lane's scaled inputs."""
        memory = None
        for batch in batches:
            scores, memory, _ = self._forward(self._scaled(batch, skew), batch, memory)
            yield scores.reshape(*batch.begins.shape, -1)

    def fit(self, batches: Iterator[Batch]) -> None:
        """Adam with weight decay. In the middle of the run, the weakest weights go in turn."""
        shape = self.shape
        random = np.random.default_rng(shape.seed + 2)
        parameters = [each for layer in self.layers for each in (layer.weights, layer.offsets)]
        moments = [(np.zeros_like(each), np.zeros_like(each)) for each in parameters]
        kept = [np.ones_like(layer.weights) for layer in self.layers]
        size = CHUNK_S * shape.lanes
        normal = random.standard_normal((3 * size, len(self.mean)), np.float32)
        noise = shape.noise * normal
        memory = None
        for step, batch in zip(range(shape.steps), batches, strict=False):
            done = step / shape.steps
            skew = shape.skew * normal[random.integers(2 * size) :][: shape.lanes]
            inputs = self._scaled(batch, skew)
            inputs += noise[random.integers(2 * size) :][:size]
            scores, memory, trace = self._forward(inputs, batch, memory)
            gradients = self._backward(inputs, scores, batch, trace)
            rate = _LEARNING_RATE * min(1, 2 * (1 - done))
            rate *= (1 - (1 - _SQUARE_SHARE) ** (step + 1)) ** 0.5
            for values, gradient, (mean, square) in zip(
                parameters, gradients, moments, strict=True
            ):
                mean += _MEAN_SHARE * (gradient - mean)
                square += _SQUARE_SHARE * (gradient * gradient - square)
                values -= rate * mean / (np.sqrt(square) + 1e-8)
            if step % 10 == 0 and 0.2 < done < 0.7:
                kept = self._strongest(1 - max((0.6 - done) / 0.4, 0) ** 3)
            for layer, mask in zip(self.layers, kept, strict=True):
                layer.weights *= mask

    def _scaled(self, batch: Batch, skew: Array | float = 0) -> Array:
        inputs = batch.inputs.astype(np.float32)
        inputs *= 1 / self.spread
        inputs += skew - self.mean / self.spread
        return inputs.reshape(-1, len(self.mean))

    def _forward(
        self, inputs: Array, batch: Batch, memory: Array | None
    ) -> tuple[Array, Array, list[Array]]:
        first_layer, gate_layer, second_layer, score_layer = self.layers
        seconds, lanes = batch.begins.shape
        first = first_layer(inputs).clip(0, TOP)
        gated = gate_layer(first).clip(0, TOP)
        gates, candidates = (
            np.ascontiguousarray(each).reshape(seconds, lanes, self.shape.memory)
            for each in np.hsplit(gated, 2)
        )
        shares = (gates * gates * ((1 - LEAK) / TOP**2)) + LEAK
        # A stream's first second fills the memory.
        shares[batch.begins] = 1
        memories = np.empty_like(candidates)
        changes = np.empty_like(candidates)
        memory = candidates[0] if memory is None else memory
        for t in range(seconds):
            np.subtract(candidates[t], memory, changes[t])
            memories[t] = memory = memory + shares[t] * changes[t]
        known = np.hstack([first, memories.reshape(len(first), self.shape.memory)])
        second = second_layer(known).clip(0, TOP)
        units = np.hstack([known, second])
        scores = score_layer(units)
        scores -= _RULED_OUT * batch.ruled_out.reshape(scores.shape).view(np.int8)
        return scores, memory, [first, gated, gates, shares, changes, known, second, units]

    def _backward(
        self, inputs: Array, scores: Array, batch: Batch, trace: list[Array]
    ) -> list[Array]:
        first, gated, gates, shares, changes, known, second, units = trace
        _, gate_layer, second_layer, score_layer = self.layers
        errors = scores.T.copy()
        errors = np.exp(np.maximum(errors - errors.max(axis=0), -20))
        errors /= errors.sum(axis=0)
        errors[batch.targets.ravel(), np.arange(len(scores))] -= 1
        at_scores = (errors * (batch.weights.ravel() / len(scores))).T
        width = known.shape[1]
        at_second = at_scores @ score_layer.weights[width:].T * _unclipped(second)
        at_known = at_scores @ score_layer.weights[:width].T + at_second @ second_layer.weights.T
        at_memory = at_known[:, first.shape[1] :].reshape(shares.shape).copy()
        staying = 1 - shares
        for t in range(len(shares) - 1, 0, -1):
            at_memory[t - 1] += at_memory[t] * staying[t]
        at_gates = at_memory * changes * gates * (2 * (1 - LEAK) / TOP**2)
        at_gates[batch.begins] = 0
        at_gated = np.concatenate([at_gates, at_memory * shares], axis=2).reshape(gated.shape)
        at_gated *= _unclipped(gated)
        at_first = at_known[:, : first.shape[1]] + at_gated @ gate_layer.weights.T
        at_first *= _unclipped(first)
        ones = np.ones(len(scores), np.float32)
        return [
            gradient
            for layer, given, at in zip(
                self.layers,
                (inputs, first, known, units),
                (at_first, at_gated, at_second, at_scores),
                strict=True,
            )
            for gradient in (given.T @ at + self.shape.decay * layer.weights, ones @ at)
        ]

    def _strongest(self, progress: float) -> list[Array]:
        """Masks for the weights that stay, when pruning has come this far."""
        first, gated, second, scores = (layer.weights for layer in self.layers)
        # A weight into a unit is worth as much as that unit's own weights onwards.
        onward = (scores**2).sum(axis=1)
        onward[: len(second)] += (second**2).sum(axis=1)
        onward[: len(gated)] += (gated**2).sum(axis=1)
        into_first, into_memory, into_second = np.split(onward**0.5, [len(gated), len(second)])
        masks = []
        for weights, worth, count in zip(
            (first, gated, second, scores),
            (into_first, np.tile(into_memory, 2), into_second, 1),
            self.shape.weights,
            strict=True,
        ):
            worth = np.abs(weights) * worth
            dropped = int(max(worth.size - count, 0) * progress)
            mask = np.ones(worth.size, np.float32)
            mask[np.argsort(worth, axis=None, kind="stable")[:dropped]] = 0
            masks.append(mask.reshape(worth.shape))
        return masks


def _unclipped(outputs: Array) -> Array:
    return (outputs > 0) & (outputs < TOP)
