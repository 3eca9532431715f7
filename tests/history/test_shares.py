"""The features' shares of a decision, against the network itself."""

import random

import numpy as np
import pytest

from motionhat.explaining.shares import Sharer
from motionhat_core.features import COUNT
from motionhat_core.native import words
from motionhat_core.scoring.network import BLEND, MEMORY, SCORE, UNIT, Network

STATES = 3


def program_of(fuzz, unit_kinds):
    def terms(limit):
        count = min(limit, 4)
        pairs = [(fuzz.randrange(limit), fuzz.randrange(98, 158)) for _ in range(count)]
        return count, [byte for pair in pairs for byte in pair]

    def record(kind, units):
        count, features = terms(COUNT)
        head = [kind, count, 6, 100, 128, *features]
        count, earlier = terms(units)
        return head if kind == BLEND else [*head, count, *earlier]

    def table():
        return [3, 60, 110, 160, *fuzz.randbytes(4 * STATES)]

    made = [byte for units, kind in enumerate(unit_kinds) for byte in record(kind, units)]
    scores = [byte for at in range(STATES) for byte in (*record(SCORE, len(unit_kinds)), at)]
    return bytes([*made, *scores, *record(BLEND, 0), *table(), 5, 9, *table()])


def lead(network, features):
    network.score(features, scores := words(STATES))
    return scores[0] - scores[2]


@pytest.mark.parametrize("seed", range(10))
def test_the_shares_add_up_to_the_change_from_usual_features(seed):
    fuzz = random.Random(seed)
    program = program_of(fuzz, [UNIT, MEMORY, UNIT, UNIT, MEMORY, UNIT])
    usual, *seconds = (bytearray(fuzz.randrange(1, 256) for _ in range(COUNT)) for _ in range(9))
    usual_lead = lead(Network(program, 0, STATES, COUNT), usual)
    network = Network(program, 0, STATES, COUNT)
    changes, inputs = zip(
        *((lead(network, each) - usual_lead, each + network.units) for each in seconds), strict=True
    )
    pair = np.zeros(len(seconds), int), np.full(len(seconds), 2)
    shares = Sharer(network, bytes(usual), COUNT).shares(np.array(inputs), *pair)
    assert shares.sum(1) == pytest.approx(changes)
    assert shares[0, -1] == 0  # nothing is remembered yet
