"""Tells a box that rattles or swings from one that only follows a rough road."""

from ..native import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .filters import Filters

# Weighted mean squares in mg. A road shakes a vehicle up and down about as much as sideways.
_LURCHES = const(35 * 35)
_SWINGS = const(80 * 80)
_FLAILS = const(300 * 300)
# With such a jolt, whatever is not held down leaves the floor.
_RATTLES_MG = const(900)
_NEXT_KNOCK_S = const(10)
# A shaken second adds two to the count, and any other takes one away.
_LOOSE_COUNT = const(20)
_FASTENED_S = const(120)


class Shaking:
    """`is_suspect` holds while it may turn out `is_loose`. `is_odd` marks a second that lurched."""

    def __init__(self) -> None:
        self.is_loose = self.is_suspect = self.is_odd = False
        self._count = self._knock_s = self._quiet_s = self._energy = 0

    def update(self, filters: "Filters", moving: bool) -> None:
        level, vertical = filters.horizontal_energy, filters.vertical_energy
        lurch = level - 2 * vertical
        rattles = filters.jolt_mg >= _RATTLES_MG
        if rattles:
            self._knock_s = _NEXT_KNOCK_S
        elif self._knock_s:
            self._knock_s -= 1
        if rattles or lurch > _SWINGS or level > _FLAILS:
            self._count += 2 if self._count < _LOOSE_COUNT else 0
        elif self._count:
            self._count -= 1
        rise = ((level + vertical) >> 2) - self._energy
        self._energy = level + vertical
        self.is_odd = self._count > 0 or lurch > _LURCHES or rise > _LURCHES
        self.is_suspect = self._count + self._knock_s > 0
        if self._count >= _LOOSE_COUNT:
            self.is_loose = True
        if self.is_loose:
            # A loose box also lies quiet in a standing vehicle.
            self._quiet_s = 0 if self._count > 2 else self._quiet_s + moving
            self.is_loose = self._quiet_s < _FASTENED_S
