"""Parts of recordings, end to end, in the orders that people go through them.

Most recordings hold one activity, and would never show a model a change.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from motionhat.training.data.chips import interpolated
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import (
    Random,
    as_samples,
    between,
    cut,
    join,
    without_barometer,
    without_gps,
)
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATORS,
    STAIRS,
    STILL,
    UNKNOWN,
    VEHICLE,
    WALKING,
    activity_of,
)

_PIECE_S = 60
_SHORTEST_PIECE_S = 6
_KEEPS_ANGLE = 0.65
_KEEPS_PLACEMENT = 0.8
# How long a part of a journey lasts. A ride needs time to show itself.
_PART_S = (6, 45)
_RIDE_S = (30, 60)


class Pieces:
    """The motion of some clips in parts of one activity each, to draw from at random."""

    def __init__(self, clips: Sequence[Clip], random: Random) -> None:
        self._random = random
        self._by_activity: dict[str, list[Clip]] = defaultdict(list)
        self._by_placement: dict[tuple[str, str], list[Clip]] = defaultdict(list)
        for clip in clips:
            plain = without_barometer(without_gps(clip))
            for start_s, stop_s, label in clip.spans_s:
                if stop_s - start_s >= _SHORTEST_PIECE_S and label not in (*ELEVATORS, UNKNOWN):
                    count = max(round((stop_s - start_s) / _PIECE_S), 1)
                    bounds = np.linspace(start_s, stop_s, count + 1).astype(int).tolist()
                    pieces = [cut(plain, *each) for each in pairwise(bounds)]
                    self._by_activity[activity_of(label)] += pieces
                    self._by_placement[activity_of(label), clip.placement] += pieces
        self.activities = sorted(self._by_activity)

    def of(self, *activities: str) -> list[Clip]:
        return [piece for name in activities for piece in self._by_activity.get(name, ())]

    def one(self, activity: str, placement: str | None = None) -> Clip:
        """From that placement, if it has any."""
        pieces = self._by_placement.get((activity, placement or "?")) or self._by_activity[activity]
        return pieces[self._random.integers(len(pieces))]

    def journey(self, *parts: str | Clip) -> Clip:
        """Each clip whole, and a few seconds of each named activity that there are pieces of."""
        random = self._random
        main = next(part for part in parts if isinstance(part, Clip))
        placement = main.placement if random.random() < _KEEPS_PLACEMENT else None
        clips = []
        for part in parts:
            if isinstance(part, Clip):
                clips.append(part)
            elif part in self._by_activity:
                seconds = _RIDE_S if part in (CYCLING, VEHICLE) else _PART_S
                clips.append(excerpt(self.one(part, placement), between(seconds, random), random))
        return in_turn(clips, main, random)

    def around(self, piece: Clip) -> Clip:
        """Part of the piece, between what might come before and after it."""
        activity = activity_of(piece.spans[0][2])
        if activity not in (STILL, CYCLING, VEHICLE):
            piece = excerpt(piece, between(_PART_S, self._random), self._random)
        after = self._beside(activity)
        return self.journey(self._beside(activity), piece, after, self._beside(after))

    def _beside(self, activity: str) -> str:
        """Nearly every change is to or from a walk or a rest.

        An activity may follow itself, or a mere change of wearer would pass for one of activity.
        """
        usual = {WALKING: 12, STILL: 1 if activity in (VEHICLE, *STAIRS) else 5, activity: 3}
        odds = np.array(
            [usual.get(name, 1 if activity == WALKING else 0.3) for name in self.activities]
        )
        return self.activities[self._random.choice(len(odds), p=odds / odds.sum())]


def excerpt(clip: Clip, seconds: float, random: Random) -> Clip:
    start_s = int(random.integers(max(clip.seconds - round(seconds), 0) + 1))
    return cut(clip, start_s, start_s + round(seconds))


def in_turn(clips: Sequence[Clip], main: Clip, random: Random) -> Clip:
    """The clips end to end, as if `main`'s wearer did them. A change's own second has no label."""
    rate_mhz = min(clip.rate_mhz for clip in clips)
    second = rate_mhz // 1000 + 1
    parts: list[Clip] = []
    for clip in clips:
        clip = interpolated(clip, rate_mhz)
        if parts:
            spans = [(max(start, second), stop, label) for start, stop, label in clip.spans]
            clip = replace(clip, spans=[span for span in spans if span[0] < span[1]])
            # Mostly the device keeps its angle, or a model would wait for a turn at every change.
            if random.random() < _KEEPS_ANGLE:
                ends = parts[-1].accel_mg[-2 * second :], clip.accel_mg[: 2 * second]
                turn = Rotation.align_vectors(*(end.mean(axis=0) + 0.1 for end in ends))[0]
                clip = replace(clip, accel_mg=as_samples(clip.accel_mg @ turn.as_matrix().T))
        parts.append(clip)
    return replace(join(parts), source=main.source, person=main.person, placement=main.placement)
