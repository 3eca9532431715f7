"""Fits the tables method, and the heads that need a known placement: posture, and stairs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from motionhat.base.errors import MotionhatError
from motionhat.training.data import streams
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import (
    as_samples,
    at_rate,
    cheap_chip,
    cut,
    join,
    without_barometer,
)
from motionhat.training.fitting.additive import Table
from motionhat.training.fitting.blends import Shape
from motionhat.training.fitting.heads import HeadPlan, shrunk_to
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.sections import Fitter
from motionhat.training.methods import Options
from motionhat.training.model_file import pack_model
from motionhat.training.runner import recognise
from motionhat_core.features import bearing, layout
from motionhat_core.methods.placed import BEARING, END, STRIDE
from motionhat_core.vocabulary import POSTURES, STAIRS, WALKING

_SHARE_OF_BYTES = 0.27
_COPIES = 3
_ASKEW_RAD = 0.05
_OFFSET_MG = 25
_LEAD_IN_S = 16
_SHORTEST_S = 5
_PIECE_S = 30
_SECTION_BYTES = 9

_TILT = BEARING + bearing.TILT
_TILT_EDGES = np.rint(np.geomspace(8, 170, 20)).astype(int)
_GAIT_FEATURES = (
    *range(layout.FLOOR),
    *range(layout.FLUX, layout.CENTRE),
    layout.CADENCE,
    *range(STRIDE, BEARING),
    _TILT,
    BEARING + bearing.LEAN,
)
_AXES_FEATURES = tuple(range(BEARING, _TILT))


class _TiltHeadPlan(HeadPlan):
    """One table is enough for one feature: the log of each posture's smoothed histogram."""

    def shrunk(self, share: float) -> HeadPlan:
        return self

    def fit_tables(self, labelled: LabelledSeconds) -> list[Table]:
        examples = labelled.examples(self.names)
        table = Table((_TILT, layout.CENTRE), _TILT_EDGES)
        shares = np.zeros((len(_TILT_EDGES) + 1, examples.count))
        np.add.at(shares, (table.intervals(examples.rows), examples.targets), examples.weights)
        table.scores = np.log(gaussian_filter1d(shares, 1, axis=0) + 1e-4)
        return [table]


def fit(clips: Sequence[Clip], options: Options) -> bytes:
    return fit_placed(clips, clips, options)


def fit_placed(
    clips: Sequence[Clip], worn: Sequence[Clip], options: Options, either_way_up: bool = False
) -> bytes:
    """Activities are learnt from all `clips`, and the rest from those `worn` at the placement.

    `either_way_up` is for a pocket, into which a device slides with either end or face first.
    """
    plans = _plans({label for clip in worn for label in clip.classes})
    shrunk = shrunk_to(options.max_bytes * _SHARE_OF_BYTES - _SECTION_BYTES * len(plans), plans)
    needed = sum(plan.most_bytes() + _SECTION_BYTES for plan in shrunk.values())
    budget = options.max_bytes - needed - (END - STRIDE)
    classes, sections = Fitter(clips).sections(budget)
    features = range(END)
    sections |= fit_heads(
        pack_model("placed", classes, features, sections), worn, shrunk, either_way_up
    )
    return pack_model("placed", classes, features, sections)


def fit_heads(
    base: bytes, worn: Sequence[Clip], plans: dict[str, HeadPlan], either_way_up: bool
) -> dict[str, bytes]:
    random = np.random.default_rng(0)
    worn = [without_barometer(clip) for clip in worn]
    sections = {}
    for name, plan in plans.items():
        own = [clip for clip in worn if clip.classes & set(plan.names)]
        if name == "gait":
            made = [*own, *streams.varied(own * _COPIES, random)]
            made += _in_turn(own, plan.names, plan.names, random)
        elif name == "tilt":
            made = _in_turn(worn * _COPIES, [WALKING], POSTURES, random)
        else:
            pieces = [piece for clip in own for piece in streams.pieces_of(clip, 2 * _PIECE_S)]
            # These start in each posture, or the head would learn how the recordings begin.
            pieces += [piece for clip in own for piece in _stretches(clip, plan.names)]
            made = [*own, *pieces] * (_COPIES - 1)
            made += _lying_on_any_side([*own, *pieces], random)
            made = [_askew(clip, either_way_up, random) for clip in made]
        if not made:
            continue
        labelled = _labelled_seconds(base, made)
        if name == "tilt":
            labelled = labelled.where(labelled.rows[:, _TILT] > 0)
        if set(plan.names) <= set(labelled.labels):
            sections[name] = plan.fit(labelled)
    return sections


