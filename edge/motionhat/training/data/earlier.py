"""What the default method trains on: the clips, and varied or part-simulated copies of them.

A stream borrows only from clips of its own fold, and names their sources. One set of streams can
then serve every model of an evaluation.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from motionhat.training.data import limbs, streams, surroundings
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import cheap_chip, without_barometer, without_gps
from motionhat_core.vocabulary import (
    CYCLING,
    JUMPING,
    RUNNING,
    STAIRS,
    STILL,
    VEHICLE,
    WALKING,
    mode_of,
)

Random = np.random.Generator

# Little data is varied several times over, up to about this much.
_ENOUGH_S = 20_000
_MOST_COPIES = 6
_PIECE_S = 45
_SHORTEST_PIECE_S = 12
_REAL_AIR_WEIGHT = 3
_ON_THE_TRUNK = ("waist", "chest", "hand")
# A ride in which the device was handled less than this, in mg, can be laid over another rest.
_UNHANDLED_MG = 130


class _Pieces:
    """Parts of one fold's clips, to draw from at random."""

    def __init__(self, clips: Sequence[Clip], copies: int, random: Random) -> None:
        self._copies = copies
        self._random = random
        self.all = [
            piece
            for clip in clips
            for piece in streams.pieces_of(without_barometer(without_gps(clip)), _PIECE_S)
            if piece.seconds > _SHORTEST_PIECE_S
        ]

    def of(self, *modes: str) -> list[Clip]:
        return [piece for piece in self.all if set(map(mode_of, piece.classes)) <= set(modes)]

    def one(self, pieces: Sequence[Clip]) -> Clip:
        return pieces[int(self._random.integers(len(pieces)))]

    def some(self, pieces: Sequence[Clip], share: float) -> list[Clip]:
        count = int(np.ceil(len(pieces) * share * self._copies))
        order = self._random.permutation(len(pieces))
        return [pieces[order[number % len(pieces)]] for number in range(count)]


def motion_streams(clips: Sequence[Clip]) -> Iterator[list[Clip]]:
    """For the `mode` head, a fold at a time."""
    # With GPS in the data, some of the rest gets a simulated receiver.
    gps_share = 0.3 if any(len(clip.speed_cmps) for clip in clips) else 0

    def make(own: list[Clip], copies: int, random: Random) -> list[Clip]:
        pieces = _Pieces(own, copies, random)
        rests = pieces.of(STILL)
        # Every model must know rest, also where the recordings show none.
        moulds = pieces.some(rests, 0.05) if rests else pieces.some(pieces.all, 0.05)
        made = [*own, *(streams.put_down(piece, random) for piece in moulds)]
        made += streams.with_lead_ins(made * copies, random)
        varied = streams.varied(own * copies, random)
        varied += [streams.on_another_chip(each, random) for each in _daily_life(pieces, random)]
        for clip in varied:
            lacking = not len(clip.speed_cmps) and not clip.classes & set(surroundings.ON_WHEELS)
            chosen = lacking and random.random() < gps_share
            made.append(surroundings.with_simulated_gps(clip, random) if chosen else clip)
        return made

    return _by_fold(clips, make)


def _daily_life(pieces: _Pieces, random: Random) -> Iterator[Clip]:
    """What people do all day, and few record."""
    rests, walks, rides = pieces.of(STILL), pieces.of(WALKING), pieces.of(VEHICLE)
    busy = [rest for rest in rests if rest.hands_busy]
    # Only data that holds chores itself: a user's own activity may well be a stroke of the hand.
    if busy:
        for rest in pieces.some(busy, 0.45) + pieces.some(rests, 0.2):
            yield limbs.with_strokes(rest, random)
        for rest in pieces.some(busy, 0.6):
            yield streams.rescaled(rest, (1.2, 2.5), (0.75, 1.35), random)
        for _ in pieces.some(rests, 0.04):
            yield streams.in_a_row([pieces.one(rests) for _ in range(8)])
        unhandled = [ride for ride in rides if ride.accel_mg.std(axis=0).max() < _UNHANDLED_MG]
        for ride in pieces.some(unhandled, 1):
            yield streams.shaken_by(pieces.one(rests), ride)
    for walk in pieces.some([walk for walk in walks if walk.placement in _ON_THE_TRUNK], 0.8):
        yield limbs.with_swinging_arm(walk, random)
    for walk in pieces.some(walks, 0.2):
        yield streams.rescaled(walk, (0.4, 0.9), (0.65, 0.95), random)
    for ride in pieces.some(pieces.of(CYCLING), 1.3) + pieces.some(rides, 0.6):
        yield streams.rescaled(ride, (0.67, 1.5), (0.8, 1.28), random)


def air_streams(clips: Sequence[Clip]) -> Iterator[list[Clip]]:
    """For the `climb` head, a fold at a time."""

    def make(own: list[Clip], copies: int, random: Random) -> list[Clip]:
        pieces = _Pieces(own, copies, random)
        real = [replace(clip, weight=_REAL_AIR_WEIGHT) for clip in own if len(clip.pressure_cpa)]
        made = [*real]
        for clip in real:
            made.append(surroundings.with_slow_barometer(cheap_chip(clip, random), random))
        rests, walks = pieces.of(STILL), pieces.of(WALKING)
        level_walks = [walk for walk in walks if not walk.classes & set(STAIRS)]
        simulated = [
            surroundings.with_simulated_air(piece, random)
            for piece in pieces.some(walks, 0.45)
            + pieces.some(rests, 0.15)
            + pieces.some(pieces.of(VEHICLE), 2)
            + streams.varied(pieces.some(pieces.of(CYCLING), 4), random)
        ]
        simulated += [surroundings.with_swapped_stairs(w, random) for w in pieces.some(walks, 0.15)]
        for rest in pieces.some([rest for rest in rests if rest.seconds > 20], 0.4):
            if level_walks and random.random() < 0.6:
                rest = streams.after(pieces.one(level_walks), rest, random)
            simulated.append(surroundings.in_simulated_lift(rest, random))
        made += [cheap_chip(each, random) if random.random() < 0.6 else each for each in simulated]
        # Running and jumping are never asked about, and would only use up tables.
        return [clip for clip in made if clip.classes - {RUNNING, JUMPING}]

    return _by_fold(clips, make)


def _by_fold(
    clips: Sequence[Clip], make: Callable[[list[Clip], int, Random], list[Clip]]
) -> Iterator[list[Clip]]:
    random = np.random.default_rng(0)
    copies = min(max(_ENOUGH_S // max(sum(clip.seconds for clip in clips), 1), 1), _MOST_COPIES)
    folds = defaultdict(list)
    for clip in clips:
        folds[clip.fold].append(replace(clip, gyro_ddps=None))
    for _, own in sorted(folds.items()):
        yield make(own, copies, random)
