"""Keeps the last seconds of samples, and finds the knocks in them that might be falls."""

from array import array

from ..features.motion import RATE_HZ
from ..native import const, micropython, ptr16, ptr32, words

# A frame is x, y and z, each plus 32768 as the resampler gives them, and room for their length.
FRAMES = const(512)
_WRAP = const(4 * FRAMES - 1)
# Whole seconds that follow a knock's own before it is judged.
AFTER_S = const(6)
# Every chip is cut to 4 g, so that a wider range cannot show.
LIMIT_MG = const(4000)
_KNOCK_MG = const(1500)
# Where samples are missing, the last ones are played again from this far back.
_REPEATED = const(12)

# Slots of `state`. For each of the last seconds there is its greatest square, and that one's place.
HEAD = const(0)
_SECOND = const(1)
_PEAKS = const(2)
_PLACES = const(18)
_STATE = const(34)


@micropython.viper
def _add_second(ring: ptr16, at: int, value: int, block: ptr16, source: int, state: ptr32) -> int:
    """Add 25 frames from `block[source:]`, and return the place of a knock to judge, or -1."""
    at = state[HEAD]
    peak = place = 0
    stop = source + 3 * int(RATE_HZ)
    while source < stop:
        ring[at] = value = block[source]
        value = value - 32768 >> 1
        square = value * value
        ring[at + 1] = value = block[source + 1]
        value = value - 32768 >> 1
        square = value * value + square
        ring[at + 2] = value = block[source + 2]
        value = value - 32768 >> 1
        square = value * value + square
        if square > peak:
            peak = square
            place = at
        at = at + 4 & _WRAP
        source += 3
    state[HEAD] = at
    state[_SECOND] = at = state[_SECOND] + 1 & 15
    state[_PEAKS + at] = peak
    state[_PLACES + at] = place
    at -= AFTER_S
    peak = state[_PEAKS + (at & 15)]
    if peak < _KNOCK_MG * _KNOCK_MG >> 2 or peak <= state[_PEAKS + (at + 1 & 15)]:
        return -1
    # A run or a bumpy ride goes on knocking, and is not worth judging.
    for value in range(1, 4):
        if state[_PEAKS + (at + value & 15)] < _KNOCK_MG * _KNOCK_MG >> 2:
            return state[_PLACES + (at & 15)]
    return -1


@micropython.viper
def _repeat(ring: ptr16, head: int, block: ptr16):  # type: ignore[no-untyped-def]
    for frame in range(int(RATE_HZ)):
        at = head + 4 * (frame % _REPEATED - _REPEATED) & _WRAP
        for axis in range(3):
            block[3 * frame + axis] = ring[at + axis]


class Knocks:
    """`ring` holds the frames, and `state[HEAD]` is the place of the next."""

    def __init__(self) -> None:
        self.ring = array("H", (0 for _ in range(4 * FRAMES)))
        self.state = words(_STATE)
        self._spare = array("H", (32768 for _ in range(3 * RATE_HZ)))
        self._primed = False

    def add(self, block: "array[int] | None") -> int:
        """Take a second, or None for one without samples. Returns a knock's place, or -1."""
        if block is None:
            block = self._spare
            if self._primed:
                _repeat(self.ring, self.state[HEAD], block)
        elif not self._primed:
            # The time before the first second is taken to have been like its beginning.
            self._primed = True
            for at in range(4 * FRAMES):
                self.ring[at] = block[at & 3]
        return _add_second(self.ring, 0, 0, block, 0, self.state)

    def age_ms(self, place: int) -> int:
        """How long before the end of the last second the frame at `place` was."""
        return (self.state[HEAD] - place & _WRAP) * 250 // RATE_HZ
