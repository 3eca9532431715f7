"""When to say the kind of a ride: once it is likely, and a second time only to correct it.

The model's section `naming` is a version byte, then the evidence that a kind needs to be named, and
that against it to be corrected. Evidence is a lead times the seconds behind it, in nats x 4 s.
"""

from ..native import const

VERSION = const(1)
_MOST_NAMINGS = const(2)
# The measures of a longer ride are hardly surer, so a slight lead never corrects a kind.
_SUREST_S = const(200)
# A bus is known by its stops, so a ride says little of that until it has lasted about this long.
_BETWEEN_STOPS_S = const(60)


class Naming:
    """`kind` is None until it is named."""

    def __init__(self, to_name: int, to_correct: int) -> None:
        self._to_name = to_name << 6
        self._to_correct = to_correct << 6
        self.reset()

    def reset(self) -> None:
        self.kind: str | None = None
        self.namings = 0

    def hear(self, road: int, bus: int, train: int, tram: int, seconds: int) -> None:
        """Take the answer to each question, in 16ths of a nat, from so many running seconds."""
        bus = bus * seconds // (seconds + _BETWEEN_STOPS_S)
        if road > 0:
            best = "bus" if bus > 0 else "car"
        else:
            best = "train" if train > 0 else "tram" if tram > 0 else "subway"
        if best == self.kind or self.namings == _MOST_NAMINGS:
            return
        if self.kind:
            against = -_lead(self.kind, road, bus, train, tram)
            changes = against * (seconds if seconds < _SUREST_S else _SUREST_S) >= self._to_correct
        else:
            changes = _lead(best, road, bus, train, tram) * seconds >= self._to_name
        if changes:
            self.kind = best
            self.namings += 1


def _lead(kind: str, road: int, bus: int, train: int, tram: int) -> int:
    """The weakest of the answers that lead to this kind."""
    if kind == "bus" or kind == "car":
        return min(road, bus if kind == "bus" else -bus)
    if kind == "train":
        return min(-road, train)
    return min(min(-road, -train), tram if kind == "tram" else -tram)
