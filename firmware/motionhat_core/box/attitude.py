"""Which ways are up and forward, for a box that sits at any angle.

Up is the long average of acceleration, as the pulls of driving cancel out. Forward is where the
pull points when GPS speed rises, and when the vehicle leaves a stop.
"""

from ..native import const
from .vectors import approach, clamp, distance_mg, dot, set_direction

_LEVEL_S = const(128)
# At first, a second at rest says as much about the level as this many of driving.
_CALM_WORTH_S = const(3)
_MOST_STEP = const(120 * 16)
# So far from level for so long is no manoeuvre: the box has been mounted anew.
_TILTED_MG = const(200)
_TILTED_STANDING_S = const(8)
_TILTED_MOVING_S = const(30)

_STOOD_S = const(4)
_START_VOTES = const(5)
_GAINING_CMPS = const(50)
# Votes are in mg seconds, of which 102 are a change in speed of 1 m/s.
_MOST_VOTE_MG = const(250)
_SURE = const(350)
_MEMORY = const(8000)


class Attitude:
    """`gravity` is in sixteenths of a mg. `up` and `forward` are 1024 long.

    `is_new` holds for the second in which the level was taken afresh.
    """

    def __init__(self) -> None:
        self.gravity = [0, 0, 0]
        self.up = [0, 0, 0]
        self.forward = [0, 0, 0]
        self._recent = [0, 0, 0]
        self._vote = [0, 0, 0]
        self._votes = [0, 0, 0]
        self._forget()

    def _forget(self) -> None:
        self.knows_forward = self._has_axis = self.is_new = False
        self._level_s = self._tilted_s = self._stood_s = self._votes_due = 0
        self._weight = self._agreement = 0
        self._usual_cmps = -1
        for axis in range(3):
            self._votes[axis] = 0

    def update(self, mean: "list[int]", moving: bool, calm: bool, speed_cmps: int) -> None:
        """`calm` is standing without doubt. `speed_cmps` is -1 without a fresh fix."""
        gravity = self.gravity
        self._tilted_s = self._tilted_s + 1 if distance_mg(mean, gravity) > _TILTED_MG else 0
        if self._tilted_s >= (_TILTED_MOVING_S if moving else _TILTED_STANDING_S):
            self._forget()
        self.is_new = not self._level_s
        if self.is_new:
            approach(gravity, mean, 1)
            approach(self._recent, mean, 1)
        seconds = _LEVEL_S
        if self._level_s < _LEVEL_S:
            worth_s = _CALM_WORTH_S if calm else 1
            self._level_s += worth_s
            seconds = self._level_s // worth_s
        for axis in range(3):
            step = clamp(mean[axis] - gravity[axis], -_MOST_STEP, _MOST_STEP)
            gravity[axis] += (step + (seconds >> 1)) // seconds
        set_direction(self.up, gravity, 4)
        approach(self._recent, mean, 2)
        sign = self._sign_of_pull(moving, speed_cmps)
        if sign:
            self._count_vote(sign)

    def _sign_of_pull(self, moving: bool, speed_cmps: int) -> int:
        """1 while the vehicle is known to gain speed, -1 while it loses some, and else 0."""
        gain = speed_cmps - self._usual_cmps if self._usual_cmps >= 0 else 0
        self._usual_cmps = speed_cmps - (gain >> 1) if speed_cmps >= 0 else -1
        if not moving:
            self._stood_s = clamp(self._stood_s + 1, 0, _STOOD_S)
            self._votes_due = _START_VOTES if self._stood_s == _STOOD_S else 0
            return 0
        self._stood_s = 0
        starting = self._votes_due
        if starting:
            self._votes_due -= 1
        if speed_cmps >= 0:
            return (gain >= _GAINING_CMPS) - (gain <= -_GAINING_CMPS)
        return 1 if starting else 0

    def _count_vote(self, sign: int) -> None:
        vote = self._vote
        votes = self._votes
        size = distance_mg(self._recent, self.gravity)
        if size > _MOST_VOTE_MG:
            return
        for axis in range(3):
            vote[axis] = sign * (self._recent[axis] - self.gravity[axis]) >> 4
        if self._has_axis:
            along = dot(vote, self.forward) >> 10
            agreement = self._agreement + along
            self._agreement = agreement if agreement < _SURE else _SURE
            if agreement < -_SURE:
                # Forward has reversed, as when a tram with two cabs changes ends.
                self._agreement = 0
                for axis in range(3):
                    votes[axis] = -votes[axis]
            elif agreement < 0 or along < 0:  # It would only cancel the axis, which still holds.
                self.knows_forward = agreement >= 0
                return
        vertical = dot(vote, self.up) >> 10
        halve = int(self._weight > _MEMORY)
        self._weight = (self._weight >> halve) + size
        for axis in range(3):
            votes[axis] = (votes[axis] >> halve) + vote[axis] - (vertical * self.up[axis] >> 10)
        length = set_direction(self.forward, votes, 0)
        self.knows_forward = self._has_axis = length >= _SURE and 2 * length >= self._weight
