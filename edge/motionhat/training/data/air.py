"""Simulated air pressure, laid over real motion.

Few recordings have a barometer, and none has a steep hill or a slammed door on purpose. A climb is
in m/s and a disturbance in Pa, each with a value for every sample of the clip.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import Random, as_samples, between, wandering
from motionhat_core.vocabulary import (
    CYCLING,
    ELEVATOR_DOWN,
    ELEVATOR_UP,
    RUNNING,
    STAIRS,
    STAIRS_UP,
    STILL,
    VEHICLE,
    WALKING,
    mode_of,
)

_G_MPS2 = 9.81
# The steepest usual climb, in m/s. On foot it is a slope of about one in ten.
_HILL_MPS = {WALKING: 0.12, RUNNING: 0.3, CYCLING: 0.6, VEHICLE: 1.3}
# On the steps of a flight: 1 to 2.5 of them a second, each 17 cm high. Down is faster.
_STAIRS_MPS = (0.17, 0.43)
_LIFT_MPS = (0.4, 3)
_LIFT_MPS2 = (0.35, 1.1)
_FLOOR_M = (2.7, 4.2)
_FLOORS = (1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 8, 12, 20)


@dataclass(frozen=True)
class Barometer:
    """A sensor at some place. The defaults are a BMP280 at sea level, as the drivers set it."""

    altitude_m: float = 0
    period_s: float = 0.25
    noise_pa: float = 1.3
    lag_s: float = 0
    step_pa: float = 0.01

    @classmethod
    def at_random(cls, random: Random) -> "Barometer":
        """Phones and watches smooth their readings, some of them over seconds."""
        return cls(
            random.uniform(0, 3500 if random.random() < 0.25 else 500),
            random.choice([0.1, 0.25, 0.25, 0.25, 0.5, 0.5, 1, 1, 1, 2]),
            between((2, 8) if random.random() < 0.25 else (0.3, 2), random),
            random.choice([0, 0, 0, 0.3, 0.8, 1.5, 2.5]),
            between((1, 10), random) if random.random() < 0.1 else 0.01,
        )

    def reading(
        self, clip: Clip, height_m: Array, random: Random, extra_pa: Array | float = 0
    ) -> Clip:
        """The clip with what this barometer reads at those heights, in the standard atmosphere."""
        at = (np.arange(0, clip.seconds, self.period_s) * clip.rate_mhz / 1000).astype(np.int64)
        if not len(at):
            return clip
        pa = 101_325 * (1 - (self.altitude_m + height_m[at]) / 44_330) ** 5.255
        pa += np.broadcast_to(extra_pa, height_m.shape)[at] + random.normal(
            0, self.noise_pa, len(at)
        )
        kept = np.exp(-self.period_s / self.lag_s) if self.lag_s else 0
        pa = lfilter([1 - kept], [1, -kept], pa - pa[0]) + pa[0]
        pa = np.rint(pa / self.step_pa) * self.step_pa
        return replace(clip, pressure_cpa=np.column_stack([at, np.rint(100 * pa)]).astype(np.int64))


def height_of(clip: Clip, climb_mps: Array) -> Array:
    return np.cumsum(climb_mps) * 1000 / clip.rate_mhz


def recorded_height(clip: Clip) -> Array:
    """Metres above sea level, by the clip's own barometer."""
    pressure_pa = np.interp(np.arange(len(clip.accel_mg)), *clip.pressure_cpa.T) / 100
    return 44_330 * (1 - (pressure_pa / 101_325) ** (1 / 5.255))


def on_another_barometer(clip: Clip, random: Random) -> Clip:
    height_m = recorded_height(clip)
    return Barometer.at_random(random).reading(clip, height_m - height_m[0], random)


