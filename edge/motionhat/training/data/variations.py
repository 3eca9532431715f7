"""The same clip as another device would have recorded it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from motionhat.training.data.clip import Array, Clip, no_readings

Random = np.random.Generator
Bounds = tuple[float, float]


def between(bounds: Bounds, random: Random) -> float:
    """A draw that is even on a logarithmic scale."""
    return float(np.exp(random.uniform(*np.log(bounds))))


def wandering(count: int, samples: float, random: Random) -> Array:
    """Noise of unit size that changes over about this many samples."""
    step = max(samples / 2, 1)
    knots = gaussian_filter1d(random.normal(size=int(count / step) + 2), samples / step)
    # Smoothing leaves this share of white noise's power.
    kept = 1 / max(2 * np.sqrt(np.pi) * samples / step, 1)
    return np.interp(np.arange(count) / step, np.arange(len(knots)), knots / np.sqrt(kept))


def as_samples(values: Array) -> Array:
    return np.clip(np.rint(values), -32768, 32767).astype(np.int16)


def cheap_chip(clip: Clip, random: Random, noise_mg: float = 3) -> Clip:
    """Turned at random, with up to 3 % gain error and 60 mg offset an axis, and noise."""
    turn = Rotation.from_quat(random.normal(size=4)).as_matrix().astype(np.float32)
    accel = clip.accel_mg @ turn * random.uniform(0.97, 1.03, 3) + random.uniform(-60, 60, 3)
    accel += noise_mg * random.standard_normal(accel.shape, np.float32)
    gyro = None if clip.gyro_ddps is None else as_samples(clip.gyro_ddps @ turn)
    return replace(clip, accel_mg=as_samples(accel), gyro_ddps=gyro)


def without_gps(clip: Clip) -> Clip:
    return replace(clip, speed_cmps=no_readings())


def without_barometer(clip: Clip) -> Clip:
    return replace(clip, pressure_cpa=no_readings())


def at_rate(clip: Clip, rate_mhz: int) -> Clip:
    """The nearest samples at another rate, unfiltered, as a chip in low-power mode gives them."""
    count = len(clip.accel_mg) * rate_mhz // clip.rate_mhz
    picks = np.arange(count) * clip.rate_mhz // rate_mhz

    def moved(index: "Array | int") -> "Array | int":
        return index * rate_mhz // clip.rate_mhz

    def moved_readings(rows: Array) -> Array:
        return np.column_stack([moved(rows[:, 0]), rows[:, 1]])

    return replace(
        clip,
        rate_mhz=rate_mhz,
        accel_mg=clip.accel_mg[picks],
        gyro_ddps=None if clip.gyro_ddps is None else clip.gyro_ddps[picks],
        spans=[(int(moved(start)), int(moved(stop)), label) for start, stop, label in clip.spans],
        pressure_cpa=moved_readings(clip.pressure_cpa),
        speed_cmps=moved_readings(clip.speed_cmps),
    )


def cut(clip: Clip, start_s: int, stop_s: int) -> Clip:
    first, last = clip.sample_at(np.array([start_s, min(stop_s, clip.seconds)])).tolist()

    def inside(rows: Array) -> Array:
        return rows[(rows[:, 0] >= first) & (rows[:, 0] < last)] - (first, 0)

    return replace(
        clip,
        accel_mg=clip.accel_mg[first:last],
        gyro_ddps=None if clip.gyro_ddps is None else clip.gyro_ddps[first:last],
        spans=[
            (max(start, first) - first, min(stop, last) - first, label)
            for start, stop, label in clip.spans
            if start < last and stop > first
        ],
        pressure_cpa=inside(clip.pressure_cpa),
        speed_cmps=inside(clip.speed_cmps),
        steps=None,
    )


def join(clips: Sequence[Clip]) -> Clip:
    """Clips of one rate, end to end. Each one's pressure carries on from the last one's."""
    spans, pressures, speeds = [], [], []
    offset = 0
    level_cpa = 0
    for clip in clips:
        spans += [(start + offset, stop + offset, label) for start, stop, label in clip.spans]
        shift = np.array([offset, 0])
        rows = clip.pressure_cpa + shift
        if len(rows):
            rows[:, 1] += level_cpa - rows[0, 1] if level_cpa else 0
            level_cpa = rows[-1, 1]
        pressures.append(rows)
        speeds.append(clip.speed_cmps + shift)
        offset += len(clip.accel_mg)
    return replace(
        clips[0],
        accel_mg=np.concatenate([clip.accel_mg for clip in clips]),
        gyro_ddps=None,
        spans=spans,
        pressure_cpa=np.concatenate(pressures),
        speed_cmps=np.concatenate(speeds),
        steps=None,
    )
