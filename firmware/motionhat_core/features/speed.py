"""GPS speed with its age. A fix that is missing or old is no speed at all, never zero."""

from ..native import const, micropython, ptr8, ptr32, words

_STRETCH_AGE = const(121)
_SPEED = const(134)
_FIX_AGE = const(137)

_FRESH_S = const(6)
_FORGOTTEN_S = const(240)
# The most that speed can rise and fall in a second, and the longest for which that adds up.
_RISE_CMPS = const(400)
_FALL_CMPS = const(1000)
_LONGEST_CHANGE_S = const(5)
# With no fix to compare with, one of up to this speed is believed: it can do little harm.
_HARMLESS_CMPS = const(300)

# Slots of `state`, in cm/s. The first three are written as SPEED, TOP_SPEED and SPEED_CHANGE.
_LAST = const(0)
_TOP = const(1)
_HALF_CHANGE = const(2)
_CHANGE = const(3)
_HAD_FIX = const(4)
# The last fix that was believed and the last of all, each with its age in the next slot.
_BELIEVED = const(5)
_BELIEVED_AGE = const(6)
_HEARD = const(7)
_HEARD_AGE = const(8)


@micropython.viper
def _vet(state: ptr32, speed: int, age_s: int) -> int:
    """The age of the believed fix. A new one must follow from it or, once that is old, the last."""
    is_new = speed >= 0 and age_s <= state[_HEARD_AGE]
    if state[_BELIEVED_AGE] < _FORGOTTEN_S:
        state[_BELIEVED_AGE] += 1
    if is_new:
        at = _BELIEVED if state[_BELIEVED_AGE] <= _FRESH_S else _HEARD
        seconds = state[at + 1] - int(at == _BELIEVED)
        if seconds > _FORGOTTEN_S >> 3:
            follows = speed <= _HARMLESS_CMPS
        else:
            seconds = seconds if seconds < _LONGEST_CHANGE_S else _LONGEST_CHANGE_S
            change = speed - state[at]
            follows = -_FALL_CMPS * seconds <= change and change <= _RISE_CMPS * seconds
        if follows:
            state[_BELIEVED] = speed
            state[_BELIEVED_AGE] = age_s
        state[_HEARD] = speed
    state[_HEARD_AGE] = age_s
    return state[_BELIEVED_AGE]


@micropython.viper
def _describe(state: ptr32, speed: int, features: ptr8, age_s: int, measured: int):  # type: ignore[no-untyped-def]
    # The top speed fades over a couple of minutes, so it stays high while a vehicle stops.
    top = 0 if measured and features[_STRETCH_AGE] == 1 else state[_TOP] * 63 >> 6
    if speed >= 0:
        if state[_HAD_FIX]:
            # Two fixes must agree, since a single one can be wild.
            change = speed - state[_LAST]
            agreed = speed if change < 0 else state[_LAST]
            if agreed > top:
                top = agreed
            state[_CHANGE] += (change >> 31 | 1) * change - (state[_CHANGE] >> 4)
        state[_LAST] = speed
    state[_HAD_FIX] = 1 if speed >= 0 else 0
    state[_TOP] = top
    state[_HALF_CHANGE] = state[_CHANGE] >> 1
    if age_s >= _FORGOTTEN_S:
        age_s = top = 0
    features[_FIX_AGE] = age_s
    for at in range(_CHANGE):
        # Steps of 0.1 m/s up to 10 m/s, and of 0.4 m/s beyond.
        step = state[at]
        step = step // 10 + 1 if step < 1000 else step // 40 + 76 if step < 7160 else 255
        features[_SPEED + at] = step if speed >= 0 or (at == _TOP and top > 300) else 0


class Speed:
    """Writes the GPS features from the latest fix, `reported_cmps`, as models have learnt them.

    `speed_cmps` leaves out fixes that nothing on wheels or legs could have given. It is `age_s`
    old, which is 1 in the second of its fix. Each speed is -1 unless it is fresh.
    """

    def __init__(self) -> None:
        self.speed_cmps = self.reported_cmps = -1
        self.age_s = self._reported_age_s = _FORGOTTEN_S
        self._state = state = words(_HEARD_AGE + 1)
        state[_BELIEVED_AGE] = state[_HEARD_AGE] = _FORGOTTEN_S

    def add(self, speed_cmps: int, age_ms: int) -> None:
        if 0 <= speed_cmps <= 30_000 and age_ms < _FRESH_S * 1000:
            self.reported_cmps = speed_cmps
            self._reported_age_s = age_ms // 1000 if age_ms > 0 else 0

    def update(self, features: bytearray, measured: bool) -> None:
        """`measured` says that the other features are of this second."""
        age_s = self._reported_age_s + 1
        if age_s <= _FORGOTTEN_S:
            self._reported_age_s = age_s
            if age_s > _FRESH_S:
                self.reported_cmps = -1
            state = self._state
            _describe(state, self.reported_cmps, features, age_s, measured)
            self.age_s = age_s = _vet(state, self.reported_cmps, age_s)
            self.speed_cmps = state[_BELIEVED] if age_s <= _FRESH_S else -1
