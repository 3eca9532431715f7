"""Which ways are up and forward, for a box that sits at any angle.

Up is the long average of acceleration, as the pulls of driving cancel out. Forward is where the
pull points when GPS speed rises, and when the vehicle leaves a stop.
"""

from ..native import const
from .vectors import approach, clamp, copy, distance_mg, dot, set_direction

_LEVEL_S = const(128)
# At first, a second at rest says as much about the level as this many of driving.
_CALM_WORTH_S = const(3)
_MOST_STEP = const(120 * 16)
# A level that is taken under way may be off by an ordinary pull, until it is an average.
_YOUNG_ERROR_MG = const(160)
_ERROR_HALVES_S = const(15)

_STOOD_S = const(4)
_START_VOTES = const(5)
_GAINING_CMPS = const(50)
# Votes are in mg seconds, of which 102 are a change in speed of 1 m/s.
_MOST_VOTE_MG = const(250)
_SURE = const(350)
_MEMORY = const(8000)


class Attitude:
    """`gravity` is in sixteenths of a mg. `up` and `forward` are 1024 long.

    `is_new` holds for the second in which the level was taken afresh. `level_s` is how long it has
    been averaged since, and `error_mg` how far it may still be off. `sign` is 1 or -1 if this
    second gave a `vote`. Forward is `disputed` while the box may have turned. `changed_ends` holds
    from a departure against forward until the next stop.
    """

    def __init__(self) -> None:
        self.gravity = [0, 0, 0]
        self.up = [0, 0, 0]
        self.forward = [0, 0, 0]
        self.vote = [0, 0, 0]
        self._recent = [0, 0, 0]
        self._votes = [0, 0, 0]
        self.restart(None)
        self.error_mg = 0

    def restart(self, like: "Attitude | None") -> None:
        """Take the level afresh, and forward too unless it is `like` another's."""
        self.knows_forward = self._has_axis = self.disputed = False
        self.is_new = self.changed_ends = False
        self.level_s = self._stood_s = self._votes_due = self._tick = self.sign = 0
        self._weight = self._agreement = 0
        self._usual_cmps = -1
        self.error_mg = _YOUNG_ERROR_MG
        for axis in range(3):
            self._votes[axis] = 0
        if like and like.knows_forward and not like.disputed:
            self.set_forward(like.forward)

    def set_forward(self, votes: "list[int]") -> None:
        copy(self._votes, votes)
        self._weight = set_direction(self.forward, votes, 0)
        self._agreement = _SURE
        self.knows_forward = self._has_axis = True
        self.disputed = False

    def update(
        self, mean: "list[int]", moving: bool, calm: bool, speed_cmps: int, votes: bool = True
    ) -> None:
        """`calm` is standing without doubt. `speed_cmps` is -1 without a fresh fix."""
        gravity = self.gravity
        self.is_new = not self.level_s
        if self.is_new:
            copy(gravity, mean)
            copy(self._recent, mean)
        seconds = _LEVEL_S
        if self.level_s < _LEVEL_S:
            worth_s = _CALM_WORTH_S if calm else 1
            self.level_s += worth_s
            seconds = self.level_s // worth_s
            if self.error_mg:
                error_mg = _YOUNG_ERROR_MG * _ERROR_HALVES_S // (_ERROR_HALVES_S + self.level_s)
                self.error_mg = error_mg if self.level_s < _LEVEL_S else 0
        for axis in range(3):
            step = mean[axis] - gravity[axis]
            if not -_MOST_STEP < step < _MOST_STEP:
                step = _MOST_STEP if step > 0 else -_MOST_STEP
            gravity[axis] += (step + (seconds >> 1)) // seconds
        # A settled level turns by under a quarter of a degree in four seconds.
        self._tick = (self._tick + 1) & 3
        if seconds < _LEVEL_S or not self._tick:
            set_direction(self.up, gravity, 4)
        approach(self._recent, mean, 2)
        self.sign = sign = self._sign_of_pull(moving, speed_cmps) if votes else 0
        if sign:
            self._count_vote(sign)

    def _sign_of_pull(self, moving: bool, speed_cmps: int) -> int:
        """1 while the vehicle is known to gain speed, -1 while it loses some, and else 0."""
        gain = speed_cmps - self._usual_cmps if self._usual_cmps >= 0 else 0
        self._usual_cmps = speed_cmps - (gain >> 1) if speed_cmps >= 0 else -1
        if not moving:
            self._stood_s = clamp(self._stood_s + 1, 0, _STOOD_S)
            self._votes_due = _START_VOTES if self._stood_s == _STOOD_S else 0
            self.changed_ends = False
            return 0
        self._stood_s = 0
        starting = self._votes_due
        if starting:
            self._votes_due -= 1
        if speed_cmps >= 0:
            return (gain >= _GAINING_CMPS) - (gain <= -_GAINING_CMPS)
        return 1 if starting else 0

    def _count_vote(self, sign: int) -> None:
        vote = self.vote
        votes = self._votes
        size = distance_mg(self._recent, self.gravity)
        if size > _MOST_VOTE_MG:
            self.sign = 0
            return
        recent, gravity, up = self._recent, self.gravity, self.up
        vote[0] = sign * (recent[0] - gravity[0]) >> 4
        vote[1] = sign * (recent[1] - gravity[1]) >> 4
        vote[2] = sign * (recent[2] - gravity[2]) >> 4
        if self._has_axis:
            along = dot(vote, self.forward) >> 10
            agreement = self._agreement + along
            self._agreement = agreement if agreement < _SURE else _SURE
            self.changed_ends = self.changed_ends or agreement < 0
            if agreement < -_SURE:
                # Forward has reversed, as when a tram with two cabs changes ends.
                self._agreement = 0
                for axis in range(3):
                    votes[axis] = -votes[axis]
            elif agreement < 0 or along < 0:  # It would only cancel the axis, which still holds.
                self.knows_forward = agreement >= 0
                return
        vertical = dot(vote, up) >> 10
        halve = int(self._weight > _MEMORY)
        self._weight = (self._weight >> halve) + size
        for axis in range(3):
            votes[axis] = (votes[axis] >> halve) + vote[axis] - (vertical * up[axis] >> 10)
        length = set_direction(self.forward, votes, 0)
        self.knows_forward = self._has_axis = length >= _SURE and 2 * length >= self._weight
