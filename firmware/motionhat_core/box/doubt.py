"""The time for which a box is away from its level: in a pull, on a hill, or because it slipped."""

from ..native import TYPE_CHECKING, const
from .vectors import (
    HILL_MG,
    STEEPEST_MG,
    along_mg,
    copy,
    distance_mg,
    is_a_tilts_sag,
    is_tipped,
    sag_mg,
    within,
)

if TYPE_CHECKING:
    from . import Box

AWAY_MG = const(110)
_BACK_MG = const(80)
# A second back at the level undoes two away from it. Pulling away can cancel a tilt for a while.
_MOST_AWAY_S = const(24)
_RIVAL_STRAYS_MG = const(200)
_MOST_SUPPORT_S = const(10)
# In mg seconds. A sharp crest also sags, by up to the first of these.
_SAG_OF_A_KNOCK = const(300)
_SAG_OF_A_SLIP = const(750)
_LONGEST_KNOCK_S = const(30)
_HILL_AND_PULL_MG = const(440)
_LONGEST_PULL_S = const(14)
# Without GPS, a smooth tram seems to stand for nearly this long as it pulls away.
_RESTED_S = const(7)


class Doubt:
    """`seconds` is its length, or 0 if there is none, and `level` the level that the box left.

    The box's rival axes have kept their own level since `rival_t`. `is_back` and `is_tipped` are
    of the latest second.
    """

    def __init__(self, box: "Box") -> None:
        self._box = box
        self.level = [0, 0, 0]
        self.rival_t = 0
        self.end()

    def end(self) -> None:
        self.seconds = self._away_s = self._support_s = self._sag = self._strayed = 0
        self._rested_s = 0
        self.is_tipped = self.has_sagged = False
        self.is_back = True
        self._box.held.drop_rival()

    def goes_on(self, mean: "list[int]", gravity: "list[int]") -> bool:
        """Take a second, which may begin one."""
        level = self.level
        if not self.seconds:
            if within(mean, gravity, AWAY_MG):
                return False
            copy(level, gravity)
        self.seconds += 1
        distance = distance_mg(mean, level)
        self.is_back = distance < _BACK_MG
        if self.is_back:
            self._away_s -= 2
        elif distance >= AWAY_MG and self._away_s < _MOST_AWAY_S:
            self._away_s += 1
        self.is_tipped = False
        if distance > STEEPEST_MG:
            sag = sag_mg(mean, level)
            self._sag += sag
            self._strayed += distance
            self.is_tipped = is_a_tilts_sag(sag, distance)
            is_enough = self._sag >= _SAG_OF_A_KNOCK
            self.has_sagged = is_enough and is_a_tilts_sag(self._sag, self._strayed)
        return self._away_s > 0

    def follow_rival(self, calm: bool, new_cmps: int, at_rest: bool) -> None:
        """The rival starts afresh whenever most seconds have been far from its level."""
        box = self._box
        rival, mean = box.rival, box.filters.mean
        gravity = rival.attitude.gravity
        if not within(mean, gravity, _RIVAL_STRAYS_MG):
            self._support_s -= 2
        if self._support_s <= 0:
            # So small a tilt leaves forward nearly where it was.
            is_slight = within(mean, self.level, STEEPEST_MG)
            rival.restart(box.incidents.attitude if is_slight else None)
            self._support_s = self._rested_s = 0
            self.rival_t = box.t
        if self._support_s < _MOST_SUPPORT_S:
            self._support_s += 1
        rival.attitude.update(mean, box.moving, calm, new_cmps, not rival.attitude.knows_forward)
        # Until then its level may be that of a pull.
        if box.t - self.rival_t >= _LONGEST_PULL_S:
            rival.update()
        if at_rest and within(mean, gravity, _BACK_MG):
            self._rested_s += 1

    def is_a_move(self, goes_on: bool) -> bool:
        """Ask once it `has_sagged`. A box that was knocked over may have come back."""
        if not goes_on:
            return self.seconds <= _LONGEST_KNOCK_S
        if self._sag < _SAG_OF_A_SLIP:
            return False
        # A steep hill also sags, in those seconds that have a pull on top.
        gravity = self._box.rival.attitude.gravity
        is_mean = self._box.t - self.rival_t >= _LONGEST_PULL_S
        is_steep = not within(gravity, self.level, HILL_MG if is_mean else _HILL_AND_PULL_MG)
        return is_steep or is_tipped(self._box.filters.mean, gravity)

    def rival_lasts(self, seconds: int, must_guess: bool) -> bool:
        """Has its level held for so long, and is it no bend's?"""
        box = self._box
        gravity, level = box.rival.attitude.gravity, self.level
        if box.t - self.rival_t < seconds or not within(box.filters.mean, gravity, AWAY_MG):
            return False
        distance = distance_mg(gravity, level)
        has_rested = self._rested_s >= _RESTED_S
        may_be_a_pull = distance < _RIVAL_STRAYS_MG and not has_rested
        if may_be_a_pull and box.t - self.rival_t < 2 * _LONGEST_PULL_S:
            return False
        attitude = box.incidents.attitude
        along = along_mg(gravity, level, attitude.forward) if attitude.knows_forward else 0
        if has_rested or 2 * along * along > distance * distance:
            return True
        # A tilt sags by twice as much, and a pull not at all, but a chip's offsets blur that.
        return must_guess and 4000 * sag_mg(gravity, level) > distance * distance
