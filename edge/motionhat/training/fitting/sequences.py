"""Deals streams of seconds into the batches that a network is fitted to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.network import CHUNK_S, Batch

_LANE_S = 32 * CHUNK_S


@dataclass(frozen=True)
class Silence:
    """A sensor that is taken from a share of the streams."""

    inputs: slice
    values: Array  # of those inputs, while it is silent
    share: float
    instead: Array  # for each state, the one that is right without the sensor


@dataclass
class Sequences:
    """Streams end to end, with an entry a second. A second without a label weighs nothing."""

    inputs: Array
    targets: Array
    weights: Array
    begins: Array
    states: int
    silences: Sequence[Silence] = ()

    def spread(self) -> tuple[Array, Array]:
        """Each input's mean and standard deviation."""
        sample = self.inputs[:: len(self.inputs) // 30_000 + 1].astype(np.float32)
        return sample.mean(axis=0), sample.std(axis=0) + 1

    def batches(self, lanes: int, seed: int = 0, lane_s: int = _LANE_S) -> Iterator[Batch]:
        """Without end. Heavy streams are drawn more often, and then count for less."""
        random = np.random.default_rng(seed)
        starts = np.flatnonzero(self.begins)
        lengths = np.diff(starts, append=len(self.begins))
        odds = (np.add.reduceat(self.weights, starts) / lengths) ** 0.75
        odds /= odds.sum()
        size = lanes * lane_s
        scale = (odds @ lengths) / self.weights.sum()
        while True:
            drawn = random.choice(len(starts), int(2 * size / (odds @ lengths)) + 8, p=odds)
            ends = np.cumsum(lengths[drawn])
            places = np.arange(size).reshape(lanes, lane_s).T % ends[-1]
            turns = np.repeat(np.arange(len(drawn)), lengths[drawn])[places]
            seconds = places + (starts[drawn] + lengths[drawn] - ends)[turns]
            begins = self.begins[seconds]
            begins[0] = True
            weights = (self.weights[seconds] * (scale / odds[drawn])[turns]).astype(np.float32)
            silent = [(random.random(len(drawn)) < each.share)[turns] for each in self.silences]
            for start in range(0, lane_s, CHUNK_S):
                chunk = slice(start, start + CHUNK_S)
                yield self.batch(
                    seconds[chunk], begins[chunk], weights[chunk], [each[chunk] for each in silent]
                )

    def batch(self, seconds: Array, begins: Array, weights: Array, silent: list[Array]) -> Batch:
        inputs, targets = self.inputs.take(seconds, 0), self.targets[seconds]
        ruled_out = np.zeros((*seconds.shape, self.states), bool)
        for silence, chosen in zip(self.silences, silent, strict=True):
            own = inputs[..., silence.inputs]
            own[chosen] = silence.values
            if (needs_it := silence.instead != np.arange(self.states)).any():
                lacking = (own == silence.values).all(axis=-1)
                targets = np.where(lacking, silence.instead[targets], targets)
                ruled_out |= lacking[..., None] & needs_it
        return Batch(inputs, begins, targets, weights, ruled_out)
