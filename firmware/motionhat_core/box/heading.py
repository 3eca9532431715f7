"""Notices that the box has turned about the vertical, which leaves its level as it was.

A manoeuvre is one speeding up or slowing down, and its votes add up to a direction. One that points
aside was made in a bend. Several in a row that all point the same way aside were not.
"""

from ..native import TYPE_CHECKING, const
from .vectors import copy, dot, set_direction

if TYPE_CHECKING:
    from .attitude import Attitude

# In mg seconds, as votes are.
_LEAST = const(200)
_MOST = const(4000)
_SETTLED = const(1000)
_LONGEST_S = const(15)
# A younger level may be that of a bend, which would turn every vote.
_LEVEL_KNOWN_S = const(48)
# Cosines in 1024ths: of 20, 25 and 40 degrees. Beyond the last, a pull may get the wrong name.
_SAME = const(962)
_ALIKE = const(928)
_MISLEADING = const(784)
_DOUBTFUL_RUN = const(2)
_TURNED_RUN = const(4)


class Heading:
    """Compares each manoeuvre with the usual direction, and with the run of those that differ."""

    def __init__(self) -> None:
        self._votes = [0, 0, 0]
        self._direction = [0, 0, 0]
        self._usual = [0, 0, 0]
        self._other = [0, 0, 0]
        self._unit = [0, 0, 0]
        self.forget()

    def forget(self) -> None:
        self._weight = 0
        self.drop_run()

    def drop_run(self) -> None:
        """The latest votes were counted from a wrong level."""
        self._sign = self._run = self._seconds = 0

    def has_turned(self, attitude: "Attitude", on_road: bool) -> bool:
        """Take a second. A vehicle that is not known to be `on_road` may change ends."""
        sign = attitude.sign if attitude.level_s >= _LEVEL_KNOWN_S else 0
        turned = False
        if self._sign and (sign != self._sign or self._seconds == _LONGEST_S):
            turned = self._end_manoeuvre(attitude, on_road)
            self._seconds = 0
        self._sign = sign
        if sign:
            for axis in range(3):
                earlier = self._votes[axis] if self._seconds else 0
                self._votes[axis] = earlier + attitude.vote[axis]
            self._seconds += 1
        return turned

    def _end_manoeuvre(self, attitude: "Attitude", on_road: bool) -> bool:
        votes, usual, other = self._votes, self._usual, self._other
        vertical = dot(votes, attitude.up) >> 10
        for axis in range(3):
            votes[axis] -= vertical * attitude.up[axis] >> 10
        size = set_direction(self._direction, votes, 0)
        if size < _LEAST:
            return False
        if not self._weight:
            copy(usual, votes)
        cosine = self._cosine(usual)
        if cosine < 0 and not on_road:
            cosine = -cosine
            for axis in range(3):
                usual[axis] = -usual[axis]
        if cosine >= _SAME:
            self._run = 0
            attitude.disputed = False
            self._weight = self._add(usual)
            return False
        if self._run and self._cosine(other) >= _ALIKE:
            self._run += 1
            weight = self._add(other)
        else:
            self._run = 1
            weight = size
            copy(other, votes)
        was_settled = self._weight >= _SETTLED
        if self._run >= _TURNED_RUN or (not was_settled and weight > self._weight):
            copy(usual, other)
            self._weight = weight
            self._run = 0
            if was_settled:
                attitude.set_forward(other)
            return was_settled
        if was_settled and self._run >= _DOUBTFUL_RUN and -_MISLEADING < cosine < _MISLEADING:
            attitude.disputed = True
        return False

    def _cosine(self, votes: "list[int]") -> int:
        set_direction(self._unit, votes, 0)
        return dot(self._unit, self._direction) >> 10

    def _add(self, total: "list[int]") -> int:
        """Add the manoeuvre to a sum that slowly forgets, and return the sum's length."""
        halve = int(set_direction(self._unit, total, 0) > _MOST)
        for axis in range(3):
            total[axis] = (total[axis] >> halve) + self._votes[axis]
        return set_direction(self._unit, total, 0)
