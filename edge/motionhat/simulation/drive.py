"""A drive as a box on the vehicle's floor would record it, with GPS speed and positions."""

import math
from array import array
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from motionhat.places.position import Position
from motionhat.recordings import Second
from motionhat.simulation.recording import SimulatedRecording
from motionhat.simulation.scenes import MG_PER_MPS2, RATE_HZ, rumble

_START = Position(47.0, 9.0)
_METRES_A_DEGREE = 111_195
_NOISE_MG = 3
_SPEED_NOISE_MPS = 0.08
# The body takes this long to follow the pedals.
_RESPONSE_S = 0.2
_BUMP_SAMPLES = 8
# The shaking is at its full size from this speed on.
_BRISK_MPS = 8
# The box's axes, in the vehicle's forward, left and up. It sits askew.
_ASKEW = ((0.36, 0.48, -0.8), (-0.8, 0.6, 0.0), (0.48, 0.64, 0.6))


class Stretch(NamedTuple):
    """Seconds over which the speed changes evenly to `to_mps`, and the heading by `left_deg`."""

    seconds: int
    to_mps: float = 0
    left_deg: float = 0
    shake_mg: float = 35
    bump_mg: float = 0  # half-way through
    gps: bool = True
    stop_name: str = ""


class SimulatedDrive(SimulatedRecording):
    """`positions` has one for the end of each second, and `distance_m` is the true distance."""

    has_pressure = False

    def __init__(self, stretches: Iterable[Stretch], seed: int = 0, idle_mg: float = 6) -> None:
        super().__init__((), seed)
        self._idle_mg = idle_mg
        self.positions: list[Position] = []
        self.stops: list[tuple[str, Position]] = []
        self.distance_m = 0.0
        # Each second's stretch, last speed, gain in speed, turn in radians, and whether it bumps.
        self._seconds: list[tuple[Stretch, float, float, float, bool]] = []
        speed = heading = north = east = 0.0
        for stretch in stretches:
            gain = (stretch.to_mps - speed) / stretch.seconds
            turn = math.radians(stretch.left_deg) / stretch.seconds
            for second in range(stretch.seconds):
                metres = speed + gain / 2
                east += metres * math.cos(heading + turn / 2)
                north += metres * math.sin(heading + turn / 2)
                speed, heading = max(0, speed + gain), heading + turn
                self.distance_m += metres
                self._seconds.append((stretch, speed, gain, turn, second == stretch.seconds // 2))
                self.positions.append(_position(north, east))
            if stretch.stop_name:
                self.stops.append((stretch.stop_name, self.positions[-1]))

    def __iter__(self) -> Iterator[Second]:
        random = Random(self._seed)
        bounce, engine = rumble(random, 1.5, 1.2, 1), rumble(random, 12, 2, self._idle_mg)
        road = [rumble(random, 9, 10, share) for share in (0.4, 0.5, 0.7)]
        sway = [rumble(random, 0.7, 1.2, share) for share in (0.25, 0.35)]
        forward_mg = left_mg = 0.0
        for index, (stretch, speed, gain, turn, bumps) in enumerate(self._seconds):
            accel_mg = array("h")
            for at in range(RATE_HZ):
                now_mps = max(0, speed - gain * (1 - at / RATE_HZ))
                forward_mg += (gain * MG_PER_MPS2 - forward_mg) / (_RESPONSE_S * RATE_HZ)
                left_mg += (now_mps * turn * MG_PER_MPS2 - left_mg) / (_RESPONSE_S * RATE_HZ)
                shake_mg = stretch.shake_mg * math.sqrt(min(1, now_mps / _BRISK_MPS))
                bump_mg = stretch.bump_mg * (bumps and at < _BUMP_SAMPLES)
                felt = (
                    forward_mg + shake_mg * (next(road[0]) + next(sway[0])),
                    left_mg + shake_mg * (next(road[1]) + next(sway[1])),
                    1000
                    + shake_mg * (next(road[2]) + next(bounce))
                    + next(engine)
                    + bump_mg * math.sin(math.tau * at / _BUMP_SAMPLES),
                )
                for x, y, z in _ASKEW:
                    mg = x * felt[0] + y * felt[1] + z * felt[2]
                    accel_mg.append(round(random.gauss(mg, _NOISE_MG)))
            speeds_cmps = [round(100 * abs(random.gauss(speed, _SPEED_NOISE_MPS)))] * stretch.gps
            labels, speed_at = ["bus"] * RATE_HZ, [RATE_HZ - 1] * stretch.gps
            gps = speed_at, [self.positions[index][:2]] * stretch.gps, speed_at
            yield Second(1000 * index, 0, accel_mg, None, (), speeds_cmps, "bus", labels, (), *gps)


def _position(north_m: float, east_m: float) -> Position:
    east_degrees = east_m / _METRES_A_DEGREE / math.cos(math.radians(_START.lat))
    return Position(_START.lat + north_m / _METRES_A_DEGREE, _START.lon + east_degrees)


def bus_line(seed: int = 0) -> SimulatedDrive:
    """Seven minutes between made-up stops, with cobbles, a tunnel and each kind of incident."""
    stretches = (
        Stretch(15, stop_name="Depot"),
        *(Stretch(10, 12), Stretch(14, 12), Stretch(16, 12, 45), Stretch(11)),
        Stretch(22, stop_name="Mill Lane"),
        *(Stretch(9, 10), Stretch(12, 10, 0, 85), Stretch(12, 10, 45, 85, 650)),
        *(Stretch(10, 10, 0, 85), Stretch(9, 0, 0, 85)),
        Stretch(35, stop_name="Old Market"),
        *(Stretch(11, 13), Stretch(15, 13, -20), Stretch(2, 5), Stretch(6, 10)),
        *(Stretch(5, 10, 100), Stretch(12, 10), Stretch(9)),
        Stretch(18, stop_name="Hospital"),
        *(Stretch(12, 14, 0, 20), Stretch(25, 14, 15, 20, gps=False), Stretch(10, 14, 0, 20)),
        Stretch(12, 0, 0, 20),
        Stretch(25, stop_name="Riverside"),
        *(Stretch(3, 9), Stretch(14, 12), Stretch(20, 12, 50), Stretch(11)),
        Stretch(20, stop_name="Station"),
    )
    return SimulatedDrive(stretches, seed)
