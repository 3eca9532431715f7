"""The same motion as another accelerometer would give it: coarser, noisier or slower."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import Random, as_samples, at_rate, between, cheap_chip

_RATES_MHZ = (50_000, 50_000, 50_000, 32_000, 26_000, 25_000, 25_000, 20_000, 12_500)
_STEPS_MG = (4, 8, 16, 16, 16, 32, 32, 64)
_RANGES_MG = (1500, 2000, 2000, 2000, 4000, 8000)


def on_another_chip(clip: Clip, random: Random, coarse_share: float = 0.3) -> Clip:
    """Turned, with another rate, gain, offset, noise and range, and at times with coarse steps."""
    clip = _at_another_rate(clip, random)
    coarse = random.random() < coarse_share
    # A coarse chip's noise is mostly under its step, so that at rest it repeats one value.
    noisy = random.random() < (0.1 if coarse else 0.25)
    clip = cheap_chip(clip, random, between((6, 25) if noisy else (0.7, 6), random))
    limit_mg = random.choice(_RANGES_MG)
    clip = replace(clip, accel_mg=clip.accel_mg.clip(-limit_mg, limit_mg).astype(np.int16))
    return in_steps(clip, random.choice(_STEPS_MG)) if coarse else clip


def in_steps(clip: Clip, step_mg: float) -> Clip:
    return replace(clip, accel_mg=as_samples(np.rint(clip.accel_mg / step_mg) * step_mg))


def _at_another_rate(clip: Clip, random: Random) -> Clip:
    """Some chips filter before they sample, and some let faster motion fold in."""
    rate_mhz = int(random.choice(_RATES_MHZ))
    if rate_mhz > 0.9 * clip.rate_mhz:
        return clip
    if random.random() < 0.35:
        samples = clip.rate_mhz / rate_mhz * random.uniform(0.3, 0.7)
        clip = replace(clip, accel_mg=gaussian_filter1d(clip.accel_mg * 1.0, samples, axis=0))
    clip = interpolated(clip, rate_mhz)
    # A watch's slow samples are often filled in before they are saved.
    return interpolated(clip, 25_000) if rate_mhz < 20_000 and random.random() < 0.5 else clip


def interpolated(clip: Clip, rate_mhz: int) -> Clip:
    other = at_rate(clip, rate_mhz)
    at = np.arange(len(other.accel_mg)) * clip.rate_mhz / rate_mhz
    axes = [np.interp(at, np.arange(len(axis)), axis) for axis in clip.accel_mg.T]
    return replace(other, accel_mg=as_samples(np.column_stack(axes)))
