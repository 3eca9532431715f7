"""Finds the positions of a route that cannot be true."""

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


def _reaches(one: Any, other: Any) -> bool:
    cmps = max(one.speed_cmps or _ANY_CMPS, other.speed_cmps or _ANY_CMPS)
    reach_m = _FIX_ERROR_M + 2 * cmps / 100 * abs(other.t - one.t)
    return bool(Position(one.lat, one.lon).metres_to(other.lat, other.lon) <= reach_m)
