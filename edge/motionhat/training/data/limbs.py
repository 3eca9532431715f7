"""Simulated motion of an arm or a leg, laid over real recordings.

The recordings hold few of the things that hands do, and few walks with a swinging arm. These add
the mechanics of each: strokes and reaches that take the body nowhere, and a pendulum.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, hilbert, sosfiltfilt
from scipy.spatial.transform import Rotation

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import (
    Bounds,
    Random,
    as_samples,
    at_rate,
    between,
    cut,
    wandering,
)

_MG_PER_MPS2 = 102
_ARM_M = (0.4, 0.7)
# For each kind of stroke: its frequency in Hz, its peak in mg, the tilt that goes with it in
# radians, how uneven its pace is, and the most that its direction leaves the horizontal.
_STROKES = {
    "scrubbing": ((2.8, 6.5), (60, 900), (0.01, 0.12), 0.06, 1.0),
    "wiping": ((0.9, 2.6), (80, 700), (0.03, 0.25), 0.12, 0.3),
    "sweeping": ((0.35, 1.0), (60, 350), (0.05, 0.4), 0.22, 0.4),
    "knocking": ((1.5, 5.0), (150, 1500), (0.02, 0.2), 0.08, 1.0),
    "jiggling": ((3.5, 7.5), (15, 200), (0.001, 0.01), 0.04, 1.0),
}


def with_strokes(clip: Clip, random: Random) -> Clip:
    """Someone at rest, who also brushes, wipes, irons, claps or jiggles a leg, in bouts."""
    clip = at_rate(clip, 50_000)
    hz = clip.rate_mhz / 1000
    count = len(clip.accel_mg)
    kind = str(random.choice(list(_STROKES)))
    *ranges, unevenness, steepest = _STROKES[kind]
    frequency, peak_mg, tilt = (between(each, random) for each in ranges)
    pace = frequency * np.exp(unevenness * wandering(count, 0.5 * hz / frequency**0.5, random))
    phase = 2 * np.pi * np.cumsum(pace) / hz

    # Each bout has its own force and direction, and some are pauses.
    bouts = np.cumsum(random.random(count) < 1 / (between((3, 20), random) * hz))
    forces = np.exp(random.normal(0, 0.3, bouts[-1] + 1)) * (random.random(bouts[-1] + 1) > 0.15)
    force = gaussian_filter1d(forces[bouts], 0.2 * hz) * np.exp(0.2 * wandering(count, hz, random))
    directions = random.normal(size=3) + random.normal(0, 0.4, (bouts[-1] + 1, 3))
    up = _unit(gaussian_filter1d(clip.accel_mg * 1.0, hz, axis=0))
    along = gaussian_filter1d(directions[bouts], 0.3 * hz, axis=0)
    along = _unit(along - (1 - steepest) * up * (along * up).sum(axis=1, keepdims=True))
    across = np.cross(up, along)

    wave = np.sin(phase) + random.uniform(0, 0.3) * np.sin(2 * phase + random.uniform(0, 6.3))
    if kind == "knocking":
        wave = np.exp(random.uniform(2, 8) * (np.cos(phase) - 1))
        wave = 2 * (wave - wave.mean())
    push = along * wave[:, None] + across * (random.random() ** 2 * np.cos(phase))[:, None]
    accel = clip.accel_mg + peak_mg * force[:, None] * push
    angle = tilt * force * np.sin(phase + random.uniform(0, 6.3))
    axis = _unit(across + random.normal(0, 0.5, 3))
    return replace(clip, accel_mg=as_samples(_turned(accel, axis * angle[:, None])))


def with_fine_work(clip: Clip, random: Random) -> Clip:
    """A hand that writes, types or fiddles: a faint, broad vibration that stops and starts."""
    hz, count = clip.rate_mhz / 1000, len(clip.accel_mg)
    at_work = wandering(count, between((0.3, 5), random) * hz, random) > random.uniform(-1.8, 0.3)
    force = gaussian_filter1d(at_work * 1.0, 0.1 * hz)
    force *= np.exp(random.uniform(0.1, 0.6) * wandering(count, 0.3 * hz, random))
    quiver = gaussian_filter1d(
        random.normal(size=(count, 3)), between((0.008, 0.05), random) * hz, axis=0
    )
    quiver *= between((4, 60), random) * random.uniform(0.4, 1, 3) / quiver.std()
    turns = np.column_stack([wandering(count, 0.4 * hz, random) for _ in range(3)])
    felt = _turned(clip.accel_mg + force[:, None] * quiver, between((0.003, 0.04), random) * turns)
    return replace(clip, accel_mg=as_samples(felt))


def with_reaching(clip: Clip, random: Random, every_s: Bounds = (1, 6)) -> Clip:
    """A hand that reaches, fetches and puts down: it moves and turns from one pose to the next."""
    hz, count = clip.rate_mhz / 1000, len(clip.accel_mg)
    poses = np.cumsum(random.random(count) < 1 / (between(every_s, random) * hz))
    move_s = random.uniform(0.18, 0.4)

    def path(spread: float) -> Array:
        ends = random.normal(0, spread, (poses[-1] + 1, 3))
        return gaussian_filter1d(ends[poses], move_s * hz, axis=0)

    place_m = path(between((0.03, 0.2), random))
    push_mg = np.gradient(np.gradient(place_m, axis=0), axis=0) * hz**2 * _MG_PER_MPS2
    felt = _turned(clip.accel_mg + push_mg, path(between((0.1, 0.6), random)))
    return replace(clip, accel_mg=as_samples(felt))


def with_swinging_arm(walk: Clip, random: Random) -> Clip:
    """A walk recorded on the trunk, as the end of an arm that swings once a stride feels it."""
    hz = walk.rate_mhz / 1000
    accel = walk.accel_mg * 1.0
    up = _unit(accel.mean(axis=0))
    bounce = sosfiltfilt(butter(2, (1.2, 2.6), "bandpass", fs=hz, output="sos"), accel @ up)
    steps = hilbert(bounce)
    phase = gaussian_filter1d(np.unwrap(np.angle(steps)), hz / 4, mode="nearest") / 2
    vigour = gaussian_filter1d(np.abs(steps), hz)
    reach = random.uniform(0.1, 0.7) * (vigour / np.median(vigour)).clip(max=1.3)
    lag = random.normal(0, 0.5) if random.random() < 0.5 else random.uniform(0, np.pi)
    # With a bent elbow the swing is about a tilted line.
    angle = reach * np.sin(phase + lag) + random.uniform(0, 1) * (random.random() < 0.6)
    turning = np.gradient(angle) * hz
    axis = _unit(np.cross(up, random.normal(size=3)))
    arm_mg = random.uniform(*_ARM_M) * _MG_PER_MPS2
    # The arm softens the heel's strike.
    felt = _turned(
        gaussian_filter1d(accel, random.uniform(0.01, 0.05) * hz, axis=0), np.outer(angle, axis)
    )
    felt += arm_mg * np.outer(turning**2, up)
    felt += arm_mg * np.outer(np.gradient(turning) * hz, np.cross(up, axis))
    return replace(walk, accel_mg=as_samples(felt.clip(-4000, 4000)))


def with_another_swing(walk: Clip, random: Random) -> Clip:
    """A walk at the wrist, with more or less swing and a softer step. It is still no pedalling."""
    accel = walk.accel_mg * 1.0
    swing, mean = gaussian_filter1d(accel, 0.12 * walk.rate_mhz / 1000, axis=0), accel.mean(axis=0)
    steps = (accel - swing) * between((0.3, 1.1), random)
    return replace(
        walk, accel_mg=as_samples(mean + (swing - mean) * between((0.5, 1.6), random) + steps)
    )


def with_busy_hand(walk: Clip, busy: Clip, random: Random) -> Clip:
    """A walk's bounce, at a wrist that does what it does in `busy`: it holds a cup, or gestures."""
    hand = at_rate(busy, walk.rate_mhz).accel_mg[: len(walk.accel_mg)] * 1.0
    bounce = walk.accel_mg[: len(hand)] @ _unit(walk.accel_mg.mean(axis=0))
    bounce = gaussian_filter1d(bounce - bounce.mean(), 0.03 * walk.rate_mhz / 1000)
    up = _unit(gaussian_filter1d(hand, walk.rate_mhz / 2000, axis=0))
    accel = hand + random.uniform(0.6, 1) * up * bounce[:, None]
    mixed = replace(walk, accel_mg=as_samples(accel))
    return cut(mixed, 0, mixed.seconds)


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9)


def _turned(accel: Array, turns: Array) -> Array:
    """What a device reads after turning by each rotation vector."""
    return Rotation.from_rotvec(turns).apply(accel, inverse=True)
