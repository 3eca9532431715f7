"""Shares the difference between two states' scores among the features.

The program runs on this second's features and on usual ones. Each record's change of output is then
handed back to its inputs in proportion to theirs, so the shares add up to the whole change.
"""

from ..features.layout import CLIMB_1S, FIX_AGE, RISE_1S
from ..native import TYPE_CHECKING
from ..scoring.network import BLEND, SCORE, UNIT, Network, record_at

if TYPE_CHECKING:
    from collections.abc import Sequence

    Weights = list[tuple[int, float]]

# In place of a feature: how far the memories differ from what this second alone would put in them.
MEMORY = -1
_UNITS = 256


class _Record:
    """A record, with its features and units numbered in one run."""

    def __init__(self, program: bytes, at: int, count: int) -> None:
        self.kind = program[at]
        features, units, rest, self.end = record_at(program, at, count)
        self.rest = program[rest : self.end]
        self.weights: Weights = [(program[at], 1), (program[at + 1], -1)]
        self.offset = 128
        if self.kind >= SCORE:
            scale = 1 << program[at + 2]
            self.offset = program[at + 3] + (program[at + 4] << 8) - 32768
            self.weights = [
                (first + program[place], (program[place + 1] - 128) / scale)
                for first, places in ((0, features), (_UNITS, units))
                for place in places
            ]

    def run(self, values: "list[int]", count: int, state: int, rival: int) -> "tuple[float, int]":
        """Its sum, and what it gives: a unit, or by how much it favours `state`."""
        total = sum([values[at] * weight for at, weight in self.weights]) + self.offset
        whole, rest = int(total // 1), self.rest
        if self.kind == SCORE:
            return total, whole * ((rest[0] == state) - (rest[0] == rival))
        if SCORE < self.kind < BLEND:
            return total, min(max(whole, 0), 255)
        row = 1 + rest[0] + count * sum([edge <= whole for edge in rest[1 : 1 + rest[0]]])
        return total, rest[row + state] - rest[row + rival]


_parsed: "dict[bytes, list[_Record]]" = {}


def shares_of(
    network: Network, features: "Sequence[int]", usual: bytes, state: int, rival: int
) -> "dict[int, float]":
    """In the units of the scores, by feature. `network` has just run on `features`."""
    records = _records_of(network)
    padding = [0] * _UNITS
    now = (list(features) + padding)[:_UNITS] + list(network.units)
    base = (list(usual) + padding)[:_UNITS]
    for at in (*range(CLIMB_1S, FIX_AGE + 1), *range(RISE_1S, RISE_1S + 8)):
        if not now[at]:
            base[at] = 0  # a silent sensor is no evidence
    changes = []
    for record in records:
        total, given = record.run(now, network.count, state, rival)
        usual_total, usually_given = record.run(base, network.count, state, rival)
        changes.append((total - usual_total, given - usually_given, given))
        if SCORE < record.kind < BLEND:
            base.append(usually_given)

    # What one step of each feature and unit is worth.
    worth = [0.0] * len(now)
    shares = {MEMORY: 0.0}
    unit = len(now)
    for record, (moved, change, given) in zip(reversed(records), reversed(changes)):
        onward = 1.0
        if SCORE < record.kind < BLEND:
            unit -= 1
            onward = worth[unit]
            if record.kind != UNIT:
                shares[MEMORY] += onward * (now[unit] - given)
        if moved and change and onward:
            onward *= change / moved
            for at, weight in record.weights:
                worth[at] += onward * weight
    for at in range(len(features)):
        shares[at] = worth[at] * (now[at] - base[at])
    return shares


def _records_of(network: Network) -> "list[_Record]":
    program = network.program
    if program not in _parsed:
        _parsed.clear()
        records = _parsed[program] = []
        at = network.start
        while at < len(program):
            records.append(_Record(program, at, network.count))
            at = records[-1].end
    return _parsed[program]
