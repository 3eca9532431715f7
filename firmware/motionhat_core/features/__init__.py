"""The feature vector, brought up to date once a second. `layout.py` names its entries."""

from array import array

from ..native import const, words
from . import context, footfalls, push, rhythm, stillness
from .context import follow_context
from .footfalls import expect_cadence, find_footfalls, start_footfalls
from .height import Height
from .layout import CENTRE, COUNT
from .motion import MOTION_MG, PRIMED, Motion
from .push import follow_push
from .rhythm import count_steps, find_rhythm
from .speed import Speed
from .steadiness import Steadiness
from .stillness import SINCE_S, follow_stillness, start_stillness

# How far a calm second's mean may lie from 1 g.
_SLACK_MG = const(300)


class Features:
    """Keeps `values`, the vector that models read, and the measures behind it."""

    def __init__(self) -> None:
        self.values = bytearray(COUNT)
        self.values[CENTRE] = 128
        self.motion = Motion()
        self.footfalls = words(footfalls.STATE)
        start_footfalls(self.footfalls)
        self.height = Height()
        self.speed = Speed()
        self.motion_mg = 0
        self.steps = 0
        self._trace = self.motion.trace
        self._steadiness = Steadiness()
        self._push = words(push.STATE)
        self._stillness = words(stillness.STATE)
        start_stillness(self._stillness)
        self.slack_mg = _SLACK_MG
        self._rhythm = words(rhythm.STATE)
        self._context = array("H", (0 for _ in range(context.STATE)))

    def update(self, block: "array[int]", unchecked: bool) -> bool:
        """Take one second at 25 Hz. False if no working accelerometer could have given it."""
        values = self.values
        gravity_mg = self.motion.update(block, values)
        self.motion_mg = self.motion.state[MOTION_MG]
        if not unchecked and (
            (gravity_mg - 1000 if gravity_mg > 1000 else 1000 - gravity_mg)
            > self.slack_mg + self.motion_mg
        ):
            return False
        find_rhythm(self._trace, 0, 0, self._rhythm, values)
        self.steps = count_steps(self._trace, 0, 0, self._rhythm, values)
        expect_cadence(self._trace, 0, 0, self.footfalls)
        find_footfalls(0, 0, self.footfalls, values)
        follow_context(values, self._context, gravity_mg)
        self._steadiness.update(self.motion, self._rhythm, values)
        self.height.update(values, True)
        follow_push(self._push, values, gravity_mg)
        self.speed.update(values, True)
        follow_stillness(self._stillness, values, unchecked)
        return True

    def skip(self) -> None:
        """Pass a second without acceleration."""
        self.steps = 0
        self._stillness[SINCE_S] += 1
        self.height.update(self.values, False)
        follow_push(self._push, self.values, 0)
        self.speed.update(self.values, False)

    def restart(self, forget: bool) -> None:
        """The next block does not follow from the last. With `forget`, nor does its context."""
        self.motion.state[PRIMED] = 0
        if forget:
            start_footfalls(self.footfalls)
            start_stillness(self._stillness)
            self._context[context.AGE] = 0
            for slot in range(rhythm.STATE):
                self._rhythm[slot] = 0
