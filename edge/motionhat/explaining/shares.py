"""Shares the difference between two states' scores among the features, for many seconds at once.

The program runs on a second's features and on usual ones. Each record's change of output is then
handed back to its inputs in proportion to theirs, so the shares add up to the whole change.
"""

from typing import Any

import numpy as np

from motionhat_core.features.layout import CLIMB_1S, FIX_AGE, RISE_1S, RISE_SLOPE
from motionhat_core.scoring.network import BLEND, MEMORY, SCORE, Network

Array = Any
_OF_OTHER_SENSORS = [*range(CLIMB_1S, FIX_AGE + 1), *range(RISE_1S, RISE_SLOPE + 1)]


class Sharer:
    """A network's records as rows of arrays. Its inputs are the features, and then the units."""

    def __init__(self, network: Network, usual: bytes, feature_count: int) -> None:
        program, count = network.program, network.count
        starts = [network.start]
        while starts[-1] < len(program):
            starts.append(network.record_at(starts[-1])[-1])
        records = len(starts) - 1
        self._kinds = kinds = np.array([program[at] for at in starts[:-1]], int)
        self._makes_unit = (kinds > SCORE) & (kinds < BLEND)
        self._unit_records = list(enumerate(np.flatnonzero(self._makes_unit), feature_count))
        self._feature_count = feature_count
        self._usual = np.zeros(feature_count + len(network.units))
        self._usual[: min(len(usual), feature_count)] = list(usual[:feature_count])
        self._weights = np.zeros((records, len(self._usual)))
        self._offsets = np.full(records, 128)
        self._scored = np.zeros((count, records))
        # A table's row for every value of its input, from below the lowest edge to the highest.
        self._tables = np.zeros((count, records, 257), np.int16)
        for record, at in enumerate(starts[:-1]):
            self._read(record, network, at)

    def _read(self, record: int, network: Network, at: int) -> None:
        program, count = network.program, network.count
        features, units, rest, end = network.record_at(at)
        kind, weights = program[at], self._weights[record]
        if kind < SCORE:
            weights[kind] += 1
            weights[program[at + 1]] -= 1
        else:
            self._offsets[record] = program[at + 3] + (program[at + 4] << 8) - 32768
            for first, places in (0, features), (self._feature_count, units):
                for place in places:
                    weights[first + program[place]] += program[place + 1] - 128
            weights /= 1 << program[at + 2]
        if kind == SCORE:
            self._scored[program[rest], record] = 1
        elif not self._makes_unit[record]:
            edges, rows = np.split(
                np.frombuffer(program[rest + 1 : end], np.uint8), [program[rest]]
            )
            intervals = (edges <= np.arange(-1, 256)[:, None]).sum(1)
            self._tables[:, record] = rows.reshape(-1, count)[intervals].T

    def shares(self, inputs: Array, states: Array, rivals: Array) -> Array:
        """In the units of the scores, with a row a second and a column for each feature.

        A last column says how far the memories differ from what that second alone would give.
        """
        now = inputs.astype(float)
        base = np.tile(self._usual, (len(now), 1))
        # A silent sensor is no evidence.
        base[:, _OF_OTHER_SENSORS] *= now[:, _OF_OTHER_SENSORS] > 0
        for unit, record in self._unit_records:
            total = base @ self._weights[record] + self._offsets[record]
            base[:, unit] = np.floor(total).clip(0, 255)
        totals, given = self._run(now, states, rivals)
        usual_totals, usually_given = self._run(base, states, rivals)

        # What one step of each record's sum is worth.
        moved = totals - usual_totals
        slopes = (given - usually_given) / np.where(moved, moved, np.inf)
        worths = slopes * ~self._makes_unit
        remembered = np.zeros(len(now))
        for unit, record in reversed(self._unit_records):
            onward = worths @ self._weights[:, unit]
            worths[:, record] = onward * slopes[:, record]
            if self._kinds[record] == MEMORY:
                remembered += onward * (now[:, unit] - given[:, record])
        shares = (worths @ self._weights) * (now - base)
        return np.column_stack((shares[:, : self._feature_count], remembered))

    def _run(self, inputs: Array, states: Array, rivals: Array) -> tuple[Array, Array]:
        """Each record's sum, and what it gives: a unit, or by how much it favours the state."""
        totals = inputs @ self._weights.T + self._offsets
        wholes = np.floor(totals)
        places = np.arange(len(self._kinds)), wholes.clip(-1, 255).astype(int) + 1
        for_state, for_rival = (
            self._tables[each[:, None], *places] + wholes * self._scored[each]
            for each in (states, rivals)
        )
        return totals, np.where(self._makes_unit, wholes.clip(0, 255), for_state - for_rival)
