"""Fits the section `falls`: a network that judges each knock by what surrounds it."""

from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.compiling import expect
from motionhat.training.data import knocks
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.knocks import Ending, Knock, has_recovery, impacts_s
from motionhat.training.fitting.network import CHUNK_S, Network, Shape
from motionhat.training.fitting.program import UNITS_PER_NAT, Inputs, pack_program
from motionhat.training.fitting.sequences import Sequences
from motionhat_core.falls import LEAST_RATE_HZ, TABLES_VERSION, measures
from motionhat_core.falls.knocks import AFTER_S, Knocks
from motionhat_core.features.motion import RATE_HZ
from motionhat_core.features.resampler import Resampler
from motionhat_core.native import words

_SHAPE = Shape(24, 0, 8, weights=(1150, 0, 120, 40), steps=3000, lanes=48, decay=1.5e-3, noise=0.4)
_DRAWN = 400_000
_FEWEST_FALLS = _FEWEST_KNOCKS = 20
# Variations of each fall, of each knock of a staged look-alike, and of each in ordinary life.
_OF_A_FALL, _OF_A_LOOK_ALIKE, _OF_A_KNOCK = 40, 14, 8
# A knock so near an impact is that fall's. Others within the longer time are neither kind.
_SAME_KNOCK_S, _AROUND_A_FALL_S = 1.3, 15
# Seconds that pass 1.7 g in the midst of motion are many, and one in so many is varied.
_IN_MOTION_MG, _IN_MOTION_EVERY = 1700, 20
# Of all the weight, falls have this share. It sets how readily a knock is called one.
_FALLS_SHARE = 0.06
_WRIST_WEIGHT = 3
# In nats: how far short a near miss may be, what it adds to the need, and the most that they add.
_WARINESS_NATS = (4, 1, 1.5)


class _Example(NamedTuple):
    values: bytes
    fell: bool
    clip: Clip
    lender: Clip  # of its beginning


class FallFitter:
    """Measures the knocks of its clips once, for any number of tables with people left out."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        clips = [clip for clip in clips if clip.rate_mhz >= 900 * LEAST_RATE_HZ and clip.seconds]
        _require(sum(len(impacts_s(clip)) for clip in clips), _FEWEST_KNOCKS)
        expect(sum(clip.seconds for clip in clips) * _OF_A_KNOCK)
        self._examples = list(_examples(clips))

    def tables(self, left_out: Collection[str] = ()) -> bytes:
        """They have seen nothing of the people who are `left_out`."""
        kept = [
            each
            for each in self._examples
            if each.clip.person not in left_out and each.lender.person not in left_out
        ]
        fell = np.array([each.fell for each in kept], bool)
        _require(fell.sum() * 2 // _OF_A_FALL, (~fell).sum() // _OF_A_KNOCK)
        rows = np.frombuffer(b"".join(each.values for each in kept), np.uint8)
        drawn = np.random.default_rng(0).choice(len(kept), _DRAWN, p=_odds(kept, fell))
        inputs, begins = rows.reshape(len(kept), -1)[drawn], np.arange(_DRAWN) % CHUNK_S == 0
        sequences = Sequences(inputs, fell[drawn].astype(int), np.ones(_DRAWN), begins, 2)
        with threadpool_limits(1):
            network = Network(_SHAPE, *sequences.spread(), 2)
            network.fit(sequences.batches(_SHAPE.lanes))
        head = bytes((TABLES_VERSION, *(round(nats * UNITS_PER_NAT) for nats in _WARINESS_NATS)))
        return head + pack_program(network, Inputs(range(measures.COUNT)))


def _require(falls: int, other_knocks: int) -> None:
    if falls < _FEWEST_FALLS:
        raise MotionhatError(
            f"learning falls needs {_FEWEST_FALLS} or more, at {LEAST_RATE_HZ} Hz or more; "
            "record more, and label the second around each impact 'fall'"
        )
    if other_knocks < _FEWEST_KNOCKS:
        raise MotionhatError(
            "learning falls needs knocks that are none; add hours of ordinary life"
        )


def _odds(examples: Sequence[_Example], fell: Array) -> Array:
    """Wrists are the hard case, and no long recording may drown the others."""
    counts = Counter((each.clip.source, each.fell) for each in examples)
    odds = np.array([counts[each.clip.source, each.fell] ** -0.3 for each in examples])
    odds[[each.clip.placement == "wrist" for each in examples]] *= _WRIST_WEIGHT
    odds[fell] *= _FALLS_SHARE / odds[fell].sum()
    odds[~fell] *= (1 - _FALLS_SHARE) / odds[~fell].sum()
    return odds / odds.sum()


def _examples(clips: Sequence[Clip]) -> Iterator[_Example]:
    random = np.random.default_rng(0)
    lively = [knock for clip in clips if not impacts_s(clip) for knock in _in_motion(clip)]
    plans: list[tuple[Knock, dict[Ending, float], int]] = []
    plans += ((knock, knocks.IN_MOTION, 1) for knock in lively[::_IN_MOTION_EVERY])
    for clip in clips:
        impacts = impacts_s(clip)
        # Someone who gets up at once looks much like a stumble, and counts half.
        count = _OF_A_FALL // 2 if has_recovery(clip) else _OF_A_FALL
        plans += ((Knock(clip, at_s), knocks.AFTER_A_FALL, count) for at_s in impacts)
        count = _OF_A_LOOK_ALIKE if knocks.is_staged(clip) else _OF_A_KNOCK
        for at_s, values in _measured(clip):
            if all(abs(at_s - impact_s) > _AROUND_A_FALL_S for impact_s in impacts):
                plans.append((Knock(clip, at_s), knocks.AFTER_A_KNOCK, count))
                yield _Example(values, False, clip, clip)
    leads = [knock for knock, endings, _ in plans if endings is not knocks.AFTER_A_FALL]
    for knock, endings, count in track(plans, len(plans), "varying knocks"):
        fell = endings is knocks.AFTER_A_FALL
        for _ in range(count):
            scene, lender = knocks.varied(knock, endings, leads, random)
            found = sorted((abs(t - scene.at_s), row) for t, row in _measured(scene.on_a_chip()))
            for off_s, values in found[:1] if fell else found:
                if off_s < _SAME_KNOCK_S:
                    yield _Example(values, fell, knock.clip, lender.clip)


def _in_motion(clip: Clip) -> list[Knock]:
    hard = np.flatnonzero(np.linalg.norm(clip.accel_mg.astype(np.float32), axis=1) > _IN_MOTION_MG)
    _, firsts = np.unique(hard * 1000 // clip.rate_mhz, return_index=True)
    return [Knock(clip, at * 1000 / clip.rate_mhz) for at in hard[firsts].tolist()]


def _measured(clip: Clip) -> Iterator[tuple[float, bytes]]:
    """The time and the measures of each knock, by the device's code."""
    finder, means, values = Knocks(), words(measures.STATE), bytearray(measures.COUNT)
    for t, block in enumerate(_blocks(clip), 1):
        if (place := finder.add(block)) >= 0:
            measures.measure(finder.ring, place, means, values)
            yield t - finder.age_ms(place) / 1000, bytes(values)


def _blocks(clip: Clip) -> Iterator["array[int] | None"]:
    resampler, samples = Resampler(RATE_HZ, clip.rate_mhz), array("h", clip.accel_mg.tobytes())
    at = 0
    while at < len(samples):
        at = resampler.fill(samples, at, len(samples))
        if resampler.full:
            yield resampler.block
    yield from [None] * AFTER_S
