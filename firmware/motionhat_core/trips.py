"""What a trip is, for the device's last trip and for the history alike."""

from .native import TYPE_CHECKING, const
from .vocabulary import CYCLING, ELEVATORS, RUNNING, STEPPING, UNKNOWN, VEHICLE, WALKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ON_FOOT = STEPPING + ELEVATORS
TRAVEL = _ON_FOOT + (CYCLING, VEHICLE)

_HESITATION_S = const(30)
_LONGEST_PAUSE_S = const(300)
_LEAST_TRAVEL_S = const(60)
# A box that moves for less than this was rocked, or crept forward.
_SHORTEST_DRIVE_S = const(8)
# A mode or a kind that holds for less than one part in this many was a passing guess.
_PASSING = const(5)
# People name a trip after its fastest part, even when the walk to it took longer.
_FAST_MODES = (VEHICLE, CYCLING, RUNNING)


class TripFinder:
    """Joins segments into bouts across hesitations, and bouts into trips across short pauses.

    Short walks count only between longer travel, or a day about the house would be one trip.
    Each segment comes with a `part`, and `join(earlier, later)` makes one part of two.
    A box has a `layover_s`. `is_stop(arrived, left)` overrules that, unless it gives None.
    """

    def __init__(
        self,
        join: "Callable[[Any, Any], Any]",
        layover_s: "int | None" = None,
        is_stop: "Callable[[int, int], bool | None] | None" = None,
    ) -> None:
        self._join = join
        self._layover_s = layover_s
        self._is_stop = is_stop
        # Each is None, or (start, end, seconds of travel, part).
        self._trip: Any = None
        self._bout: Any = None
        self._between: Any = None  # The short bouts since the trip's end.
        self._bout_counts = False

    def add(self, start: int, end: int, mode: str, part: "Any") -> "tuple[int, int, Any] | None":
        """Take a segment of travel. Gives the start, end and part of the trip that it is in."""
        segment = start, end, end - start, part
        if self._bout and (self._layover_s or start - self._bout[1] >= _HESITATION_S):
            self._between = None if self._bout_counts else self._joined(self._between, self._bout)
            self._bout, self._bout_counts = None, False
        bout = self._bout = self._joined(self._bout, segment)
        is_ride = mode == VEHICLE and (not self._layover_s or end - start >= _SHORTEST_DRIVE_S)
        if self._bout_counts:
            self._trip = self._joined(self._trip, segment)
        elif is_ride or bout[2] >= _LEAST_TRAVEL_S:
            self._bout_counts = True
            if self._trip and self._is_pause(self._trip[1], bout[0]):
                bout = self._joined(self._trip, self._joined(self._between, bout))
            self._trip = bout
        else:
            return None
        start, end, travel_s, part = self._trip
        return (start, end, part) if travel_s >= _LEAST_TRAVEL_S else None

    def _is_pause(self, arrived: int, left: int) -> bool:
        is_stop = self._is_stop(arrived, left) if self._is_stop else None
        return (
            left - arrived < (self._layover_s or _LONGEST_PAUSE_S) if is_stop is None else is_stop
        )

    def _joined(self, earlier: "Any", later: "Any") -> "Any":
        if not earlier:
            return later
        return earlier[0], later[1], earlier[2] + later[2], self._join(earlier[3], later[3])


def main_mode(seconds: "dict[str, int]") -> str:
    """The mode that names a trip, from the seconds of each in it."""
    total_s = sum(seconds.values())
    others = sorted(mode for mode in seconds if mode not in _ON_FOOT and mode != UNKNOWN)
    for mode in list(_FAST_MODES) + others:
        if _PASSING * seconds.get(mode, 0) >= total_s > 0:
            return mode
    return WALKING if any(mode in _ON_FOOT for mode in seconds) else UNKNOWN


def main_kind(seconds: "dict[str, int]", ride_s: int) -> "str | None":
    """The kind of vehicle that names a ride, from the seconds for which each was named."""
    if _PASSING * sum(seconds.values()) >= ride_s > 0:
        return max(sorted(seconds), key=lambda kind: seconds[kind])
    return None
