"""Ride comfort as ISO 2631-1 has it: the RMS of weighted acceleration, and words for it."""

from ..features.motion import root_of
from ..native import const

# The standard's ranges overlap. Each name is used up to the top of its range, in mm/s2.
_SCALE = (
    (315, "not uncomfortable"),
    (630, "a little uncomfortable"),
    (1000, "fairly uncomfortable"),
    (1600, "uncomfortable"),
    (2500, "very uncomfortable"),
)
_MOST_ENERGY = const(4_000_000)  # 2 g RMS
_LONGEST_S = const(200_000)


def comfort_in_words(mmps2: int) -> str:
    for top, name in _SCALE:
        if mmps2 < top:
            return name
    return "extremely uncomfortable"


class MeanSquare:
    """The mean of up to two days of energies. The sum is in two parts, to stay in 31 bits."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.seconds = self._high = self._low = 0

    def add(self, energy: int) -> None:
        if energy >= 0 and self.seconds < _LONGEST_S:
            low = self._low + (energy if energy < _MOST_ENERGY else _MOST_ENERGY)
            self._high += low >> 10
            self._low = low & 1023
            self.seconds += 1

    def take(self, other: "MeanSquare") -> None:
        if self.seconds < _LONGEST_S:
            low = self._low + other._low
            self._high += other._high + (low >> 10)
            self._low = low & 1023
            self.seconds += other.seconds

    def mean(self) -> int:
        whole, rest = divmod(self._high, self.seconds)
        return (whole << 10) + ((rest << 10) + self._low) // self.seconds


class Comfort:
    """A leg's energies. Seconds in which the box itself may have moved are set aside at first."""

    def __init__(self) -> None:
        self.vertical = MeanSquare()
        self.horizontal = MeanSquare()
        self._vertical_aside = MeanSquare()
        self._horizontal_aside = MeanSquare()

    def clear(self) -> None:
        self.vertical.clear()
        self.horizontal.clear()
        self.settle(False)

    def add(self, vertical: int, horizontal: int, aside: bool) -> None:
        if aside:
            self._vertical_aside.add(vertical)
            self._horizontal_aside.add(horizontal)
        else:
            self.vertical.add(vertical)
            self.horizontal.add(horizontal)

    def settle(self, counts: bool) -> None:
        if self._vertical_aside.seconds:
            if counts:
                self.vertical.take(self._vertical_aside)
                self.horizontal.take(self._horizontal_aside)
            self._vertical_aside.clear()
            self._horizontal_aside.clear()


def rms_mmps2(energy: int) -> int:
    """`energy` is in mg squared. The root is taken in quarters of a mg."""
    return (root_of(energy << 4) * 9807 + 4903) // 4000 if energy else 0
