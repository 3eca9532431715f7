"""The rate of climb, from air pressure. One metre is about 12 Pa at sea level.

Stairs and lifts climb second after second. A door or a gust moves the pressure once, so the
steady and median views pass over it. Thin air weighs less, 9 Pa a metre at 2,500 m, so each view
is also given as it would be at sea level.
"""

from ..native import const, micropython, ptr8, ptr32, words

_CADENCE = const(122)
_CLIMB_1S = const(125)
_RISE_1S = const(192)
_VIEWS = const(8)

# Slots of `state`: the last eight climbs, newest first, in 0.01 Pa a second plus _BIAS.
_CLIMBS = const(8)
_KNOWN = const(8)
_ROUGH = const(9)
_PRESSURE = const(10)
_SILENT_S = const(11)
# This second's readings so far.
_TOTAL = const(12)
_READINGS = const(13)
_OUTPUTS = const(14)
_SLOPE = const(23)
_BIAS = const(16384)
_FASTEST = const(12000)
_JOLT = const(1100)
_STALE_S = const(5)
_SEA_LEVEL = const(2_593_920)  # 1,013.25 hPa in 256ths of 10 Pa


@micropython.viper
def add_reading(state: ptr32, pressure_cpa: int):  # type: ignore[no-untyped-def]
    # A reading outside 300 to 1,200 hPa comes from a faulty sensor.
    if pressure_cpa >= 3_000_000 and pressure_cpa <= 12_000_000 and state[_READINGS] < 80:
        state[_TOTAL] += pressure_cpa
        state[_READINGS] += 1


@micropython.viper
def _describe(state: ptr32, at: int, other: int, features: ptr8, measured: int) -> int:
    """End the second, and return its climb as at sea level."""
    silent_s = state[_SILENT_S] + 1
    # One missed reading changes nothing.
    climb = state[0] - _BIAS if silent_s == 1 else 0
    if state[_READINGS]:
        other = state[_TOTAL] // state[_READINGS]
        climb = (state[_PRESSURE] - other) // silent_s
        # No lift is this fast: it is the first reading, or a bad one.
        if climb <= -_FASTEST or climb >= _FASTEST:
            climb = 0
        state[_PRESSURE] = other
        state[_TOTAL] = state[_READINGS] = silent_s = 0
    elif silent_s > _STALE_S or not state[_PRESSURE]:
        if state[_PRESSURE]:
            for at in range(_VIEWS + 1):
                features[_CLIMB_1S + at] = features[_RISE_1S + at] = 0
        state[_PRESSURE] = state[_KNOWN] = 0
        return 0
    state[_SILENT_S] = silent_s

    if not state[_KNOWN]:
        state[_KNOWN] = 1
        state[_ROUGH] = 0
        for at in range(_CLIMBS):
            state[at] = _BIAS
    at = _CLIMBS - 1
    while at:
        state[at] = state[at - 1]
        at -= 1
    state[0] = climb + _BIAS
    jolt = state[0] - state[1]
    state[_ROUGH] += (jolt >> 31 | 1) * jolt - (state[_ROUGH] >> 4)

    # Means over 1, 2, 4 and 8 seconds. The long ones are for stairs, and leave jolts out.
    total = gentle = slope = 0
    view = _OUTPUTS
    for at in range(_CLIMBS):
        other = state[at]
        total += other
        slope += other * (at + 1) * (_CLIMBS - at)
        if other < _BIAS - _JOLT or other > _BIAS + _JOLT:
            other = _BIAS
        gentle += other
        if not at & (at + 1):
            state[view] = (total if at < 2 else gentle) // (at + 1)
            view += 1
    # Steady: the least climb of the last seconds, or none if they disagree in direction.
    steady = climb
    for at in range(1, 3):
        other = state[at] - _BIAS
        if other * steady <= 0:
            steady = 0
        elif other * other < steady * steady:
            steady = other
        state[view] = steady + _BIAS
        view += 1
    median = 0
    for at in range(5):
        lower = 0
        for other in range(5):
            lower += (state[other] - state[at]) >> 31 & 1
        if lower <= 2 and state[at] > median:
            median = state[at]
    state[view] = median
    cadence_spm = features[_CADENCE] if measured else 0
    state[view + 1] = (median - _BIAS) * 100 // (cadence_spm if cadence_spm > 80 else 80) + _BIAS
    state[view + 2] = (state[_ROUGH] >> 4) + _BIAS
    # The line that best fits the last nine pressures. It holds where noise looks like jolts.
    state[_SLOPE] = slope // 120

    # Steps of 0.1 Pa a second through the range of stairs, and of 1.6 beyond it.
    thinness = _SEA_LEVEL // (state[_PRESSURE] // 1000)
    for at in range(2 * _VIEWS + 2):
        view = at >> 1
        climb = state[_OUTPUTS + view if at <= 2 * _VIEWS else _SLOPE] - _BIAS
        sign = climb >> 31 | 1
        size = climb * sign * (thinness if at & 1 else 256) // 2560
        if size > 64:
            size = 60 + (size >> 4) if size < 1072 else 127
        features[view + (_RISE_1S if at & 1 else _CLIMB_1S)] = size * sign + 128
    return (state[0] - _BIAS) * thinness >> 8


class Height:
    """Writes the pressure features. `pressure_cpa` is 0 while the barometer is silent.

    `climb_cpa` is the last second's climb, as it would be at sea level.
    """

    def __init__(self) -> None:
        self.pressure_cpa = 0
        self.climb_cpa = 0
        self.state = words(_SLOPE + 1)

    def update(self, features: bytearray, measured: bool) -> None:
        """`measured` says that the other features are of this second."""
        state = self.state
        self.climb_cpa = _describe(state, 0, 0, features, measured)
        self.pressure_cpa = state[_PRESSURE]
