"""Keeps the last twelve seconds of samples, and finds the knocks in them that might be falls."""

from array import array

from ..native import const, micropython, ptr16, ptr32, words

# The ring holds x, y and z at 25 Hz, each plus 32768, as the resampler gives them. They are cut
# to 8 g, so that no sum over them can overflow.
RING = const(900)
_LIMIT_MG = const(8000)
_BLOCK = const(75)
# Whole seconds that must have come before a knock's own, and that follow it before it is judged.
_BEFORE_S = const(2)
AFTER_S = const(7)
# Squares are of half the acceleration, so that they fit. A knock is 1.7 g or more. In a calm
# second the length of the acceleration varies by less than about a quarter of a g.
_KNOCK = const(722_500)
_CALM = const(125_000)
# Where samples are missing, the last half second is played again and again.
_REPEATED = const(36)

# Slots of `state`. For each of the last eight seconds there is its greatest square, and its place.
_HEAD = const(0)
_SECOND = const(1)
_SEEN_S = const(2)
_SINCE_CALM_S = const(3)
_PEAKS = const(4)
_PLACES = const(12)
_STATE = const(20)


@micropython.viper
def add_second(block: ptr16, at: int, value: int, ring: ptr16, state: ptr32) -> int:
    """What `Knocks.add` does once it has begun, for a caller that cannot spare the time."""
    head = state[_HEAD]
    peak = place = 0
    trough = 1 << 29
    while at < _BLOCK:
        ring[at + head] = value = block[at]
        value = value - 32768 >> 1
        square = value * value
        at += 1
        ring[at + head] = value = block[at]
        value = value - 32768 >> 1
        square = value * value + square
        at += 1
        ring[at + head] = value = block[at]
        value = value - 32768 >> 1
        value = value * value + square
        if value > peak:
            peak = value
            place = at + head - 2
        if value < trough:
            trough = value
        at += 1
    if peak > _LIMIT_MG * _LIMIT_MG >> 2:
        for at in range(head, head + _BLOCK):
            value = ring[at] - 32768
            if value > _LIMIT_MG or value < -_LIMIT_MG:
                ring[at] = 32768 + _LIMIT_MG if value > 0 else 32768 - _LIMIT_MG
    state[_HEAD] = (head + _BLOCK) % RING
    if state[_SEEN_S] < _BEFORE_S:
        state[_SEEN_S] += 1
        peak = 0
    if peak - trough < _CALM and peak < _KNOCK:
        state[_SINCE_CALM_S] = 0
    elif state[_SINCE_CALM_S] < AFTER_S:
        state[_SINCE_CALM_S] += 1
    at = state[_SECOND]
    state[_PEAKS + at] = peak
    state[_PLACES + at] = place
    state[_SECOND] = at = at + 1 & 7
    # A walk or a bumpy ride goes on knocking, and is not worth judging.
    peak = state[_PEAKS + at]
    if peak < _KNOCK or peak <= state[_PEAKS + (at + 1 & 7)] or state[_SINCE_CALM_S] == AFTER_S:
        return -1
    return state[_PLACES + at]


@micropython.viper
def _repeat(source: ptr16, first: int, count: int, target: ptr16, size: int):  # type: ignore[no-untyped-def]
    for at in range(size):
        target[at] = source[first + at % count]


class Knocks:
    """`ring` holds the samples. The time before the first second is filled with copies of it."""

    def __init__(self) -> None:
        self.ring = array("H", (0 for _ in range(RING)))
        self.state = words(_STATE)
        self._spare = array("H", (0 for _ in range(_BLOCK)))
        self.begun = False

    def add(self, block: "array[int] | None") -> int:
        """Take a second, or None for one without samples. Returns a knock's place, or -1."""
        if block is None:
            if not self.begun:
                return -1
            block = self._spare
            _repeat(self.ring, (self.state[_HEAD] or RING) - _REPEATED, _REPEATED, block, _BLOCK)
        place = add_second(block, 0, 0, self.ring, self.state)
        if not self.begun:
            self.begun = True
            _repeat(self.ring, 0, _BLOCK, self.ring, RING)
        return place

    def age_ms(self, place: int) -> int:
        """How long before the end of the last second the sample at `place` was."""
        return (self.state[_HEAD] - place) % RING * 1000 // _BLOCK
