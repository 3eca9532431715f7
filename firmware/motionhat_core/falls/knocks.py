"""Keeps the last twelve seconds of samples, and finds the knocks in them that might be falls."""

from array import array

from ..native import const, micropython, ptr16, ptr32, words

# The ring holds x, y and z at 25 Hz, each plus 32768, as the resampler gives them.
RING = const(900)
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
def _add_second(ring: ptr16, at: int, value: int, block: ptr16, state: ptr32) -> int:
    """Return the place of a knock that is due to be judged, or -1."""
    at = head = state[_HEAD]
    peak = place = 0
    trough = 1 << 29
    while at < head + _BLOCK:
        ring[at] = value = block[at - head]
        value = value - 32768 >> 1
        square = value * value
        ring[at + 1] = value = block[at - head + 1]
        value = value - 32768 >> 1
        square = value * value + square
        ring[at + 2] = value = block[at - head + 2]
        value = value - 32768 >> 1
        value = value * value + square
        if value > peak:
            peak = value
            place = at
        if value < trough:
            trough = value
        at += 3
    state[_HEAD] = at if at < RING else 0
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
    """`ring` holds the samples."""

    def __init__(self) -> None:
        self.ring = array("H", (0 for _ in range(RING)))
        self._state = words(_STATE)
        self._spare = array("H", (0 for _ in range(_BLOCK)))
        self._begun = False

    def add(self, block: "array[int] | None") -> int:
        """Take a second, or None for one without samples. Returns a knock's place, or -1."""
        if not self._begun:
            if block is None:
                return -1
            self._begun = True
            _repeat(block, 0, _REPEATED, self.ring, RING)
        elif block is None:
            block = self._spare
            _repeat(self.ring, (self._state[_HEAD] or RING) - _REPEATED, _REPEATED, block, _BLOCK)
        return _add_second(self.ring, 0, 0, block, self._state)

    def age_ms(self, place: int) -> int:
        """How long before the end of the last second the sample at `place` was."""
        return (self._state[_HEAD] - place) % RING * 1000 // _BLOCK
