"""Notices that the box has slipped or come loose, and keeps that out of incidents and comfort.

At first a tilted box feels just like a pull or a hill. But those end, and a slip does not. So while
the box is away from its level, incidents are held, and rival axes watch from the new level.
Whichever level lasts has its incidents sent.
"""

from ..native import TYPE_CHECKING, const
from .doubt import AWAY_MG, Doubt
from .heading import Heading
from .held import RINGING_S
from .leaning import Leaning
from .shaking import Shaking
from .vectors import copy, is_tipped, within

if TYPE_CHECKING:
    from . import Box

FIRM = "firm"
MOVED = "moved"
LOOSE = "loose"
ADVICE = {
    MOVED: "the box has moved on its mount, and learns its axes again; check its screws",
    LOOSE: "the box rattles or swings, so it gives no incidents or comfort; fasten it",
}
_TOLD_S = const(3600)
# After this long a new level is taken. One that may be a long bend's gets the second.
_PATIENCE_S = const(60)
_LONGEST_DOUBT_S = const(240)
_ROLLING_CMPS = const(100)


class Mounting:
    """`state` is FIRM, MOVED or LOOSE, and `moves` counts the times that it has moved.

    The shaking of a second that `is_spoilt` is the box's own, and that of one that `is_odd` may be.
    """

    def __init__(self, box: "Box") -> None:
        self.state = FIRM
        self.moves = 0
        self.is_odd = self.is_spoilt = False
        self._box = box
        self._doubt = Doubt(box)
        self._heading = Heading()
        self._leaning = Leaning()
        self._shaking = Shaking()
        self._moved_t = self._ringing_s = 0

    def update(self, speed_cmps: int, is_new: bool, pressure_cpa: int) -> None:
        """Take a measured second, and pass it on to the axes and the incidents.

        The speed is the receiver's own, and `is_new` if its fix is of this second.
        """
        box = self._box
        filters = box.filters
        doubt, shaking, leaning = self._doubt, self._shaking, self._leaning
        mean, moving, attitude = filters.mean, box.moving, box.incidents.attitude
        shaking.update(filters, moving)
        if shaking.is_loose or self.state == LOOSE:
            self._follow_looseness()
        calm = not moving and not box.doubt
        new_cmps = box.speed_cmps if is_new else -1
        self.is_spoilt = self._ringing_s > 0
        if self.is_spoilt:
            self._ringing_s -= 1
            box.incidents.restart(None)
            box.incidents.attitude.update(mean, moving, calm, new_cmps)
            return
        attitude.update(mean, moving, calm, new_cmps)
        box.incidents.update()
        parked = not moving and speed_cmps < _ROLLING_CMPS
        tilts = leaning.tilts_at_rest(mean, parked, speed_cmps >= 0)
        in_doubt = doubt.goes_on(mean, attitude.gravity)
        if doubt.is_back and not shaking.is_suspect:
            box.comfort.settle(True)
        self.is_odd = shaking.is_odd or doubt.is_tipped
        if in_doubt:
            doubt.follow_rival(calm, new_cmps, leaning.is_at_rest)
        if tilts or (doubt.has_sagged and doubt.is_a_move(in_doubt)):
            self._move(MOVED, in_doubt, tilts)
        elif in_doubt:
            if doubt.seconds >= _LONGEST_DOUBT_S or doubt.rival_lasts(_PATIENCE_S, False):
                self._settle()
        elif doubt.seconds:
            doubt.end()
        if box.held.end and not (doubt.seconds or shaking.is_suspect):
            box.held.release()
        if self._ringing_s:
            return
        attitude = box.incidents.attitude
        if leaning.outlasts_hills(attitude, moving, in_doubt, pressure_cpa):
            leaning.forget()
            self._tell(MOVED)
        elif self._heading.has_turned(attitude, box.on_road):
            self._tell(MOVED)
        elif self.state == MOVED and box.t - self._moved_t >= _TOLD_S:
            self.state = FIRM

    def pause(self) -> None:
        """A second has passed without samples."""
        box = self._box
        box.incidents.end()
        if self._doubt.seconds:
            box.rival.end()
        else:
            box.held.release()

    def end(self) -> None:
        """Nothing more will be learnt of the present doubt, so the likelier level wins."""
        box, doubt = self._box, self._doubt
        if doubt.has_sagged and doubt.is_a_move(False):
            self._move(MOVED, True, False)
        elif doubt.seconds and doubt.rival_lasts(_PATIENCE_S >> 2, True):
            self._settle()
        box.incidents.end()
        doubt.end()
        box.held.release()
        box.comfort.settle(True)

    def lose_track(self) -> None:
        """The vehicle may have gone anywhere."""
        self.end()
        self._leaning.leave()

    def _follow_looseness(self) -> None:
        self._ringing_s = RINGING_S
        if not self._shaking.is_loose:
            self.state = MOVED
            self._moved_t = self._box.t
        elif self.state != LOOSE:
            self._move(LOOSE, False, False)

    def _settle(self) -> None:
        """End a long doubt. The new level may be a hill's, so this tells of no move."""
        if not within(self._box.rival.attitude.gravity, self._doubt.level, AWAY_MG):
            self._take_rival()
        self._doubt.end()

    def _move(self, state: str, has_rival: bool, at_rest: bool) -> None:
        box = self._box
        mean, gravity = box.filters.mean, box.rival.attitude.gravity
        is_stale = not within(mean, gravity, AWAY_MG) if at_rest else is_tipped(mean, gravity)
        if not has_rival or is_stale or box.t - self._doubt.rival_t <= RINGING_S:
            # The box has only just moved, so the axes start afresh once the filters are calm.
            self._ringing_s = RINGING_S
            box.incidents.restart(None)
            box.rival.restart(None)
            box.held.drop_rival()
            copy(gravity, mean)
        if has_rival:
            self._take_rival()
        else:
            box.held.clear()
            box.comfort.settle(False)
        self._doubt.end()
        self.is_spoilt = self.is_spoilt or self.is_odd
        self._heading.forget()
        self._leaning.forget()
        self._tell(state)

    def _take_rival(self) -> None:
        box, doubt = self._box, self._doubt
        box.incidents, box.rival = box.rival, box.incidents
        box.incidents.bump, box.rival.bump = box.rival.bump, box.incidents.bump
        gravity = box.incidents.attitude.gravity
        box.held.prefer_rival(doubt.rival_t, doubt.level, gravity, box.incidents.harsh_mg)
        box.comfort.settle(False)
        self._heading.drop_run()

    def _tell(self, state: str) -> None:
        box = self._box
        # One move may be noticed in more than one way.
        if state != self.state or box.t - self._moved_t > _PATIENCE_S:
            self.moves += 1
            if box.on_warning:
                box.on_warning(ADVICE[state])
        self.state = state
        self._moved_t = box.t
