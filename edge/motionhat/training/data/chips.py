"""The same motion as another accelerometer would give it: coarser, noisier, slower, or asleep."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import Random, as_samples, at_rate, between, cheap_chip
from motionhat_core.scheduler import WAKE_THRESHOLD_MG

_RATES_MHZ = (50_000, 50_000, 50_000, 32_000, 26_000, 25_000, 25_000, 20_000, 12_500)
_STEPS_MG = (4, 8, 16, 16, 16, 32, 32, 64)
_RANGES_MG = (1500, 2000, 2000, 2000, 4000, 8000)
# As the default profile: each sleep at rest is three times the last, and a ride is sampled.
_QUIET_BEFORE_SLEEP_S = 4
_SLEEPS_S = (3, 9, 27, 60)
_RIDE_AWAKE_S, _RIDE_ASLEEP_S = 3, 7
_CALM_MG = 150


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


def dozing(clip: Clip, random: Random) -> Clip:
    """With the accelerometer asleep as a power profile has it.

    Only the motion decides when, never the label, or the gaps would give the answer away.
    """
    if clip.rate_mhz < 20_000 or not clip.seconds:
        return clip
    # A second that is awake alone must hold a whole second of samples.
    hz = round(clip.rate_mhz / 1000)
    clip = replace(clip, rate_mhz=1000 * hz)
    seconds = clip.accel_mg[: clip.seconds * hz].reshape(-1, hz, 3).astype(np.float32)
    motion_mg = np.linalg.norm(seconds.std(axis=1), axis=1)
    if random.random() < 0.3:
        now = np.arange(clip.seconds) - random.integers(20, 60)
        due = (now >= 0) & (now % (_RIDE_AWAKE_S + _RIDE_ASLEEP_S) < _RIDE_ASLEEP_S)
        return replace(clip, asleep=due & (motion_mg < _CALM_MG))
    jolted = np.ptp(seconds, axis=1).max(axis=1) > 1.5 * WAKE_THRESHOLD_MG
    return replace(clip, asleep=_sleeps(motion_mg < random.choice([20, 20, 64]), jolted))


def _sleeps(quiet: Array, jolted: Array) -> Array:
    asleep = np.zeros(len(quiet), bool)
    left_s = quiet_s = 0
    for second in range(_QUIET_BEFORE_SLEEP_S, len(quiet)):
        if left_s and not jolted[second]:
            asleep[second] = True
            left_s -= 1
        else:
            quiet_s = quiet_s + 1 if quiet[second] and not left_s else 0
            checks = quiet_s - _QUIET_BEFORE_SLEEP_S
            left_s = _SLEEPS_S[min(checks, len(_SLEEPS_S) - 1)] if checks >= 0 else 0
    return asleep
