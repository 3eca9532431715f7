"""Two made-up circle lines, driven calmly or harshly."""

from typing import NamedTuple

from motionhat.simulation import SimulatedDrive, Stretch

_CRUISE_MPS = 12
_BEND_DEG = 60
# A box has told of a leg by this long after its end.
_ARRIVAL_S = 14


class Road(NamedTuple):
    """The way to the stop `to`. A harsh driver commits `trap` on it, `risk` times as often."""

    to: str
    shake_mg: float
    trap: str
    risk: float = 1
    bump_mg: float = 0
    tunnel: bool = False


class Line(NamedTuple):
    """Six roads, each with a bend, make a circle. `turn` is 1 for left and -1 for right."""

    turn: int
    roads: tuple[Road, ...]


OLD_TOWN = Line(
    1,
    (
        Road("Mill Lane", 32, "acceleration"),
        Road("Old Market", 88, "braking", bump_mg=650),
        Road("Castle Hill", 55, "cornering", risk=4),
        Road("Hospital", 28, "braking"),
        Road("Library", 36, "acceleration", risk=0.5),
        Road("Station", 30, "braking", risk=2),
    ),
)
RIVERSIDE = Line(
    -1,
    (
        Road("School", 26, "braking", risk=6),
        Road("Ferry", 42, "cornering"),
        Road("Boatyard", 66, "acceleration"),
        Road("Park Gate", 20, "braking", risk=0.5, tunnel=True),
        Road("Stadium", 24, "cornering", risk=2),
        Road("Station", 30, "acceleration"),
    ),
)


def lap_of(line: Line, harsh: bool) -> tuple[SimulatedDrive, list[int]]:
    """A lap, and the seconds at which to cut it into its roads.

    It begins a road early, on which the box finds its axes. Both styles reach each stop at the
    same second, so their roads can be mixed.
    """
    stretches, cuts = [Stretch(10)], []
    for index in range(-1, len(line.roads)):
        road = line.roads[index]
        # Opposite sides are equally long, which closes the circle.
        straight_s = 6 + 7 * (index % 3)
        stretches += _drive(road, road.trap if harsh else "", straight_s, _BEND_DEG * line.turn)
        cuts.append(sum(each.seconds for each in stretches))
    return SimulatedDrive(stretches, seed=harsh), cuts


def _drive(road: Road, trap: str, straight_s: int, bend_deg: int) -> list[Stretch]:
    """Each harsh form covers the same ground as the calm one. What it gains, it waits first."""
    shake_mg = road.shake_mg * (1.2 if trap else 1)

    def cruise(seconds: int, left_deg: int = 0) -> Stretch:
        return Stretch(seconds, _CRUISE_MPS, left_deg, shake_mg)

    wait_s, start, bend, halt = 6, [cruise(10)], [cruise(12, bend_deg)], [Stretch(12)]
    if trap == "acceleration":
        wait_s, start = 9, [cruise(4), cruise(3)]
    elif trap == "cornering":
        bend = [cruise(4), cruise(4, bend_deg), cruise(4)]
    elif trap == "braking":
        wait_s, halt = 10, [cruise(4), Stretch(4)]
    straight = cruise(straight_s)._replace(bump_mg=road.bump_mg, gps=not road.tunnel)
    arrival = Stretch(_ARRIVAL_S, stop_name=road.to)
    return [Stretch(wait_s), *start, straight, *bend, cruise(5), *halt, arrival]
