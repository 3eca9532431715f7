"""Finds the positions of a route that cannot be true, and cuts a route at the date line."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from motionhat.journal.trace import Trace
from motionhat.places.position import Position

_FIX_ERROR_M = 100
_ANY_CMPS = 4000  # for a trace without a speed


def wild_positions(traces: Sequence[Trace]) -> Iterator[int]:
    """The indices of those out of reach of both neighbours, which are in reach of each other."""
    placed = [at for at, trace in enumerate(traces) if trace.lat is not None]
    for index, at in enumerate(placed if len(placed) > 2 else ()):
        first = min(max(index - 1, 0), len(placed) - 3)
        one, other = (traces[each] for each in placed[first : first + 3] if each != at)
        if not (_reaches(traces[at], one) or _reaches(traces[at], other)) and _reaches(one, other):
            yield at


def cut_at_the_date_line(points: list[list[Any]]) -> list[list[list[float]]]:
    """Lines of [lon, lat] that do not cross 180 degrees, as RFC 7946 asks. It takes two points."""
    # A point on the date line belongs to the side that the route is on.
    side = next((lon for lon, _ in points if abs(lon) != 180), 1)
    lines: list[list[list[float]]] = [[]]
    for lon, lat in points:
        if abs(lon) == 180:
            lon = math.copysign(180, side)
        elif lines[-1] and abs(lon - side) > 180:
            edge, last_lat = math.copysign(180, side), lines[-1][-1][1]
            share = (edge - side) / (lon + 2 * edge - side)
            crossing = round(last_lat + share * (lat - last_lat), 6)
            lines[-1] += [[edge, crossing]] * (side != edge)
            lines.append([[-edge, crossing]])
        lines[-1].append([lon, lat])
        side = lon
    return lines


def _reaches(one: Any, other: Any) -> bool:
    cmps = max(one.speed_cmps or _ANY_CMPS, other.speed_cmps or _ANY_CMPS)
    reach_m = _FIX_ERROR_M + 2 * cmps / 100 * abs(other.t - one.t)
    return bool(Position(one.lat, one.lon).metres_to(other.lat, other.lon) <= reach_m)