def _plans(labels: set[str]) -> dict[str, HeadPlan]:
    plans: dict[str, HeadPlan] = {}
    gaits = [name for name in (WALKING, *STAIRS) if name in labels]
    if WALKING in gaits and len(gaits) > 1:
        odds = [1.2] + [1] * (len(gaits) - 1)
        shape = Shape(12, 30, decay=2e-3, noise=0.3)
        plans["gait"] = HeadPlan(gaits, str, _GAIT_FEATURES, shape, odds, 64, 1, caps=3)
    if len(postures := [name for name in POSTURES if name in labels]) > 1:
        odds = [1] * len(postures)
        axes = HeadPlan(postures, str, _AXES_FEATURES, Shape(8, 7), odds, 64, 1, caps=4)
        plans["axes"] = axes
        shape = Shape(1, 1, len(_TILT_EDGES) + 1)
        plans["tilt"] = _TiltHeadPlan(postures, str, [_TILT], shape, odds, 64, 1, caps=4)
    if not plans:
        raise MotionhatError(
            "--method placed needs two of sitting, standing and lying, or walking and stairs; "
            "label them, or leave the flag out"
        )
    return plans


def _labelled_seconds(base: bytes, made: Sequence[Clip]) -> LabelledSeconds:
    runs = recognise(base, made, "placement features")
    for run in runs:
        run.features = np.hstack([run.features[:, :STRIDE], run.vectors.astype(np.uint8)])
    return LabelledSeconds.of(made, runs)


def _stretches(clip: Clip, names: Sequence[str]) -> list[Clip]:
    """The parts of the clip that have one of these labels throughout."""
    whole = [
        cut(clip, start_s, stop_s)
        for start_s, stop_s, label in clip.spans_s
        if label in names and stop_s - start_s >= _SHORTEST_S
    ]
    return [piece for each in whole for piece in streams.pieces_of(each, _PIECE_S)]


def _in_turn(
    worn: Sequence[Clip], first: Sequence[str], then: Sequence[str], random: np.random.Generator
) -> list[Clip]:
    """Each stretch of `then` after one of `first`: from the same clip, or else the same person."""
    by_person: dict[str, list[Clip]] = defaultdict(list)
    for clip in worn:
        by_person[clip.person] += _stretches(clip, first)
    made = []
    for clip in worn:
        choices = _stretches(clip, first) if len(clip.classes) > 1 else []
        choices = choices or by_person[clip.person]
        for body in _stretches(clip, then) if choices else ():
            lead_in = cut(choices[random.integers(len(choices))], 0, _LEAD_IN_S)
            made.append(cheap_chip(join([at_rate(lead_in, body.rate_mhz), body]), random))
    return made


def _lying_on_any_side(clips: Sequence[Clip], random: np.random.Generator) -> list[Clip]:
    """Each stretch of lying is rolled about the axis along which the wearers stand."""
    standing = [
        clip.accel_mg[start:stop].mean(axis=0)
        for clip in clips
        for start, stop, label in clip.spans
        if label == "standing"
    ]
    if not standing:
        return list(clips)
    spine = np.linalg.svd(standing, full_matrices=False)[2][0]
    made = []
    for clip in clips:
        accel_mg = clip.accel_mg.copy()
        for start, stop, label in clip.spans:
            if label == "lying":
                roll = Rotation.from_rotvec(spine * random.uniform(-np.pi, np.pi)).as_matrix()
                accel_mg[start:stop] = as_samples(accel_mg[start:stop] @ roll)
        made.append(replace(clip, accel_mg=accel_mg))
    return made


def _askew(clip: Clip, either_way_up: bool, random: np.random.Generator) -> Clip:
    """Worn a little differently, on a chip with other offsets."""
    turn = Rotation.from_rotvec(random.normal(0, _ASKEW_RAD, 3)).as_matrix()
    signs = random.choice((-1, 1), 3) if either_way_up else 1
    accel_mg = clip.accel_mg @ turn * signs + random.normal(0, _OFFSET_MG, 3)
    return replace(clip, accel_mg=as_samples(accel_mg), gyro_ddps=None)
