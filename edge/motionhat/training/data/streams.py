"""Clips as other people, and other days, would give them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import (
    Bounds,
    Random,
    as_samples,
    at_rate,
    between,
    cut,
    without_barometer,
    without_gps,
)
from motionhat_core.vocabulary import STILL

_PIECE_S = 60


def pieces_of(clip: Clip, seconds: int) -> list[Clip]:
    """The clip in labelled parts of about this length."""
    count = max(round(clip.seconds / seconds), 1)
    bounds = np.linspace(0, clip.seconds, count + 1).astype(int).tolist()
    pieces = (cut(clip, start, stop) for start, stop in pairwise(bounds))
    return [piece for piece in pieces if piece.spans]


def rescaled(clip: Clip, force: Bounds, pace: Bounds, random: Random) -> Clip:
    """Harder or softer, and faster or slower, by factors in these bounds: another body or road."""
    accel = clip.accel_mg.astype(np.float32)
    gravity = uniform_filter1d(accel, max(clip.rate_mhz // 500, 1), axis=0)
    accel = gravity + (accel - gravity) * np.float32(between(force, random))
    rate_mhz = int(clip.rate_mhz * between(pace, random))
    return replace(clip, accel_mg=as_samples(accel), rate_mhz=rate_mhz)


def livelier(clip: Clip, random: Random) -> Clip:
    return rescaled(clip, (0.78, 1.28), (0.89, 1.13), random)


def relabelled(clip: Clip, label: str) -> Clip:
    return replace(clip, spans=[(start, stop, label) for start, stop, _ in clip.spans])


def pedalled(ride: Clip) -> bool:
    """Does the device feel the legs? On the handlebar it feels only the road."""
    accel = ride.accel_mg - ride.accel_mg.mean(axis=0)
    power = (np.abs(np.fft.rfft(accel, axis=0)) ** 2).sum(axis=1)
    hz = np.fft.rfftfreq(len(accel), 1000 / ride.rate_mhz)
    return bool(power[(hz > 0.7) & (hz < 3.5)].sum() > power[hz >= 3.5].sum())


def shaken_by(rest: Clip, ride: Clip) -> Clip:
    """That ride, as felt by a device on someone who sits or fidgets as in `rest`."""
    carrier = at_rate(rest, ride.rate_mhz).accel_mg[: len(ride.accel_mg)]
    shaking = ride.accel_mg[: len(carrier)] * 1.0
    gravity = shaking.mean(axis=0)
    turn = Rotation.align_vectors(carrier.mean(axis=0) + 0.1, gravity + 0.1)[0]
    accel = as_samples(carrier + turn.apply(shaking - gravity))
    mixed = replace(ride, accel_mg=accel)
    return cut(mixed, 0, mixed.seconds)


def put_down(like: Clip, random: Random) -> Clip:
    """A simulated device on a table, which few recordings show: gravity and a chip's noise."""
    count = _PIECE_S * like.rate_mhz // 1000
    noise = random.normal(0, np.exp(random.uniform(0, 3)), (count, 3))
    noise[:, 2] *= random.uniform(1, 1.5)
    accel = as_samples(noise + np.array([0, 0, random.uniform(930, 1070)]))
    like = without_barometer(without_gps(like))
    return replace(like, accel_mg=accel, spans=[(0, count, STILL)], hands_busy=False, steps=None)
