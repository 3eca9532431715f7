"""What a device in a pocket goes through in each activity, in the traveller's own frame."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from random import Random
from typing import NamedTuple

RATE_HZ = 50
_STEP_S = 1 / RATE_HZ
MG_PER_MPS2 = 1000 / 9.81


class Moment(NamedTuple):
    """Acceleration without gravity, the swing of the thigh, and the traveller's velocity."""

    forward_mg: float = 0
    sideways_mg: float = 0
    up_mg: float = 0
    pitch_rad: float = 0
    climb_mps: float = 0
    speed_mps: float | None = None  # None where there is no sky for GPS


Scene = Callable[[Random, float], Iterator[Moment]]


def _times(seconds: float) -> Iterator[float]:
    return (sample * _STEP_S for sample in range(round(seconds * RATE_HZ)))


def rumble(random: Random, centre_hz: float, width_hz: float, rms: float) -> Iterator[float]:
    """Noise through a resonance, such as a suspension or a body on a seat."""
    radius = math.exp(-math.pi * width_hz * _STEP_S)
    feedback, damping = 2 * radius * math.cos(math.tau * centre_hz * _STEP_S), radius * radius
    drive = rms * math.sqrt((1 - damping) * ((1 + damping) ** 2 - feedback**2) / (1 + damping))
    now = before = 0.0
    while True:
        now, before = feedback * now - damping * before + random.gauss(0, drive), now
        yield now


def _put_down(random: Random, seconds: float) -> Iterator[Moment]:
    return (Moment() for _ in _times(seconds))


def _still(random: Random, seconds: float) -> Iterator[Moment]:
    """A person at rest is mostly very quiet, and shifts a little every few seconds."""
    sway, tremor = rumble(random, 0.8, 2, 7), rumble(random, 3, 6, 6)
    restlessness, lean = rumble(random, 0.15, 0.2, 0.7), rumble(random, 0.05, 0.1, 0.015)
    for t in _times(seconds):
        breath = math.sin(math.tau * 0.25 * t)
        unrest = min(math.exp(next(restlessness)) / 2, 2)
        pitch_rad = 0.002 * breath + next(lean)
        yield Moment(unrest * next(tremor), unrest * next(sway), breath, pitch_rad)


def _gait(
    random: Random,
    seconds: float,
    steps_hz: float,
    bounce_mg: float,
    swing_rad: float,
    speed_mps: float | None,
    climb_mps: float = 0,
) -> Iterator[Moment]:
    """The body rises and falls once a step, the heel strikes, and the thigh swings every two."""
    pace, vigour = rumble(random, 0.4, 1, 0.04), rumble(random, 0.5, 1, 0.15)
    jiggles = [rumble(random, 5, 8, 0.22 * bounce_mg) for _ in range(3)]
    lean = rumble(random, 0.15, 0.3, 0.06)
    phase = 0.0
    for t in _times(seconds):
        phase += math.tau * steps_hz * (1 + next(pace)) * _STEP_S
        effort = min(1, 2 * t, 2 * (seconds - t))
        size = bounce_mg * (1 + next(vigour))
        stride = math.sin(phase / 2)
        strike = 0.35 * math.cos(2 * phase + 0.6) + 0.2 * math.cos(3 * phase + 1.2)
        # Nobody falls faster than gravity.
        up = max(-1000, size * (math.cos(phase) + strike * (1 + 0.4 * stride)))
        forward = size * (0.5 * math.sin(phase + 0.5) + 0.3 * math.sin(1.5 * phase))
        sideways = size * (0.25 * stride + 0.15 * math.sin(2.5 * phase))
        forward, sideways, up = (
            effort * (mg + next(jiggle))
            for mg, jiggle in zip((forward, sideways, up), jiggles, strict=True)
        )
        pitch_rad = effort * (swing_rad * stride + next(lean))
        yield Moment(forward, sideways, up, pitch_rad, climb_mps, speed_mps)


def _fall(random: Random, seconds: float) -> Iterator[Moment]:
    """Toppling, the impact after 0.9 s, a rebound, and lying without a move."""
    for t in _times(seconds):
        if t < 0.8:
            up, tilt_deg, noise_mg = -650 * math.sin(2.4 * t), 78 * t * t, 60
        elif (since := t - 0.8) < 0.16:
            up, tilt_deg, noise_mg = 3000 * math.sin(19.6 * since), 70 + 190 * since, 250
        else:
            fading = max(0, 1 - (since - 0.16) / 0.7)
            up = 600 * fading**2 * math.cos(20 * (since - 0.16))
            tilt_deg, noise_mg = 90 + 15 * fading, 7 + 90 * bool(fading)
        forward, sideways, up = (random.gauss(mg, noise_mg) for mg in (0, 0, up))
        yield Moment(forward, sideways, up, math.radians(tilt_deg))


