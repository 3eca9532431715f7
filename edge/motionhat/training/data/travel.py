"""Simulated GPS speeds and ways of getting along, laid over real motion.

Speed is that of the ground, not of the legs: it is nil on a treadmill and high aboard a train.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import Random, as_samples, between, wandering
from motionhat_core.vocabulary import CYCLING, JUMPING, RUNNING, STILL, VEHICLE, WALKING, mode_of

_SPEEDS_MPS = {
    STILL: (0, 0),
    JUMPING: (0, 0),
    WALKING: (0.6, 1.9),
    RUNNING: (2, 5),
    CYCLING: (3, 9),
    VEHICLE: (5, 35),
}
_WILDEST_CMPS = 9000
# The default profile takes a few fixes, and then none for a minute or more.
_FIXES = (3, 12)
_PAUSE_S = (60, 200)
_PEDALLING_HZ = 3.5


def with_gps(clip: Clip, random: Random) -> Clip:
    """Speeds that suit the labels. Some walks and runs are on a treadmill."""
    speeds = np.zeros(clip.seconds)
    for start_s, stop_s, label in clip.spans_s:
        mode = mode_of(label)
        speed = random.uniform(*_SPEEDS_MPS.get(mode, (0, 2)))
        own = speeds[max(start_s - 1, 0) : stop_s + 1]
        if mode == VEHICLE and len(own):
            # Traffic and stations: a ride's label covers its stops too.
            own[:] = speed * (0.8 + 0.5 * wandering(len(own), 12, random)).clip(0, 1.2)
        else:
            own[:] = speed * (mode == CYCLING or random.random() > 0.2)
    return _with_speeds(clip, uniform_filter1d(speeds, 3), random)


def on_the_spot(clip: Clip, random: Random) -> Clip:
    """On a treadmill or an exercise bike, with a fix and no speed."""
    return _with_speeds(clip, np.zeros(clip.seconds), random)


def off_the_road(ride: Clip, random: Random) -> Clip:
    """Pedalling without most of the road's shaking, as on an exercise bike."""
    legs = _slower_than(ride, _PEDALLING_HZ)
    return replace(
        ride, accel_mg=as_samples(legs + random.uniform(0.1, 0.5) * (ride.accel_mg - legs))
    )


def coasting(ride: Clip, random: Random) -> Clip:
    """A cyclist whose legs rest, for 5 to 25 s at a time, while the road shakes on."""
    hz = ride.rate_mhz / 1000
    times = ride.times - random.uniform(8, 25)
    coast_s = random.uniform(5, 25)
    resting = (times > 0) & (times % (coast_s + random.uniform(8, 30)) < coast_s)
    legs = _slower_than(ride, _PEDALLING_HZ) - _slower_than(ride, 0.4)
    share = gaussian_filter1d(resting * random.uniform(0.7, 0.95), hz / 2)
    return replace(ride, accel_mg=as_samples(ride.accel_mg - share[:, None] * legs))


def aboard(clip: Clip, random: Random) -> Clip:
    """On a ferry or a train under way, with its slow sway and its speed."""
    swell = np.sin(2 * np.pi * between((0.08, 0.7), random) * clip.times)
    sway = np.outer(swell, random.normal(0, between((5, 35), random), 3))
    speeds = between((5, 50), random) * (1 + 0.04 * wandering(clip.seconds, 15, random))
    return _with_speeds(replace(clip, accel_mg=as_samples(clip.accel_mg + sway)), speeds, random)


def on_another_receiver(clip: Clip, random: Random) -> Clip:
    """At times with wild fixes, up to three in a row, and at times mostly switched off."""
    fixes = clip.speed_cmps.copy()
    if len(fixes) and random.random() < 0.3:
        for at in random.integers(len(fixes), size=1 + len(fixes) // 90):
            wild_cmps = random.choice([0, between((300, _WILDEST_CMPS), random)])
            fixes[at : at + random.integers(1, 4), 1] = wild_cmps
    if random.random() < 0.35:
        on_s, off_s = random.uniform(*_FIXES), random.uniform(*_PAUSE_S)
        times = fixes[:, 0] * 1000 / clip.rate_mhz - random.uniform(0, 40)
        fixes = fixes[times % (on_s + off_s) < on_s]
    return replace(clip, speed_cmps=fixes)


def _with_speeds(clip: Clip, speeds_mps: Array, random: Random) -> Clip:
    """A fix a second, with a receiver's drift."""
    drift = uniform_filter1d(random.normal(size=clip.seconds), 4) * random.exponential(0.5)
    at = clip.sample_at(np.arange(clip.seconds))
    readings = np.column_stack([at, np.abs(speeds_mps + drift) * 100]).astype(np.int64)
    return replace(clip, speed_cmps=readings)


def _slower_than(clip: Clip, hz: float) -> Array:
    rate_hz = clip.rate_mhz / 1000
    sections = butter(3, min(hz, 0.45 * rate_hz), fs=rate_hz, output="sos")
    return sosfiltfilt(sections, clip.accel_mg * 1.0, axis=0, padlen=0)
