"""Evidence for each state, from integer sums and table look-ups. A program is a run of records:

    sum: a count, a shift, an offset (2 bytes), then that many features, each with its weight
    UNIT, a sum, a count of earlier units, each with its weight: makes the next unit, a byte
    MEMORY, the same: the next unit moves towards it, as far as the unit before it opens the gate
    SCORE, the same, a state: adds to that state's score
    BLEND, a sum, a table; or a feature and a reference, for their difference plus 128, and a table
    table: the number of edges, the edges, and a row for each interval, with a byte for each state

A sum is weighted, shifted right, plus the offset. Weights are stored plus 128, and offsets plus
32768. A table finds its input's interval among the edges, and adds that row to the scores.
"""

from array import array

from ..model import ModelError
from ..native import const, micropython, ptr8, ptr32, words

MAX_CLASSES = const(32)
SCORE = const(252)
MEMORY = const(253)
UNIT = const(254)
BLEND = const(255)
# Scores start here. No more than 255 records take up to _MOST each from it.
ZERO = const(1 << 23)
_MOST = const(16384)


@micropython.viper
def run_program(
    program: ptr8, at: int, features: ptr8, units: ptr8, state: ptr32, scores: ptr32
) -> int:
    """Return the state with the highest score. `state` is as `Network` makes it."""
    end = state[0]
    count = state[1]
    for column in range(count):
        scores[column] = ZERO
    unit = 0
    slot = 3
    while at < end:
        kind = program[at]
        if kind < SCORE:
            value = features[kind] - features[program[at + 1]] + 128
            at += 2
        else:
            shift = program[at + 2]
            offset = program[at + 3] + (program[at + 4] << 8) - 32768
            stop = at + 5 + program[at + 1] * 2
            at += 5
            value = 0
            # One at a time, until the rest can go in fours.
            while (stop - at) & 7:
                value = (program[at + 1] - 128) * features[program[at]] + value
                at += 2
            while at < stop:
                value = (
                    (program[at + 1] - 128) * features[program[at]]
                    + (program[at + 3] - 128) * features[program[at + 2]]
                    + (program[at + 5] - 128) * features[program[at + 4]]
                    + (program[at + 7] - 128) * features[program[at + 6]]
                    + value
                )
                at += 8
            if kind != BLEND:
                stop = at + 1 + program[at] * 2
                at += 1
                while at < stop:
                    value = (program[at + 1] - 128) * units[program[at]] + value
                    at += 2
            value = (value >> shift) + offset
        if kind == SCORE:
            scores[program[at]] += _MOST if value > _MOST else value if value > -_MOST else -_MOST
            at += 1
        elif kind == UNIT or kind == MEMORY:
            value = 0 if value < 0 else 255 if value > 255 else value
            if kind == MEMORY:
                # In 4096ths. Even a shut gate forgets in about four minutes.
                share = (units[unit - 1] * units[unit - 1] >> 4) + 16 if state[2] else 4096
                state[slot] += ((value << 8) - state[slot]) * share + 2048 >> 12
                value = state[slot] + 128 >> 8
                slot += 1
            units[unit] = value
            unit += 1
        else:
            first = at + 1
            stop = first + program[at]
            at = first
            while at < stop and program[at] <= value:
                at += 1
            row = (at - first) * count + stop
            at = count
            while at:
                at -= 1
                scores[at] = program[at + row] + scores[at]
            at = (stop - first + 1) * count + stop
    state[2] = 1
    unit = 0
    for at in range(count):
        if scores[at] > scores[unit]:
            unit = at
    return unit


class Network:
    """A checked program for `count` states, which begins at `start`, and its memory."""

    def __init__(self, program: bytes, start: int, count: int, feature_count: int) -> None:
        self.program = program
        self.count = count
        self.start = at = start
        made = memories = sums = 0
        # The kernel checks no bounds, so every record is checked here.
        sound = True
        try:
            while sound and at < len(program):
                kind = program[at]
                features, units, _, end = self.record_at(at)
                sound = kind < SCORE or program[at + 2] < 24
                for place in features:
                    sound = sound and program[place] < feature_count
                for place in units:
                    sound = sound and program[place] < made
                if kind == SCORE:
                    sums += 1
                    sound = sound and program[end - 1] < count and sums < 256
                elif kind == MEMORY:
                    memories += 1
                    sound = sound and made > 0
                made += kind == UNIT or kind == MEMORY
                at = end
        except IndexError:
            sound = False
        if not sound or at != len(program):
            raise ModelError("the model's tables are damaged, or need a newer motionhat")
        self.units = bytearray(made)
        # The program's end, the number of states, whether anything is remembered, and the memories.
        self.state = words(3 + memories)
        self.state[0] = at
        self.state[1] = count

    def record_at(self, at: int) -> "tuple[range, range, int, int]":
        """Where a record's features and units stand, where they end, and where it ends."""
        program = self.program
        kind = program[at]
        units = range(0)
        if kind < SCORE:
            features = range(at, at + 2)
            at += 2
        else:
            features = range(at + 5, at + 5 + 2 * program[at + 1], 2)
            at = features.stop
        if SCORE <= kind < BLEND:
            units = range(at + 1, at + 1 + 2 * program[at], 2)
            return features, units, units.stop, units.stop + (kind == SCORE)
        return features, units, at, at + 1 + program[at] + (program[at] + 1) * self.count

    def reset(self) -> None:
        self.state[2] = 0

    def score(self, features: bytearray, scores: "array[int]") -> int:
        return run_program(self.program, self.start, features, self.units, self.state, scores)