def _cycling(random: Random, seconds: float) -> Iterator[Moment]:
    pace = rumble(random, 0.03, 0.1, 0.05)
    road = [rumble(random, 9, 10, rms) for rms in (90, 90, 130)]
    balance = rumble(random, 1, 1.5, 70)
    phase = 0.0
    for t in _times(seconds):
        effort = 1 + next(pace)
        phase += math.tau * 1.1 * effort * _STEP_S
        forward, sideways, up = map(next, road)
        yield Moment(
            forward + 60 * math.sin(phase + 1),
            sideways + next(balance),
            up + 110 * math.sin(phase) + 90 * math.sin(2 * phase),
            0.22 * math.sin(phase),
            speed_mps=min(5 * effort, 1.5 + t, 1.5 + seconds - t),
        )


def _velocities(seconds: float, top_mps: float, ramp_s: float) -> Iterator[tuple[float, float]]:
    """Speed in m/s and acceleration in mg on a smooth run from rest to rest."""
    ramp_s = min(ramp_s, seconds / 2)

    def speed(t: float) -> float:
        share = max(0, min(1, t / ramp_s, (seconds - t) / ramp_s))
        return top_mps * (1 - math.cos(math.pi * share)) / 2

    for now, then in pairwise(map(speed, _times(seconds + _STEP_S))):
        yield now, (then - now) * RATE_HZ * MG_PER_MPS2


def _lift(random: Random, seconds: float, top_mps: float) -> Iterator[Moment]:
    rails = rumble(random, 5, 6, 3)
    run = _velocities(seconds, top_mps, 2)
    for body, (climb_mps, push_mg) in zip(_still(random, seconds), run, strict=False):
        yield body._replace(up_mg=push_mg + next(rails), climb_mps=climb_mps)


def _ride(
    random: Random, seconds: float, top_mps: float, leg_s: float, shake_mg: float
) -> Iterator[Moment]:
    """Legs from rest to rest, with a short stop between them. The road shakes with the speed."""
    stop_s = 8
    legs = max(1, round(seconds / leg_s))
    moving_s = (seconds - stop_s * (legs - 1)) / legs
    bounce, bends = rumble(random, 1.5, 1, shake_mg), rumble(random, 0.08, 0.15, 45)
    roll, surge = rumble(random, 0.9, 1.2, shake_mg / 2), rumble(random, 0.4, 1, shake_mg / 2)
    road = [rumble(random, 9, 10, shake_mg * share) for share in (0.4, 0.5, 0.8)]
    engine = rumble(random, 12, 2, 7)
    while True:
        run = _velocities(moving_s, top_mps, top_mps)
        for speed_mps, push_mg in (*run, *[(0.0, 0.0)] * (stop_s * RATE_HZ)):
            share = math.sqrt(speed_mps / top_mps)
            forward, sideways, up = map(next, road)
            yield Moment(
                push_mg + share * (forward + next(surge)),
                share * (sideways + next(roll) + next(bends)),
                share * (up + next(bounce)) + next(engine),
                speed_mps=speed_mps,
            )


SCENES: dict[str, Scene] = {
    "put_down": _put_down,
    "still": _still,
    "sitting": _still,
    "walking": partial(_gait, steps_hz=1.85, bounce_mg=330, swing_rad=0.3, speed_mps=1.4),
    "running": partial(_gait, steps_hz=2.7, bounce_mg=1150, swing_rad=0.45, speed_mps=3),
    "stairs_up": partial(
        _gait, steps_hz=1.65, bounce_mg=310, swing_rad=0.35, speed_mps=None, climb_mps=0.28
    ),
    "stairs_down": partial(
        _gait, steps_hz=1.95, bounce_mg=430, swing_rad=0.22, speed_mps=None, climb_mps=-0.33
    ),
    "fall": _fall,
    "cycling": _cycling,
    "elevator_up": partial(_lift, top_mps=1.3),
    "elevator_down": partial(_lift, top_mps=-1.3),
    "bus": partial(_ride, top_mps=11, leg_s=55, shake_mg=45),
    "car": partial(_ride, top_mps=18, leg_s=150, shake_mg=35),
}
# How far the thigh is raised from standing, on average.
THIGH_RAD = {
    **dict.fromkeys(("walking", "stairs_down"), 0.25),
    **dict.fromkeys(("running", "stairs_up"), 0.5),
    "cycling": 0.9,
    **dict.fromkeys(("sitting", "bus", "car", "put_down"), 1.3),
}
