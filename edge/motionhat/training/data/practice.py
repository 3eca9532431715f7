"""What the default method trains on: the clips, and varied or part-simulated copies of them.

A stream borrows only from clips of its own fold. One set of streams can then serve every model
of an evaluation.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from motionhat.training.data import air, limbs, streams, travel
from motionhat.training.data.chips import dozing, on_another_chip
from motionhat.training.data.clip import Clip
from motionhat.training.data.journeys import Pieces, excerpt
from motionhat.training.data.variations import Random, between, without_barometer, without_gps
from motionhat_core.recognizer import CHECKED_RATE_MHZ
from motionhat_core.vocabulary import CYCLING, ELEVATORS, RUNNING, STAIRS, STILL, VEHICLE, WALKING

# Little data is varied several times over, up to about this much.
_ENOUGH_S = 20_000
_MOST_COPIES = 6
_PIECE_S = 120
_REAL_CLIMB_COPIES = 3
_SELDOM_S = (6, 30)  # between the moves of a hand that mostly rests
_ON_THE_TRUNK = ("waist", "chest", "hand")
_ON_AN_ARM = ("wrist", "hand")
# A ride in which the device was handled less than this, in mg, can be laid over another rest.
_UNHANDLED_MG = 130
# The shares of varied streams with each thing. They are the same for every activity, so that
# having a sensor says nothing by itself.
_WITH_BAROMETER = 0.55
_WITH_GPS = 0.3
_DOZING = 0.3


def training_streams(clips: Sequence[Clip]) -> Iterator[list[Clip]]:
    """The streams of each fold in turn."""
    copies = min(max(_ENOUGH_S // max(sum(clip.seconds for clip in clips), 1), 1), _MOST_COPIES)
    has_gps = any(len(clip.speed_cmps) for clip in clips)
    climbs = any(clip.classes & {*STAIRS, *ELEVATORS} for clip in clips)
    chores = any(clip.hands_busy for clip in clips)
    folds = defaultdict(list)
    for clip in clips:
        folds[clip.fold].append(replace(clip, gyro_ddps=None))
    for number, (_, own) in enumerate(sorted(folds.items())):
        random = np.random.default_rng([0, number])
        yield _Practice(own, Pieces(own, random), random, copies, has_gps, climbs, chores).streams()


@dataclass
class _Practice:
    """The streams of one fold. The flags say what to simulate, and follow from all the folds."""

    _clips: list[Clip]
    _pieces: Pieces
    _random: Random
    _copies: int
    _has_gps: bool
    _climbs: bool
    _has_chores: bool

    def streams(self) -> list[Clip]:
        made = [*self._other_wearers(), *self._changes(), *self._daily_life()]
        if self._climbs:
            made += self._climbing()
        if self._has_gps:
            made += self._misleading_speeds()
        return self._clips + [self._on_another_device(clip) for clip in made if clip.seconds > 2]

    def _some(self, pieces: Sequence[Clip], share: float) -> list[Clip]:
        count = int(np.ceil(len(pieces) * share * self._copies))
        order = self._random.permutation(len(pieces))
        return [pieces[order[number % len(pieces)]] for number in range(count)]

    def _on_another_device(self, clip: Clip) -> Clip:
        random = self._random
        if self._climbs and not len(clip.pressure_cpa) and random.random() < _WITH_BAROMETER:
            clip = air.with_air(clip, random)
        if self._has_gps and not len(clip.speed_cmps) and random.random() < _WITH_GPS:
            clip = travel.with_gps(clip, random)
        clip = travel.on_another_receiver(clip, random)
        clip = on_another_chip(clip, random, 0.55 if clip.placement in _ON_AN_ARM else 0.25)
        return dozing(clip, random) if random.random() < _DOZING else clip

    def _other_wearers(self) -> Iterator[Clip]:
        random = self._random
        for clip in self._clips * self._copies:
            real_climb = len(clip.pressure_cpa) and clip.classes & {*STAIRS, *ELEVATORS}
            for piece in streams.pieces_of(clip, _PIECE_S) * (
                _REAL_CLIMB_COPIES if real_climb else 1
            ):
                if len(piece.pressure_cpa) and (real_climb or random.random() < _WITH_BAROMETER):
                    piece = air.on_another_barometer(piece, random)
                elif piece.classes & set(ELEVATORS):
                    continue  # simulated air would not show this lift
                else:
                    piece = without_barometer(piece)
                yield streams.livelier(
                    without_gps(piece) if random.random() < 0.6 else piece, random
                )

    def _changes(self) -> Iterator[Clip]:
        pieces = self._pieces
        for activity in pieces.activities:
            share = 0.2 if activity in (STILL, WALKING, *STAIRS) else 0.55
            yield from map(pieces.around, self._some(pieces.of(activity), share))
        for ride in self._some(pieces.of(VEHICLE), 0.3) if pieces.of(STILL) else ():
            stop = excerpt(pieces.one(STILL), between((10, 60), self._random), self._random)
            stop = streams.relabelled(stop, ride.spans[0][2])
            yield pieces.journey(WALKING, STILL, ride, stop, ride, WALKING)
            # A rest after a walk must be as common and as long as a ride after one.
            yield pieces.journey(WALKING, *(pieces.one(STILL) for _ in range(4)), WALKING)

    def _daily_life(self) -> Iterator[Clip]:
        """What people do all day, and few record."""
        pieces, random, some = self._pieces, self._random, self._some
        rests, walks, rides = pieces.of(STILL), pieces.of(WALKING), pieces.of(VEHICLE)
        upright = [walk for walk in walks if walk.placement in _ON_THE_TRUNK]
        upright = [walk for walk in upright if walk.rate_mhz >= CHECKED_RATE_MHZ]
        # Every model must know rest, also where the recordings show none.
        for mould in some(rests or self._clips, 0.05):
            yield streams.put_down(mould, random)
        # Only data that holds chores itself: a user's own activity may be a stroke of the hand.
        if self._has_chores and rests:
            yield from self._chores(rests)
            unhandled = [ride for ride in rides if ride.accel_mg.std(axis=0).max() < _UNHANDLED_MG]
            for ride in some(unhandled, 1):
                yield streams.shaken_by(pieces.one(STILL), ride)
            for ride in some(rides, 0.3):
                yield limbs.with_reaching(ride, random, _SELDOM_S)
            for walk in some(upright, 0.25):
                hand = limbs.with_reaching(pieces.one(STILL), random, _SELDOM_S)
                yield replace(limbs.with_busy_hand(walk, hand, random), placement="wrist")
        for walk in some(upright, 0.8):
            yield replace(limbs.with_swinging_arm(walk, random), placement="wrist")
        for walk in some([walk for walk in walks if walk.placement == "wrist"], 2.5):
            yield streams.rescaled(
                limbs.with_another_swing(walk, random), (1, 1), (0.8, 1.1), random
            )
        for walk in some(walks, 0.25):
            yield streams.rescaled(walk, (0.28, 0.9), (0.65, 1), random)
        for ride in some(pieces.of(CYCLING), 1) + some(rides, 0.6):
            yield streams.rescaled(ride, (0.67, 1.5), (0.8, 1.28), random)
        for ride in some(pieces.of(CYCLING), 0.6):
            yield travel.coasting(streams.livelier(ride, random), random)

    def _chores(self, rests: list[Clip]) -> Iterator[Clip]:
        pieces, random, some = self._pieces, self._random, self._some
        busy = [rest for rest in rests if rest.hands_busy]
        for rest in some(busy, 0.8) + some(rests, 0.15):
            yield self._at_work(rest)
        # Recorded rides are long and rests short, so length alone would pass for a ride.
        for rest in some(rests, 0.05):
            parts = [pieces.one(STILL, rest.placement) for _ in range(7)]
            parts = [self._at_work(part) if random.random() < 0.7 else part for part in parts]
            yield replace(pieces.journey(rest, *parts), placement="wrist")
        # Housework: a step or two between one thing and the next is no walk.
        for rest in some(busy, 0.12) if pieces.of(WALKING) else ():
            parts = []
            for _ in range(4):
                steps = excerpt(pieces.one(WALKING, rest.placement), random.uniform(1, 3), random)
                work = excerpt(limbs.with_reaching(rest, random), random.uniform(8, 25), random)
                parts += [work, streams.relabelled(steps, STILL)]
            yield replace(pieces.journey(WALKING, *parts), placement="wrist")

    def _at_work(self, rest: Clip) -> Clip:
        """With one more thing for the hands to do, or with the same done harder or softer."""
        works = limbs.with_strokes, limbs.with_reaching, limbs.with_fine_work
        choice = self._random.integers(len(works) + 2 * rest.hands_busy)
        if choice >= len(works):
            return streams.rescaled(rest, (0.7, 2.5), (0.75, 1.35), self._random)
        work = works[choice](rest, self._random)
        # The hand also moves to another place now and then, as often as it does on a ride.
        if self._random.random() < 0.5:
            work = limbs.with_reaching(work, self._random, _SELDOM_S)
        return replace(work, placement="wrist")

    def _climbing(self) -> Iterator[Clip]:
        pieces, random, some = self._pieces, self._random, self._some
        for stairs in some(pieces.of(*STAIRS), 0.4):
            yield air.with_air(pieces.journey(WALKING, stairs, WALKING), random)
        # A level walk on stairs, and the reverse: the pressure must outweigh the gait.
        for walk in some(pieces.of(WALKING), 0.35):
            flight = excerpt(walk, between((12, 60), random), random)
            flight = streams.relabelled(flight, str(random.choice(STAIRS)))
            yield air.with_air(pieces.journey(WALKING, flight, WALKING), random)
        for stairs in some(pieces.of(*STAIRS), 0.2):
            yield air.with_air(streams.relabelled(stairs, WALKING), random)
        for rest in some([rest for rest in pieces.of(STILL) if rest.seconds >= 20], 0.35):
            rest = excerpt(rest, random.uniform(20, 60), random)
            on_foot = random.random() < 0.6
            yield air.in_a_lift(pieces.journey(WALKING, rest, WALKING) if on_foot else rest, random)
        for ride in some(pieces.of(CYCLING, VEHICLE), 0.6):
            yield air.with_air(
                pieces.journey(WALKING, ride) if random.random() < 0.3 else ride, random
            )

    def _misleading_speeds(self) -> Iterator[Clip]:
        pieces, random, some = self._pieces, self._random, self._some
        for run in some(pieces.of(RUNNING), 0.15):
            yield travel.on_the_spot(run, random)
        for ride in some([ride for ride in pieces.of(CYCLING) if streams.pedalled(ride)], 0.5):
            yield travel.on_the_spot(travel.off_the_road(ride, random), random)
        for walk in some(pieces.of(WALKING), 0.08):
            yield travel.aboard(
                pieces.journey(VEHICLE, walk, VEHICLE) if random.random() < 0.5 else walk, random
            )
