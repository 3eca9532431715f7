"""Fits the section by which a box tells moving from standing, on rides that have GPS speed.

An evolution strategy searches the numbers of `motionhat_core.box.feel`, whose own code plays every
candidate on many rides at once.
"""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.signal import butter, sosfilt

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import (
    as_samples,
    between,
    cheap_chip,
    wandering,
    without_gps,
)
from motionhat.training.fitting.ride import in_a_hand
from motionhat.training.runner import extract_features
from motionhat_core.box import feel
from motionhat_core.features.layout import VERTICAL_BANDS
from motionhat_core.vocabulary import VEHICLES

STANDING_CMPS, MOVING_CMPS = 30, 300
# Where the search looks for each number.
_RANGES = {
    0: (feel.VERSION, feel.VERSION),
    feel.FIRST_IDLE: (20, 64),
    feel.FIRST_GAP: (16, 48),
    feel.WIDEST_GAP: (16, 64),
    feel.DIVIDE: (0, 64),
    **dict.fromkeys((feel.ENOUGH_TO_STAND, feel.ENOUGH_TO_MOVE), (4, 64)),
    **dict.fromkeys((feel.STANDING_MARGIN, feel.MOVING_MARGIN), (16, 48)),
    **dict.fromkeys((feel.MOST_FOR_STANDING, feel.MOST_AGAINST_STANDING), (2, 32)),
    **dict.fromkeys((feel.MOST_FOR_MOVING, feel.MOST_AGAINST_MOVING), (2, 32)),
    **dict.fromkeys((feel.BRAKES_RELEASED, feel.UNSTEADY), (0, 32)),
    **dict.fromkeys((feel.PULLING_AWAY, feel.STEADY_PULL, feel.JERK), (0, 16)),
    feel.STILL_PULLING: (0, 8),
    **dict.fromkeys((feel.IDLE_S, feel.RUNNING_S), (4, 64)),
    **dict.fromkeys((feel.RECENT_S, feel.REST_S), (2, 24)),
    feel.CRUISE_S: (16, 128),
}
_COPIES = 6
_PIECE_S = 200
_LEAST_STANDING_S = 300
_GENERATIONS, _CANDIDATES, _PIECES_A_GENERATION = 32, 48, 100
# What each costs, beside the share of moving seconds that is missed.
_STANDING_MISSED, _CHANGE_A_SECOND = 0.5, 1.0


class Piece(NamedTuple):
    """A row a second: the bounce and the mean's three axes; and 1 moving, -1 standing or 0."""

    felt: Array
    truth: Array


_pieces_by_clip: WeakKeyDictionary[Clip, list[Piece]] = WeakKeyDictionary()


