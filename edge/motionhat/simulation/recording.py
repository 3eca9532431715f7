"""Scenes as a hat's sensors would record them: tilted, with gravity and noise."""

import math
import os
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

from motionhat.recordings import Second
from motionhat.simulation.scenes import RATE_HZ, SCENES, THIGH_RAD, Moment

_COMMUTE = (
    ("still", 20),
    ("walking", 20),
    ("still", 8),
    ("elevator_down", 20),
    ("still", 4),
    ("walking", 50),
    ("still", 15),
    ("bus", 120),
    ("walking", 40),
    ("stairs_up", 25),
    ("walking", 15),
    ("sitting", 25),
)
_ACCEL_NOISE_MG = 3
_PRESSURE_NOISE_PA = 1.6
_SPEED_NOISE_MPS = 0.1
_GROUND_PA = 100_800
_PA_A_METRE = 12
_PRESSURE_AT = (0, 12, 25, 37)
_PITCH_RAD, _ROLL_RAD = 0.15, 0.25
_SETTLING_S = 0.7


class SimulatedRecording:
    """It reads as a recording from a file does, and gives the same samples every time."""

    path = "simulated"
    rate_mhz = RATE_HZ * 1000
    has_gyro = False
    has_pressure = has_speed = has_labels = True

    def __init__(self, script: Iterable[tuple[str, int]], seed: int) -> None:
        self.script = tuple(script)
        self._seed = seed
        if unknown := {scene for scene, _ in self.script} - SCENES.keys():
            raise ValueError(f"cannot simulate {min(unknown)!r}; choose from {', '.join(SCENES)}")

    def __iter__(self) -> Iterator[Second]:
        random = Random(self._seed)
        start_ms, height_m = 0, 0.0
        thigh_rad = None
        for scene, seconds in self.script:
            label = "still" if scene == "put_down" else scene
            moments = SCENES[scene](random, seconds)
            posture_rad = THIGH_RAD.get(scene, 0.0)
            thigh_rad = posture_rad if thigh_rad is None else thigh_rad
            for _ in range(seconds):
                accel_mg = array("h")
                pressures_cpa = []
                for at, moment in enumerate(islice(moments, RATE_HZ)):
                    thigh_rad += (posture_rad - thigh_rad) / (_SETTLING_S * RATE_HZ)
                    accel_mg.extend(_sensed_mg(moment, thigh_rad, random))
                    height_m += moment.climb_mps / RATE_HZ
                    if at in _PRESSURE_AT:
                        pa = random.gauss(_GROUND_PA - _PA_A_METRE * height_m, _PRESSURE_NOISE_PA)
                        pressures_cpa.append(round(100 * pa))
                speeds_cmps = []
                if moment.speed_mps is not None:
                    speed_mps = abs(random.gauss(moment.speed_mps, _SPEED_NOISE_MPS))
                    speeds_cmps.append(round(100 * speed_mps))
                yield Second(
                    start_ms,
                    gap_ms=0,
                    accel_mg=accel_mg,
                    gyro_ddps=None,
                    pressures_cpa=pressures_cpa,
                    speeds_cmps=speeds_cmps,
                    label=label,
                    labels=[label] * RATE_HZ,
                    pressure_at=_PRESSURE_AT,
                    speed_at=[RATE_HZ - 1] * len(speeds_cmps),
                )
                start_ms += 1000

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write motionhat's CSV, gzipped if the name ends in .gz."""
        # Here, so that playing a simulation does not load numpy.
        from motionhat.recordings.writer import csv_pieces, save_csv

        save_csv(path, csv_pieces(self, self))


def simulate(script: Iterable[tuple[str, int]], seed: int = 0) -> SimulatedRecording:
    """`script` lists scenes and their seconds, such as `[("still", 20), ("walking", 30)]`."""
    return SimulatedRecording(script, seed)


def commute(seed: int = 0) -> SimulatedRecording:
    """Six minutes: down in the lift, a walk, a bus with one stop, a walk, and up the stairs."""
    return simulate(_COMMUTE, seed)


def _sensed_mg(moment: Moment, thigh_rad: float, random: Random) -> list[int]:
    pitch_rad = _PITCH_RAD + thigh_rad + moment.pitch_rad
    forward, up = _turned(moment.forward_mg, moment.up_mg + 1000, pitch_rad)
    sideways, up = _turned(moment.sideways_mg, up, _ROLL_RAD)
    return [round(random.gauss(mg, _ACCEL_NOISE_MG)) for mg in (sideways, up, forward)]


def _turned(a: float, b: float, angle_rad: float) -> tuple[float, float]:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return a * cos + b * sin, b * cos - a * sin
