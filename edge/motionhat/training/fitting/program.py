"""Writes the programs that `motionhat_core.scoring.network` runs."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.network import TOP, Network, Shape
from motionhat_core.scoring.network import MEMORY, SCORE, UNIT

UNITS_PER_NAT = 16
_STEP = TOP / 255
_LONGEST_SHIFT = 16


@dataclass(frozen=True)
class Sum:
    """Features and earlier units, each with its weight; shifted right, plus an offset."""

    features: dict[int, int] = field(default_factory=dict)
    units: dict[int, int] = field(default_factory=dict)
    offset: int = 0
    shift: int = 0

    def pack(self, kind: int, *state: int) -> bytes:
        def pairs(weights: dict[int, int]) -> bytes:
            return bytes(byte for at, weight in weights.items() for byte in (at, weight + 128))

        head = struct.pack("<BBBH", kind, len(self.features), self.shift, self.offset + 32768)
        return head + pairs(self.features) + bytes([len(self.units), *pairs(self.units), *state])

    def values(self, rows: Array, units: Sequence[Array]) -> Array:
        """As a unit, for each row of features."""
        total = np.zeros(len(rows), np.int32)
        for at, weight in self.features.items():
            total += rows[:, at] * np.int32(weight)
        for at, weight in self.units.items():
            total += units[at] * np.int32(weight)
        return ((total >> self.shift) + self.offset).clip(0, 255).astype(np.uint8)


@dataclass(frozen=True)
class Inputs:
    """What a network reads: features as they are, and then units that are given, not fitted.

    Of those units, only the first may be read by another.
    """

    features: Sequence[int]
    given: Sequence[Sum] = ()

    def of(self, rows: Array) -> Array:
        units: list[Array] = []
        for each in self.given:
            units.append(each.values(rows, units))
        return np.column_stack([rows.take(self.features, 1), *units])


def most_bytes(shape: Shape, inputs: Inputs, states: int) -> int:
    records = shape.first + 2 * shape.memory + shape.second + states
    given = sorted((len(each.pack(UNIT)) for each in inputs.given), reverse=True)
    return 6 * records + states + 2 * sum(shape.weights) + sum(given[: shape.weights[0] + 1])


def pack_program(network: Network, inputs: Inputs) -> bytes:
    """The given units come first. A unit that nothing reads is left out, but for the very first."""
    first, gated, second, scores = network.layers
    shape = network.shape
    read = np.asarray(scores.weights.any(axis=1))
    read[: len(second.weights)] |= second.weights[:, read[len(second.weights) :]].any(axis=1)
    read_first, read_memory, read_second = np.split(read, [shape.first, len(second.weights)])
    read_first |= gated.weights[:, np.tile(read_memory, 2)].any(axis=1)

    read_given = np.asarray(first.weights[len(inputs.features) :, read_first].any(axis=1))
    read_given[:1] = True

    records = [each.pack(UNIT) for each in compress(inputs.given, read_given)]
    given = np.cumsum(read_given) - 1
    places = np.zeros(len(read), int)  # of the network's units, among the program's

    def add(kind: int, weights: Array, offset: float) -> None:
        records.append(_in_integers([], places, weights, offset / _STEP).pack(kind))

    for unit in np.flatnonzero(read_first):
        places[unit] = len(records)
        weights = first.weights[:, unit] / network.spread / _STEP
        offset = first.offsets[unit] / _STEP
        records.append(
            _in_integers(inputs.features, given, weights, offset, network.mean).pack(UNIT)
        )
    for unit in np.flatnonzero(read_memory):
        add(UNIT, gated.weights[:, unit], gated.offsets[unit])
        places[shape.first + unit] = len(records)
        add(MEMORY, gated.weights[:, shape.memory + unit], gated.offsets[shape.memory + unit])
    for unit in np.flatnonzero(read_second):
        places[len(second.weights) + unit] = len(records)
        add(UNIT, second.weights[:, unit], second.offsets[unit])
    for state, (weights, offset) in enumerate(zip(scores.weights.T, scores.offsets, strict=True)):
        score = _in_integers([], places, weights * _STEP * UNITS_PER_NAT, offset * UNITS_PER_NAT)
        records.append(score.pack(SCORE, state))
    return b"".join(records)


def _in_integers(
    features: Sequence[int], units: Array, weights: Array, offset: float, mean: Array | None = None
) -> Sum:
    """The weights are of the features and then the units, each less its `mean`."""
    shift = int(np.clip(np.log2(127 / max(np.abs(weights).max(), 1e-9)), 0, _LONGEST_SHIFT))
    whole = np.rint(weights * (1 << shift)).clip(-127, 127).astype(int)
    if mean is not None:
        offset -= mean @ whole / (1 << shift)
    of_features, of_units = (
        {int(at): int(weight) for at, weight in zip(places, own, strict=False) if weight}
        for places, own in ((features, whole), (units, whole[len(features) :]))
    )
    # The shift rounds down, which the half makes up for.
    return Sum(of_features, of_units, int(np.clip(round(offset + 0.5), -32768, 32767)), shift)
