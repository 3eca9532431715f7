"""Tilts that are small enough for a road's, but come or last as no road's does."""

from ..native import TYPE_CHECKING, const
from .vectors import HILL_MG, along_mg, approach, copy, distance_mg, within

if TYPE_CHECKING:
    from .attitude import Attitude

# No vehicle tilts by this much while it stands, or across the road, or for minutes of driving.
_LEANS_MG = const(135)
_SETTLING_S = const(3)
_AT_REST_S = const(6)
# A smooth tram can pull away for several seconds before the box feels that it moves.
_AT_REST_WITHOUT_GPS_S = const(14)
_ACROSS_S = const(10)
_DRIVING_S = const(240)
# Unless the barometer shows that it has climbed 40 m meanwhile.
_CLIMBED_CPA = const(48_000)
_USUAL_KNOWN_S = const(60)


class Leaning:
    """Compares the box with the level of this stop, and with the usual level of all its driving."""

    def __init__(self) -> None:
        self._rest = [0, 0, 0]
        self._usual = [0, 0, 0]
        self._start_cpa = self._driven_s = 0
        self.forget()

    def forget(self) -> None:
        self._usual_s = self._leaning_s = self._across_s = 0
        self.leave()

    def leave(self) -> None:
        """The vehicle may no longer be where it stood."""
        self._parked_s = self._tilted_s = 0
        self.is_at_rest = False

    def tilts_at_rest(self, mean: "list[int]", parked: bool, has_gps: bool) -> bool:
        if not parked:
            if self._parked_s:
                self.leave()
        elif not self.is_at_rest:
            self._parked_s += 1
            self.is_at_rest = self._parked_s == _SETTLING_S
            copy(self._rest, mean)
        elif within(mean, self._rest, _LEANS_MG):
            self._tilted_s = 0
            approach(self._rest, mean, 32)
        else:
            self._tilted_s += 1
        return self._tilted_s >= (_AT_REST_S if has_gps else _AT_REST_WITHOUT_GPS_S)

    def outlasts_hills(
        self, attitude: "Attitude", moving: bool, in_doubt: bool, pressure_cpa: int
    ) -> bool:
        gravity, usual = attitude.gravity, self._usual
        if not self._usual_s or within(gravity, usual, _LEANS_MG):
            self._leaning_s = self._across_s = 0
            if self._usual_s < _USUAL_KNOWN_S:
                self._usual_s += moving or not self._usual_s
                if self._usual_s == 1 or not in_doubt:
                    copy(usual, gravity)
            elif moving:
                # An average over an hour, whose steps would be lost in rounding each second.
                self._driven_s = (self._driven_s + 1) & 63
                if not self._driven_s:
                    approach(usual, gravity, 64)
            return False
        if not self._leaning_s or not -_CLIMBED_CPA < pressure_cpa - self._start_cpa < _CLIMBED_CPA:
            self._leaning_s = 1
            self._start_cpa = pressure_cpa
        self._leaning_s += moving
        if in_doubt:
            return False
        distance = distance_mg(gravity, usual)
        if self.is_at_rest and attitude.knows_forward:
            along = along_mg(gravity, usual, attitude.forward)
            self._across_s += distance * distance - along * along > _LEANS_MG * _LEANS_MG
        if self._leaning_s >= _DRIVING_S and self._usual_s < _USUAL_KNOWN_S:
            self._usual_s = 0  # It may be the first level that was a hill's.
            return False
        is_long = self._leaning_s >= _DRIVING_S or self._across_s >= _ACROSS_S
        return is_long or distance > HILL_MG
