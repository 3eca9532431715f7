"""GPS speed with its age. A fix that is missing or old is no speed at all, never zero."""

from ..native import const, micropython, ptr8, ptr32, words

_STRETCH_AGE = const(121)
_SPEED = const(134)
_FIX_AGE = const(137)

_FRESH_S = const(6)
_FORGOTTEN_S = const(240)

# Slots of `state`, in cm/s. The first three are written as SPEED, TOP_SPEED and SPEED_CHANGE.
_LAST = const(0)
_TOP = const(1)
_HALF_CHANGE = const(2)
_CHANGE = const(3)
_HAD_FIX = const(4)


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
    """Writes the GPS features. `speed_cmps` is -1 without a fresh fix."""

    def __init__(self) -> None:
        self.speed_cmps = -1
        self.age_s = _FORGOTTEN_S
        self._state = words(_HAD_FIX + 1)

    def add(self, speed_cmps: int, age_ms: int) -> None:
        if 0 <= speed_cmps <= 30_000 and age_ms < _FRESH_S * 1000:
            self.speed_cmps = speed_cmps
            self.age_s = age_ms // 1000 if age_ms > 0 else 0

    def update(self, features: bytearray, measured: bool) -> None:
        """`measured` says that the other features are of this second."""
        age_s = self.age_s + 1
        if age_s <= _FORGOTTEN_S:
            self.age_s = age_s
            if age_s > _FRESH_S:
                self.speed_cmps = -1
            _describe(self._state, self.speed_cmps, features, age_s, measured)