def fit_box(clips: Sequence[Clip]) -> dict[str, bytes]:
    """The section, by name; none unless GPS shows the rides to stand for five minutes in all."""
    clips = [clip for clip in clips if clip.classes & set(VEHICLES) and len(clip.speed_cmps)]
    if sum((truth_of(clip) < 0).sum() for clip in clips) < _LEAST_STANDING_S:
        return {}
    _measure([clip for clip in clips if clip not in _pieces_by_clip])
    pieces = [piece for clip in clips for piece in _pieces_by_clip[clip]]
    felt, truth = map(np.array, zip(*pieces, strict=True))
    lowest, highest = np.array([_RANGES[at] for at in range(feel.NUMBERS)]).T
    random = np.random.default_rng(0)
    centre, spread = np.full(feel.NUMBERS, 0.5), np.full(feel.NUMBERS, 0.25)
    for _ in range(_GENERATIONS):
        chosen = random.permutation(len(felt))[:_PIECES_A_GENERATION]
        steps = spread * random.standard_normal((_CANDIDATES // 2, feel.NUMBERS))
        tried = np.clip(centre + np.concatenate([steps, -steps]), 0, 1)
        moving = play(felt[chosen], np.rint(lowest + tried * (highest - lowest)))
        best = tried[np.argsort(_loss(moving, truth[chosen]), kind="stable")[: _CANDIDATES // 4]]
        centre, spread = best.mean(0), 0.8 * spread + 0.2 * np.maximum(best.std(0), 0.03)
    return {"box": np.rint(lowest + centre * (highest - lowest)).astype(np.uint8).tobytes()}


def truth_of(clip: Clip) -> Array:
    """For each labelled second with a fix, from the fifth."""
    truth = np.zeros(clip.seconds + 1, np.int8)
    samples, cmps = clip.speed_cmps.T
    seconds = np.minimum(samples * 1000 // clip.rate_mhz, clip.seconds)
    truth[seconds] = (cmps > MOVING_CMPS).astype(np.int8) - (cmps < STANDING_CMPS)
    truth[: feel.STARTING_S] = 0
    return truth[:-1] * np.isin(clip.labels(), VEHICLES)


def play(felt: Array, candidates: Array) -> Array:
    """Whether it is moving, by candidate, piece and second."""
    kernels = _kernels_for_arrays()
    numbers = np.repeat(candidates.T.astype(np.int32)[:, :, None], len(felt), 2)
    state = np.zeros((feel.SLOTS, *numbers.shape[1:]), np.int32)
    kernels.forget(state, numbers)
    moving = []
    for second, (bounce, *mean) in enumerate(np.ascontiguousarray(felt.transpose(1, 2, 0))):
        state[feel.MEAN : feel.MEAN + 3] = np.array(mean)[:, None]
        if second < feel.STARTING_S:
            kernels.begin(state, numbers, bounce)
        else:
            kernels.change(state, kernels.feel(state, numbers, bounce, 1) // 100)
        moving.append(state[feel.MOVING] > 0)
    return np.stack(moving, -1)


@cache
def _kernels_for_arrays() -> SimpleNamespace:
    """A copy of the module in which viper's cast leaves an array as it is."""
    names = {"int": lambda value: value, "__package__": feel.__package__}
    exec(compile(inspect.getsource(feel), feel.__file__, "exec"), names)
    return SimpleNamespace(**names)


def _loss(moving: Array, truth: Array) -> Array:
    missed = (~moving[:, truth > 0]).mean(1) + _STANDING_MISSED * moving[:, truth < 0].mean(1)
    return missed + _CHANGE_A_SECOND * np.diff(moving).mean((1, 2))


def _measure(clips: Sequence[Clip]) -> None:
    forms = []
    for clip in clips:
        random = np.random.default_rng(len(clip.accel_mg))
        forms += [clip, *(in_another_vehicle(clip, random) for _ in range(_COPIES))]
        _pieces_by_clip[clip] = []
    runs = extract_features([replace(without_gps(each), gyro_ddps=None) for each in forms], "box")
    for index, (form, run) in enumerate(zip(forms, runs, strict=True)):
        bands = run.features[: form.seconds, VERTICAL_BANDS : VERTICAL_BANDS + 3].sum(1, np.int32)
        starts = form.sample_at(np.arange(len(bands) + 1))
        sums = np.add.reduceat(form.accel_mg[: starts[-1]], starts[:-1], dtype=np.int32)
        means = 16 * sums // np.diff(starts)[:, None] + feel.BIAS
        felt = np.column_stack([bands * feel.LEVEL // 3, means]).astype(np.int32)
        truth = truth_of(form)[: len(felt)]
        for start in range(0, len(felt) - 30, _PIECE_S):
            part = truth[start : start + _PIECE_S].copy()
            part[: feel.STARTING_S] = 0
            # Pieces without a stop teach less, so a third of them is enough.
            if (part < 0).any() or (start // _PIECE_S + index) % 3 == 0:
                rows = np.minimum(np.arange(start, start + _PIECE_S), len(felt) - 1)
                piece = Piece(felt[rows], np.pad(part, (0, _PIECE_S - len(part))))
                _pieces_by_clip[clips[index // (_COPIES + 1)]].append(piece)


def in_another_vehicle(clip: Clip, random: np.random.Generator) -> Clip:
    """Simulated: rougher or smoother, with an idling engine, people who rock it, another chip."""
    mg, rate_hz, count = clip.accel_mg.astype(float), clip.rate_mhz / 1000, len(clip.accel_mg)
    slow = sosfilt(butter(2, 0.3, fs=rate_hz, output="sos"), mg - mg[0], axis=0) + mg[0]
    mg = slow + (mg - slow) * between((0.5, 2.5), random)
    if random.random() < 0.7:
        hz = random.uniform(3, 24) * (1 + 0.03 * wandering(count, 5 * rate_hz, random))
        engine_mg = between((3, 40), random) * np.sin(2 * np.pi * np.cumsum(hz) / rate_hz)
        mg += np.outer(engine_mg, slow.mean(0) / 1000 + random.normal(0, 0.4, 3))
    if random.random() < 0.5:
        springs = butter(2, [1, 2.2], "band", fs=rate_hz, output="sos")
        rocking = sosfilt(springs, random.standard_normal((count, 3)), axis=0)
        size_mg = between((0.5, 4), random) * np.exp(0.7 * wandering(count, 2 * rate_hz, random))
        mg += rocking / rocking.std() * size_mg[:, None]
    clip = replace(clip, accel_mg=as_samples(mg))
    if random.random() < 0.2:
        clip = in_a_hand(clip, random)
    return cheap_chip(clip, random, between((1, 12), random))
