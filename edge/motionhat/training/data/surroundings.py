"""Simulated pressure and speed laid over real motion, for training only, never for scoring.

Few recordings have a barometer or GPS, and none has a steep hill or a slammed door on purpose.
These teach the model which changes of pressure are not stairs or a lift, and that having GPS
says nothing by itself.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import as_samples, between
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATOR_DOWN,
    ELEVATOR_UP,
    JUMPING,
    RUNNING,
    STAIRS,
    STAIRS_UP,
    STILL,
    VEHICLE,
    VEHICLES,
    WALKING,
    mode_of,
)

_PA_PER_M = 12
_G_MPS2 = 9.81
# The steepest usual climb, in m/s. On foot it is a slope of about one in nine.
_HILL_MPS = {WALKING: 0.15, CYCLING: 0.5, VEHICLE: 1.2}
_STAIRS_MPS = (0.22, 0.42)
_LIFT_MPS = (0.45, 2.5)
_LIFT_MPS2 = (0.4, 1.1)
_FLOOR_M = (2.7, 4.2)
_FLOORS = (1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 8, 12)
ON_WHEELS = (CYCLING, VEHICLE, *VEHICLES)
_ON_FOOT_MPS = {STILL: (0, 0), JUMPING: (0, 0), WALKING: (0.8, 1.9), RUNNING: (2, 5)}


def with_simulated_air(clip: Clip, random: np.random.Generator) -> Clip:
    """Stairs where the labels say so, and hills, doors and tunnels elsewhere."""
    hz = clip.rate_mhz / 1000
    climb_mps = np.zeros(len(clip.accel_mg))
    for start, stop, label in clip.spans:
        times = np.arange(stop - start) / hz
        if label in STAIRS:
            flight_s, landing_s = random.uniform(5, 12), random.choice([0, 1.5, 2.5])
            on_steps = (times + random.uniform(0, 5)) % (flight_s + landing_s) < flight_s
            speed = random.uniform(*_STAIRS_MPS) * (1 if label == STAIRS_UP else -1)
            climb_mps[start:stop] = on_steps * speed
        else:
            steepest = _HILL_MPS.get(mode_of(label), 0) * random.choice([-1, 1])
            # Cyclists climb slowly, and that is where they pass for people on stairs.
            steepest *= random.uniform(0.15, 1) if label == CYCLING else np.sqrt(random.random())
            if random.random() < 0.4:
                climb_mps[start:stop] = steepest * np.cos(times / random.uniform(10, 100))
            else:
                climb_mps[start:stop] = steepest * (times > random.uniform(0, 20))
    # A road eases into its slope, and that is felt as a long, weak push. A tunnel is not felt.
    if clip.classes & set(ON_WHEELS) and random.random() < 0.4:
        climb_mps = uniform_filter1d(climb_mps, int(random.uniform(5, 15) * hz))
        clip = _pushed(clip, climb_mps)
    return _with_pressure(clip, climb_mps, random)


def with_swapped_stairs(clip: Clip, random: np.random.Generator) -> Clip:
    """A level walk on stairs, and the reverse: the pressure must outweigh the gait."""
    swaps = {WALKING: str(random.choice(STAIRS))} | dict.fromkeys(STAIRS, WALKING)
    spans = [(start, stop, swaps[label]) for start, stop, label in clip.spans if label in swaps]
    return with_simulated_air(replace(clip, spans=spans), random)


def with_simulated_gps(clip: Clip, random: np.random.Generator) -> Clip:
    """Speeds on foot, with a receiver's drift. Some of it is on a treadmill."""
    speeds = np.zeros(clip.seconds)
    for start, stop, label in clip.spans:
        speed = random.uniform(*_ON_FOOT_MPS.get(mode_of(label), (0, 2))) * (random.random() > 0.2)
        speeds[start * 1000 // clip.rate_mhz : stop * 1000 // clip.rate_mhz + 1] = speed
    drift = uniform_filter1d(random.normal(size=clip.seconds), 4) * random.exponential(0.5)
    at = clip.sample_at(np.arange(clip.seconds))
    readings = np.column_stack([at, np.abs(speeds + drift) * 100]).astype(np.int64)
    return replace(clip, speed_cmps=readings)


def in_simulated_lift(clip: Clip, random: np.random.Generator) -> Clip:
    """A ride of one floor or more, with the push at each end, in a clip of someone at rest."""
    hz = clip.rate_mhz / 1000
    count = len(clip.accel_mg)
    height_m = random.choice(_FLOORS) * random.uniform(*_FLOOR_M)
    speeding_up = random.uniform(*_LIFT_MPS2)
    speed = min(between(_LIFT_MPS, random), np.sqrt(height_m * speeding_up) * 0.8)
    # A recording may also begin with the lift already under way.
    start = clip.spans[0][0] + int(random.uniform(3 if clip.spans[0][0] else -2, 14) * hz)
    stop = min(start + int(height_m / speed * hz), count - int(3 * hz))
    climb_mps = np.zeros(count)
    climb_mps[max(start, 0) : stop] = speed * random.choice([-1, 1])
    climb_mps = uniform_filter1d(climb_mps, int(speed / speeding_up * hz) + 1)
    climb_mps = uniform_filter1d(climb_mps, int(0.7 * hz))
    # The seconds after a stop are left out: the smoother, not the tables, decides how long to hold.
    spans = [
        (clip.spans[0][0], start - int(2 * hz), STILL),
        (
            start + int(1.5 * hz),
            stop + int(hz),
            ELEVATOR_UP if climb_mps.sum() > 0 else ELEVATOR_DOWN,
        ),
        (stop + int(4 * hz), min(stop + int(10 * hz), count), STILL),
    ]
    rumble = uniform_filter1d(random.normal(size=(count, 3)), int(hz / 8) + 1, axis=0)
    accel = clip.accel_mg + rumble * between((3, 60), random) * (climb_mps != 0)[:, None]
    clip = replace(clip, accel_mg=accel, spans=[span for span in spans if span[0] < span[1]])
    return _with_pressure(_pushed(clip, climb_mps), climb_mps, random)


def with_slow_barometer(clip: Clip, random: np.random.Generator) -> Clip:
    """Its own pressure, through a barometer that reports once a second and may lag."""
    at = clip.sample_at(np.arange(clip.seconds))
    pressure_cpa = _lagging(np.interp(at, *clip.pressure_cpa.T), 1, random)
    return replace(clip, pressure_cpa=np.column_stack([at, pressure_cpa]).astype(np.int64))


def _pushed(clip: Clip, climb_mps: Array) -> Clip:
    """With the change of weight that goes with each change in the rate of climb."""
    push = np.gradient(climb_mps) * clip.rate_mhz / 1000 / _G_MPS2
    up = uniform_filter1d(clip.accel_mg * 1.0, clip.rate_mhz // 2000 + 1, axis=0)
    return replace(clip, accel_mg=as_samples(clip.accel_mg + up * push[:, None]))


def _lagging(pressures: Array, period_s: float, random: np.random.Generator) -> Array:
    """Phones and watches smooth their barometer's readings, some of them over seconds."""
    kept = np.exp(-period_s / random.choice([0.01, 0.01, 0.3, 0.8, 1.5, 2.5]))
    return lfilter([1 - kept], [1, -kept], pressures - pressures[0]) + pressures[0]


def _with_pressure(clip: Clip, climb_mps: Array, random: np.random.Generator) -> Clip:
    hz = clip.rate_mhz / 1000
    period_s = random.choice([0.1, 0.25, 0.25, 0.5, 1, 1])
    at = (np.arange(0, clip.seconds, period_s) * hz).astype(np.int64)
    times = at / hz
    pressure_pa = 100_000 - _PA_PER_M * np.cumsum(climb_mps)[at] / hz
    pressure_pa += times * random.uniform(-0.1, 0.1)
    pressure_pa += random.normal(0, random.uniform(0.3, 2), len(at))
    in_vehicle = any(mode_of(label) == VEHICLE for label in clip.classes)
    for _ in range(random.poisson(clip.seconds / 50)):
        since = times - random.uniform(0, clip.seconds)
        size_pa = np.exp(random.uniform(1.5, 6 if in_vehicle else 4.2)) * random.choice([-1, 1])
        rise = np.clip(since / random.uniform(0.1, 5 if in_vehicle else 1), 0, 1)
        pressure_pa += size_pa * rise * np.exp(-since.clip(0) / random.choice([0.5, 2, 1000]))
    pressure_pa = _lagging(pressure_pa, period_s, random)
    readings = np.column_stack([at, np.rint(pressure_pa * 100).astype(np.int64)])
    return replace(clip, pressure_cpa=readings)