def with_air(clip: Clip, random: Random, lift_mps: Array | float = 0) -> Clip:
    """Stairs where the labels say so; and at random hills, weather, gusts, doors and tunnels."""
    climb_mps = np.zeros(len(clip.accel_mg))
    extra_pa = clip.times * random.normal(0, 0.04) + doors(clip, random, every_s=120)
    if random.random() < 0.2:
        extra_pa += gusts(clip, random)
    if random.random() < 0.3:
        extra_pa += _pulses(clip, random)
    on_wheels = np.zeros(len(climb_mps), bool)
    for start, stop, label in clip.spans:
        mode = mode_of(label)
        on_wheels[start:stop] = mode in (CYCLING, VEHICLE)
        if label in STAIRS:
            # The first steps come before the label, as in a recording.
            start = max(start - clip.rate_mhz // 1000, 0)
            climb_mps[start:stop] = _flights(clip.times[: stop - start], label, random)
        elif mode in _HILL_MPS and random.random() < (0.7 if on_wheels[start] else 0.4):
            climb_mps[start:stop] = _hill(clip.times[: stop - start], _HILL_MPS[mode], random)
        if mode == VEHICLE and random.random() < 0.3:
            extra_pa += np.cumsum(np.diff(tunnels(clip, random), prepend=0) * on_wheels)
    # A road eases into its slope, and that is felt as a long, weak push.
    if on_wheels.any() and random.random() < 0.5:
        road_mps = _eased(clip, climb_mps * on_wheels, random.uniform(5, 15)) * on_wheels
        climb_mps = np.where(on_wheels, road_mps, climb_mps)
        clip = _pushed(clip, _eased(clip, road_mps, 3))
    height_m = height_of(clip, climb_mps + lift_mps)
    # A hand that is raised, or a wearer who stands up, moves the sensor by up to a metre.
    height_m += between((0.01, 0.15), random) * wandering(
        len(height_m), clip.rate_mhz / 600, random
    )
    return Barometer.at_random(random).reading(clip, height_m, random, extra_pa)


def gusts(clip: Clip, random: Random) -> Array:
    """Wind on the sensor or on the building: the pressure goes to and fro, in squalls."""
    count, hz = len(clip.accel_mg), clip.rate_mhz / 1000
    squalls = np.exp(0.6 * wandering(count, 8 * hz, random))
    wind = wandering(count, between((0.3, 2), random) * hz, random)
    return between((1.5, 10), random) * squalls * wind


def _pulses(clip: Clip, random: Random) -> Array:
    """A pocket, or a watertight case, squeezes the air in it with each movement."""
    along = clip.accel_mg @ random.normal(0, 0.58, 3)
    motion_g = (_eased(clip, along, 0.2) - _eased(clip, along, 3)) / 1000
    uneven = motion_g * wandering(len(along), clip.rate_mhz / 2500, random)
    return between((8, 100), random) * (motion_g + uneven)


def doors(clip: Clip, random: Random, every_s: float = 25) -> Array:
    """Jumps that die away, as from a slam, or that stay, as into a ventilated room."""
    return _jumps(clip, random, every_s, (5, 70), (0.1, 1.2), (0.5, 2, 1000))


def tunnels(clip: Clip, random: Random) -> Array:
    """The waves that a vehicle drives ahead of itself, and that seep into the cabin."""
    return _jumps(clip, random, 35, (30, 600), (1, 8), (3, 10, 30))


def _jumps(
    clip: Clip,
    random: Random,
    every_s: float,
    size_pa: tuple[float, float],
    rise_s: tuple[float, float],
    decays_s: tuple[float, ...],
) -> Array:
    times = clip.times
    total = np.zeros(len(times))
    for _ in range(random.poisson(clip.seconds / every_s)):
        since = (times - random.uniform(0, clip.seconds)).clip(0)
        shape = (since / between(rise_s, random)).clip(max=1) * np.exp(
            -since / random.choice(decays_s)
        )
        total += between(size_pa, random) * random.choice([-1, 1]) * shape
    return total


def _flights(times: Array, label: str, random: Random) -> Array:
    flight_s, landing_s = random.uniform(4, 12), random.choice([0, 1, 2, 3])
    on_steps = times % (flight_s + landing_s) < flight_s
    return on_steps * random.uniform(*_STAIRS_MPS) * (1 if label == STAIRS_UP else -1.15)


def _hill(times: Array, steepest_mps: float, random: Random) -> Array:
    climb_mps = steepest_mps * random.uniform(0.1, 1) * random.choice([-1, 1])
    if random.random() < 0.4:
        return climb_mps * np.cos(times / random.uniform(10, 100))
    return climb_mps * (times > random.uniform(-5, 25))


def in_a_lift(clip: Clip, random: Random) -> Clip:
    """Its longest rest spent in a lift, with the push at each end and maybe stops on the way."""
    hz = clip.rate_mhz / 1000
    rests = [span for span in clip.spans if mode_of(span[2]) == STILL]
    first, last, _ = rest = max(rests, key=lambda span: span[1] - span[0])
    sign, label = (1, ELEVATOR_UP) if random.random() < 0.5 else (-1, ELEVATOR_DOWN)
    speeding_up, top_mps = random.uniform(*_LIFT_MPS2), between(_LIFT_MPS, random)
    climb_mps = np.zeros(len(clip.accel_mg))
    # A recording may also begin with the lift already under way.
    start = first + int(random.uniform(2 if first else -3, 12) * hz)
    spans = [span for span in clip.spans if span != rest] + [(first, start - int(2 * hz), STILL)]
    while start < last - 7 * hz:
        height_m = random.choice(_FLOORS) * random.uniform(*_FLOOR_M)
        speed = min(top_mps, np.sqrt(height_m * speeding_up) * 0.8)
        stop = min(max(start, 0) + int(height_m / speed * hz), last - int(3 * hz))
        leg = np.zeros(len(climb_mps))
        leg[max(start, 0) : stop] = sign * speed
        climb_mps += _eased(clip, _eased(clip, leg, speed / speeding_up), 0.7)
        spans.append((max(start + int(hz), 0), stop + int(hz), label))
        # A stop at another floor is neither rest nor a ride, so it has no label.
        start = stop + int(random.uniform(8, 16) * hz)
        if random.random() < 0.7:
            spans.append((stop + int(4 * hz), last, STILL))
            break
    rumble = uniform_filter1d(random.normal(size=clip.accel_mg.shape), int(hz / 8) + 1, axis=0)
    accel = clip.accel_mg + rumble * between((2, 50), random) * (abs(climb_mps) > 0.01)[:, None]
    clip = replace(clip, accel_mg=accel, spans=sorted(span for span in spans if span[0] < span[1]))
    return with_air(_pushed(clip, climb_mps), random, climb_mps)


def _eased(clip: Clip, values: Array, seconds: float) -> Array:
    return uniform_filter1d(values, int(seconds * clip.rate_mhz / 1000) + 1)


def _pushed(clip: Clip, climb_mps: Array) -> Clip:
    """With the change of weight that goes with each change in the rate of climb."""
    push = np.gradient(climb_mps) * clip.rate_mhz / 1000 / _G_MPS2
    up = uniform_filter1d(clip.accel_mg * 1.0, clip.rate_mhz // 2000 + 1, axis=0)
    return replace(clip, accel_mg=as_samples(clip.accel_mg + up * push[:, None]))
