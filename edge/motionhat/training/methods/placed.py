"""Fits the tables method, and the networks that need a known placement: posture, and stairs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from motionhat.base.errors import MotionhatError
from motionhat.training.data import streams
from motionhat.training.data.chips import on_another_chip
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import (
    as_samples,
    at_rate,
    cheap_chip,
    cut,
    join,
    without_barometer,
)
from motionhat.training.fitting.labelled_seconds import Pool
from motionhat.training.fitting.network import Shape
from motionhat.training.fitting.program import Inputs, most_bytes
from motionhat.training.fitting.sections import Fitted, Fitter
from motionhat.training.fitting.sequences import Sequences
from motionhat.training.fitting.states import fit_program
from motionhat.training.methods import Options
from motionhat.training.runner import recognise
from motionhat_core.features import bearing, layout
from motionhat_core.methods.placed import BEARING, STRIDE
from motionhat_core.vocabulary import POSTURES, STAIRS, STILL, WALKING

_SHARE_OF_BYTES = 0.27
_COPIES = 3
_ASKEW_RAD = 0.05
_OFFSET_MG = 25
_LEAD_IN_S = 16
_SHORTEST_S = 5
_PIECE_S = 30
# For each network, its section's head; and for each posture, its name and costs.
_SECTION_BYTES = 13
_STATE_BYTES = 60

_TILT = BEARING + bearing.TILT
_GAIT_FEATURES = (
    *range(layout.FLOOR),
    *range(layout.FLUX, layout.CENTRE),
    layout.CADENCE,
    *range(STRIDE, BEARING),
    _TILT,
    BEARING + bearing.LEAN,
)


@dataclass(frozen=True)
class _Plan:
    """A network that divides the state `whole` among `parts`."""

    whole: str
    parts: Sequence[str]
    inputs: Inputs
    shape: Shape

    @property
    def most_bytes(self) -> int:
        return most_bytes(self.shape, self.inputs, len(self.parts))


_PLANS = {
    "gait": _Plan(
        WALKING,
        (WALKING, *STAIRS),
        Inputs(_GAIT_FEATURES),
        Shape(14, 0, 0, (420, 0, 0, 42), steps=1500, decay=1e-3, noise=0.3),
    ),
    "tilt": _Plan(STILL, POSTURES, Inputs([_TILT]), Shape(6, 0, 0, (6, 0, 0, 18), steps=400)),
    "axes": _Plan(
        STILL, POSTURES, Inputs(range(BEARING, _TILT)), Shape(10, 0, 0, (70, 0, 0, 30), steps=1000)
    ),
}


def fit(clips: Sequence[Clip], options: Options) -> bytes:
    return fit_placed(clips, clips, options)


def fit_placed(
    clips: Sequence[Clip], worn: Sequence[Clip], options: Options, either_way_up: bool = False
) -> bytes:
    """Activities are learnt from all `clips`, and the rest from those `worn` at the placement.

    `either_way_up` is for a pocket, into which a device slides with either end or face first.
    """
    plans = _plans({label for clip in worn for label in clip.classes})
    wanted = sum(plan.most_bytes for plan in plans.values())
    room = int(min(wanted, options.max_bytes * _SHARE_OF_BYTES))
    postures = {name for plan in plans.values() for name in plan.parts if name in POSTURES}
    heads = _SECTION_BYTES * len(plans) + _STATE_BYTES * len(postures)
    fitted = Fitter(clips).fit(options.max_bytes - room - heads)
    base = fitted.pack("placed")
    random = np.random.default_rng(0)
    worn = [without_barometer(clip) for clip in worn]
    for name, plan in plans.items():
        made = _streams(name, plan, worn, either_way_up, random)
        if made and (sequences := _sequences(name, plan, base, made)):
            share = room * plan.most_bytes // wanted
            _add(
                fitted,
                name,
                plan,
                *fit_program(sequences, plan.parts, plan.inputs, plan.shape, share),
            )
    return fitted.pack("placed")


def _plans(labels: set[str]) -> dict[str, _Plan]:
    plans = {
        name: replace(plan, parts=parts)
        for name, plan in _PLANS.items()
        if len(parts := [part for part in plan.parts if part in labels]) > 1
        and (plan.whole == STILL or plan.whole in parts)
    }
    if not plans:
        raise MotionhatError(
            "--method placed needs two of sitting, standing and lying, or walking and stairs; "
            "label them, or leave the flag out"
        )
    return plans


def _add(fitted: Fitted, name: str, plan: _Plan, program: bytes, costs: Array) -> None:
    """A new state has the costs of the whole, but among the parts."""
    states = fitted.states
    new = [part for part in plan.parts if part not in states]
    like = [*range(len(states)), *[states.index(plan.whole)] * len(new)]
    states += new
    fitted.moving = bytes(fitted.moving[each] for each in like)
    fitted.costs = fitted.costs[:, like][:, :, like]
    parts = [states.index(part) for part in plan.parts]
    fitted.costs[np.ix_((0, 1, 2), parts, parts)] = costs
    fitted.sections[name] = bytes([len(parts), *parts]) + program


def _streams(
    name: str, plan: _Plan, worn: list[Clip], either_way_up: bool, random: np.random.Generator
) -> list[Clip]:
    own = [clip for clip in worn if clip.classes & set(plan.parts)]
    if name == "tilt":
        return _in_turn(worn * _COPIES, [WALKING], POSTURES, random)
    pieces = [piece for clip in own for piece in streams.pieces_of(clip, 2 * _PIECE_S)]
    if name == "gait":
        varied = [on_another_chip(streams.livelier(p, random), random, 0) for p in pieces * _COPIES]
        return [*own, *varied, *_in_turn(own, plan.parts, plan.parts, random)]
    # These start in each posture, or the network would learn how the recordings begin.
    pieces += [piece for clip in own for piece in _stretches(clip, plan.parts)]
    made = [*own, *pieces] * (_COPIES - 1) + _lying_on_any_side([*own, *pieces], random)
    return [_askew(clip, either_way_up, random) for clip in made]


def _sequences(name: str, plan: _Plan, base: bytes, made: Sequence[Clip]) -> Sequences | None:
    """The seconds of the plan's parts, if each has some."""
    runs = recognise(base, made, "placement features")
    for run in runs:
        run.features = np.hstack([run.features[:, :STRIDE], run.vectors.astype(np.uint8)])
    pool = Pool([made], [runs])
    used = np.isin(pool.seconds.labels, plan.parts)
    if name == "tilt":
        used &= pool.seconds.rows[:, _TILT] > 0
    seconds = pool.seconds.where(used)
    if set(seconds.labels) != set(plan.parts):
        return None
    begins = np.diff(np.cumsum(pool.begins)[used], prepend=0) > 0
    values = plan.inputs.of(seconds.rows)
    return Sequences(values, *seconds.targets(plan.parts, str), begins, len(plan.parts))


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
