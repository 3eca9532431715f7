"""Tells from positions whether a vehicle leaves a stop the way that it came, as at a terminus."""

from ..native import const

# In 0.00001 degree of latitude: 200 m, which is clear of a turning loop.
_CLEAR = const(180)
_FAR = const(4000)
_HALF_TURN = const(18_000_000)

GOES_ON = const(0)
TURNS_BACK = const(1)
UNDECIDED = const(2)


class Terminus:
    """Follows the positions. Some way after a `mark`, `way` becomes GOES_ON or TURNS_BACK."""

    def __init__(self) -> None:
        # Each is a latitude and a longitude. The first two are the latest points of a sparse trail.
        self._newer = [0, 0]
        self._older = [0, 0]
        self._stop = [0, 0]
        self._here = [0, 0]
        self._last = [0, 0]
        self._north = self._east = self._came_north = self._came_east = 0
        self.forget()

    def forget(self) -> None:
        self._points = 0
        self.way = GOES_ON

    def follow(self, latitude_e5: int, longitude_e5: int) -> None:
        here, newer = self._here, self._newer
        last = self._last
        last[0], last[1] = here[0], here[1]
        here[0], here[1] = latitude_e5, longitude_e5
        if self._is_clear_of(last):  # One of the two is wild.
            return
        if self.way == UNDECIDED and self._is_clear_of(self._stop):
            along = self._north * self._came_north + self._east * self._came_east
            across = self._north * self._came_east - self._east * self._came_north
            # Within 34 degrees of the way in.
            self.way = TURNS_BACK if -2 * along < 3 * across < 2 * along else GOES_ON
        if not self._points or self._is_clear_of(newer):
            self._older[0], self._older[1] = newer[0], newer[1]
            newer[0], newer[1] = latitude_e5, longitude_e5
            self._points = 2 if self._points else 1

    def mark(self) -> None:
        """The vehicle waits at the latest position."""
        self.way = GOES_ON
        if self._points == 2:
            self._is_clear_of(self._older)
            self._stop[0], self._stop[1] = self._here[0], self._here[1]
            self.way = UNDECIDED
            self._came_north, self._came_east = -self._north, -self._east

    def _is_clear_of(self, point: "list[int]") -> bool:
        """It leaves the way from the point to here in `_north` and `_east`."""
        north = self._here[0] - point[0]
        east = (self._here[1] - point[1] + _HALF_TURN) % (2 * _HALF_TURN) - _HALF_TURN
        # Bhaskara's cosine, in 64ths, of the latitude in degrees.
        squared = (point[0] // 100_000) * (point[0] // 100_000)
        east = (east >> 1) * ((32_400 - 4 * squared) * 64 // (32_400 + squared)) >> 5
        while not (-_FAR < north < _FAR and -_FAR < east < _FAR):
            north, east = north >> 1, east >> 1
        self._north, self._east = north, east
        return north * north + east * east >= _CLEAR * _CLEAR
