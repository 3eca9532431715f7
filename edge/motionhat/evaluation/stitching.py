"""Days of 16 hours, stitched from recordings in the order of an office worker's day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from motionhat.evaluation.steps import takes_no_steps
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import as_samples, at_rate, cut, join
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATOR_DOWN,
    ELEVATOR_UP,
    ELEVATORS,
    RUNNING,
    STAIRS,
    STAIRS_DOWN,
    STAIRS_UP,
    STILL,
    VEHICLE,
    WALKING,
    activity_of,
)

DAY_S = 16 * 3600
PLACES = ("wrist", "elsewhere")
_BUSY = "busy hands"
_ANY_WALK = "any walk"
_RATE_HZ = 50
_SHORTEST_PIECE_S = 15
_LONGEST_TASK_S = 600
# Under the minute that makes a trip, since a recording of a walk holds some standing too.
_SHORT_WALK_S = 50
_JOIN_FRAMES = 25
_PRESSURE_HZ = 4
_PRESSURE_NOISE_CPA = 130
_GROUND_CPA = 10_080_000

# Activities and their minutes; 0 is one recording. Walks are whole recordings with counted steps,
# which begin at no known moment. So some open with part of any walk, which times the delay.
_SETTING_OFF = (_ANY_WALK, 0.4)
_FEW_STEPS = (WALKING, 0)
_INDOORS = ((_BUSY, 35), _FEW_STEPS, (STILL, 20), _SETTING_OFF)
_LIFT_DOWN = ((ELEVATOR_DOWN, 0),)
_LIFT_UP = ((STILL, 0.25), (ELEVATOR_UP, 0), _FEW_STEPS)
_COMMUTE = ((WALKING, 8), (STILL, 3), _SETTING_OFF, (VEHICLE, 25), _SETTING_OFF, (WALKING, 6))
_ERRAND = (_FEW_STEPS, (CYCLING, 15), _FEW_STEPS)
_PLAN = (
    *(*_INDOORS, (STAIRS_DOWN, 0), *_COMMUTE, *_LIFT_UP, *_INDOORS * 4),
    *(*_LIFT_DOWN, (WALKING, 10), (_BUSY, 30), (WALKING, 10), *_LIFT_UP, *_INDOORS * 4),
    *(*_LIFT_DOWN, *_COMMUTE, (STAIRS_UP, 0), (STILL, 20)),
    *(*_ERRAND, (_BUSY, 20), *_ERRAND, (STILL, 20)),
    *((WALKING, 2), (RUNNING, 15), (WALKING, 2), *_INDOORS * 8),
)


@dataclass
class Day:
    """A stitched day and what really happened in it. Arrays have a row a second."""

    clip: Clip
    place: str
    activities: Array
    steps: int  # in the seconds of `steps_known`
    steps_known: Array


def stitch_days(clips: Sequence[Clip], seed: int = 0, seconds: int = DAY_S) -> Iterator[Day]:
    """A day for each of `PLACES` at which the clips hold both rest and walking."""
    for place in PLACES:
        supply = _Supply(clips, place, np.random.default_rng(seed))
        if supply.pools[STILL] and supply.pools[WALKING]:
            pieces, left_s = [], seconds
            plan = (*_PLAN, (STILL, seconds / 60))
            for piece in (each for part in plan for each in supply.pieces(*part)):
                if piece.seconds > left_s:
                    piece = cut(piece, 0, left_s)
                # A cut at an uneven rate, or before the label begins, can leave nothing.
                if piece.seconds and piece.spans:
                    pieces.append(piece)
                    left_s -= piece.seconds
                if not left_s:
                    break
            yield _day(pieces, place, supply.random)


class _Supply:
    """Pieces of recordings, by activity and then by task. They come round again as needed."""

    def __init__(self, clips: Sequence[Clip], place: str, random: np.random.Generator) -> None:
        self.random = random
        found: dict[str, list[Clip]] = defaultdict(list)
        for clip in clips:
            for activity, piece in _pieces_of(clip):
                found[activity].append(piece)
        self.pools: dict[str, list[list[Clip]]] = defaultdict(list)
        for activity, pieces in found.items():
            own = [piece for piece in pieces if _suits(piece, place, activity)]
            if activity == WALKING:
                uncounted = [piece for piece in own if not piece.steps]
                self.pools[_ANY_WALK] = [[piece] for piece in uncounted or own]
                own = [piece for piece in own if piece.steps] or own
            tasks = defaultdict(list)
            # Few rides, stairs and lifts were recorded at a wrist, so any placement serves.
            for piece in own if activity in (STILL, _BUSY, WALKING) else own or pieces:
                task = piece.task if activity == _BUSY else piece.spans[0][2]
                tasks[task].append(piece)
            self.pools[activity] = list(tasks.values())

    def pieces(self, activity: str, minutes: float) -> Iterator[Clip]:
        """One task goes on for minutes, since a false trip needs a minute of mistakes."""
        tasks = self.pools[activity] or self.pools[STILL] * (activity == _BUSY)
        left_s = round(60 * minutes)
        while tasks:
            task = tasks[self.random.integers(len(tasks))]
            task_s = 0
            longest_s = max(left_s + _SHORT_WALK_S, min(piece.seconds for piece in task))
            for index in self.random.permutation(len(task)):
                piece = task[index]
                if piece.steps or not minutes:
                    if piece.seconds > longest_s and activity == WALKING:
                        continue
                else:
                    length_s = min(left_s, _LONGEST_TASK_S, piece.seconds)
                    start_s = int(self.random.integers(piece.seconds - length_s + 1))
                    piece = cut(piece, start_s, start_s + length_s)
                yield piece
                left_s -= piece.seconds
                task_s += piece.seconds
                if left_s <= 0:
                    return
                if activity in (STILL, _BUSY) and task_s >= _LONGEST_TASK_S:
                    break
            if activity == VEHICLE:
                tasks = [task]


def _pieces_of(clip: Clip) -> Iterator[tuple[str, Clip]]:
    if clip.steps and clip.classes == {WALKING}:
        yield WALKING, clip
    elif len(clip.classes) == 1 and clip.spans[0][2] in ELEVATORS:
        # The push at each end of a lift's ride lies outside its label.
        yield clip.spans[0][2], clip
    else:
        for start_s, stop_s, label in clip.spans_s:
            piece = cut(clip, start_s, stop_s)
            if piece.seconds >= _SHORTEST_PIECE_S and (
                label not in STAIRS or len(clip.pressure_cpa)
            ):
                yield _BUSY if clip.hands_busy else activity_of(label), piece


def _suits(piece: Clip, place: str, activity: str) -> bool:
    if activity in (VEHICLE, CYCLING):
        return True
    # Counted walks at a wrist are too few, and a hand moves much as its wrist does.
    in_hand = piece.placement == "hand" and activity not in (STILL, _BUSY)
    return (piece.placement == "wrist" or in_hand) == (place == "wrist")


def _day(pieces: list[Clip], place: str, random: np.random.Generator) -> Day:
    activities, steps_known, parts = list[str](), [], list[Clip]()
    for piece in pieces:
        label = piece.spans[0][2]
        labels = piece.labels()
        labels[labels == ""] = STILL if label in ELEVATORS else label
        activities += map(activity_of, labels)
        stepless = activity_of(label) in (STILL, CYCLING, VEHICLE)
        known = piece.steps or (takes_no_steps(piece) if piece.hands_busy else stepless)
        steps_known += [bool(known)] * piece.seconds
        part = _with_pressure(_resampled(cut(piece, 0, piece.seconds)), random)
        accel_mg = _carrying_on(parts[-1].accel_mg, part.accel_mg) if parts else part.accel_mg
        parts.append(replace(part, accel_mg=accel_mg))
    clip = replace(join(parts), name=f"a day, {place}", source="day")
    steps = sum(piece.steps or 0 for piece in pieces)
    return Day(clip, place, np.array(activities, object), steps, np.array(steps_known))


def _resampled(piece: Clip) -> Clip:
    """At the day's rate, by interpolation: repeated samples would add vibration."""
    ratio = Fraction(1000 * _RATE_HZ, piece.rate_mhz).limit_denominator(500)
    accel = resample_poly(piece.accel_mg.astype(float), *ratio.as_integer_ratio(), padtype="mean")
    frames = np.arange(piece.seconds * _RATE_HZ).clip(max=len(accel) - 1)
    return replace(at_rate(piece, 1000 * _RATE_HZ), accel_mg=as_samples(accel[frames]))


def _with_pressure(piece: Clip, random: np.random.Generator) -> Clip:
    """A recording without a barometer gets a simulated one, on level ground."""
    if len(piece.pressure_cpa):
        return piece
    at = np.arange(piece.seconds * _PRESSURE_HZ) * _RATE_HZ // _PRESSURE_HZ
    noise = random.normal(0, _PRESSURE_NOISE_CPA, len(at))
    noise[[0, -1]] = 0  # `join` carries the level on from these
    return replace(piece, pressure_cpa=np.column_stack([at, _GROUND_CPA + noise]).astype(np.int64))


def _carrying_on(before: Array, accel_mg: Array) -> Array:
    """Turned to the angle at which `before` ends, so that the join is no jolt to wake a sensor."""
    last = before[-2 * _JOIN_FRAMES :].mean(axis=0) + 0.1
    first = accel_mg[: 2 * _JOIN_FRAMES].mean(axis=0) + 0.1
    turn = Rotation.align_vectors(last, first)[0].as_matrix()
    turned = accel_mg @ turn.T
    turned[:_JOIN_FRAMES] += np.outer(np.linspace(1, 0, _JOIN_FRAMES), last - turn @ first)
    return as_samples(turned)
