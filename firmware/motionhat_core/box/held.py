"""Incidents that wait until it is clear that the vehicle made them, and not a box that moved."""

from array import array

from ..native import TYPE_CHECKING, const
from .vectors import STEEPEST_MG, distance_mg, is_tipped, within

if TYPE_CHECKING:
    from . import Box

KINDS = ("braking", "acceleration", "cornering", "bump", "harsh")
BRAKING = const(0)
ACCELERATION = const(1)
CORNERING = const(2)
BUMP = const(3)
HARSH = const(4)

# The slots of an incident.
T = const(0)
KIND = const(1)
PEAK_MG = const(2)
TENTHS = const(3)
SPEED_CMPS = const(4)
PLACED = const(5)
LATITUDE = const(6)
LONGITUDE = const(7)
READING_MG = const(8)  # x, y and z at the peak
_OF_RIVAL = const(11)
SLOTS = const(12)

_ROOM = const(24)
_LEVEL_DRIFT_MG = const(30)
_LEVEL_ERROR_MG = const(130)
# The filters ring for this long after the box has moved.
RINGING_S = const(2)


class Held:
    """A queue of incidents, seen from the box's axes or their rival. `end` is 0 if it is empty."""

    def __init__(self, box: "Box") -> None:
        self._box = box
        self._slots = array("i", [0] * _ROOM * SLOTS)
        self._peak = [0, 0, 0]
        self.end = 0

    def add(self, incident: "list[int]", of_rival: bool) -> None:
        slots = self._slots
        if self.end == _ROOM * SLOTS:
            # So many are the bumps of a rough road, and the latest is as real as any.
            at = self.end - SLOTS
            while at and slots[at + KIND] != BUMP:
                at -= SLOTS
            if not slots[at + _OF_RIVAL]:
                self._emit(at)
            self._remove(at)
        incident[_OF_RIVAL] = of_rival
        for slot in range(SLOTS):
            slots[self.end + slot] = incident[slot]
        self.end += SLOTS

    def release(self) -> None:
        while self.end:
            self._emit(0)
            self._remove(0)

    def clear(self) -> None:
        self.end = 0

    def drop_rival(self) -> None:
        at = self.end
        while at:
            at -= SLOTS
            if self._slots[at + _OF_RIVAL]:
                self._remove(at)

    def prefer_rival(self, since_t: int, old: "list[int]", new: "list[int]", harsh_mg: int) -> None:
        """The level has been `new` from `since_t` on. Keep what its change does not explain."""
        slots = self._slots
        peak = self._peak
        at = self.end
        while at:
            at -= SLOTS
            for axis in range(3):
                peak[axis] = slots[at + READING_MG + axis] << 4
            distance = distance_mg(peak, new)
            if slots[at + KIND] == BUMP:
                is_real = not -RINGING_S <= slots[at + T] - since_t <= RINGING_S
                is_real = is_real and within(old, new, STEEPEST_MG << 1)
            elif slots[at + _OF_RIVAL]:
                # If the rival's level has followed it since, it was the slip itself.
                has_stayed = distance >= slots[at + PEAK_MG] - _LEVEL_DRIFT_MG
                is_real = has_stayed or distance >= harsh_mg + _LEVEL_ERROR_MG
            else:
                # Towards the tilt, it may be an ordinary pull from a level that is still off.
                least = harsh_mg + _LEVEL_ERROR_MG * (distance < distance_mg(peak, old))
                is_real = distance >= least and not (is_tipped(peak, old) or self._rival_has(at))
            if not is_real:
                self._remove(at)
        for at in range(0, self.end, SLOTS):
            slots[at + _OF_RIVAL] = 0

    def _rival_has(self, at: int) -> bool:
        slots = self._slots
        for other in range(0, self.end, SLOTS):
            later_s = slots[other + T] - slots[at + T]
            if slots[other + _OF_RIVAL] and -RINGING_S <= later_s <= slots[at + TENTHS] // 10:
                return True
        return False

    def _remove(self, at: int) -> None:
        self.end -= SLOTS
        for slot in range(at, self.end):
            self._slots[slot] = self._slots[slot + SLOTS]

    def _emit(self, at: int) -> None:
        t, kind, peak_mg, tenths, speed_cmps, placed, latitude, longitude = self._slots[
            at : at + READING_MG
        ]
        record = {
            "t": t,
            "kind": KINDS[kind],
            "peak_mps2": (peak_mg * 981 + 500) // 1000 / 100,
            "duration_s": tenths / 10,
            "speed_mps": speed_cmps / 100 if speed_cmps >= 0 else None,
        }
        self._box.emit("incident", record, placed > 0, latitude, longitude)
