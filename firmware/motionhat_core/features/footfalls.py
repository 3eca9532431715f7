"""Candidate steps, and how much like a gait their rhythm is.

A candidate is one full swing of the length of the acceleration, which a swinging arm or a turning
thigh leaves intact. That length also swings once a stride, and rings after each heel strike, so
it first passes a narrow band-pass. The band's centre lies between the cadence measured so far and
the cadence to be expected from the vigour of the motion, which keeps it off half and double.
"""

from ..native import const, micropython, ptr8, ptr16, ptr32

_TRACE_NEW = const(160)
_TRACE_END = const(260)
_TRACE_BIAS = const(4096)
_STEP_SWING = const(186)
_STEP_JITTER = const(187)
_STEP_RATE = const(188)
_STEP_RATE_MISFIT = const(189)
_STEP_RUN = const(190)

_RATE_HZ = const(25)
_GRAVITY_MG = const(1000)
_LIMIT_MG = const(4000)
# The filters work in 16ths of a mg. A swing must pass 18 mg both ways, and a faint one 7 mg.
_THRESHOLD = const(288)
_FAINT = const(112)
# A rhythm is over after this many samples without a step: 50 steps a minute.
_PAUSE = const(30)
_LONGEST_RUN = const(40)
_NO_JITTER_KNOWN = const(128)
_NO_MISFIT_KNOWN = const(80)
_WIDE = const(1 << 24)

# Slots of `state`. The first 25 are this second's lengths, in mg. Rates are in mHz.
_LAST = const(24)
CANDIDATES = const(25)
_EXPECTED = const(26)
_USUAL_MG = const(27)
_FILTERS = const(28)
_ARMED = const(32)
_SINCE = const(33)
_INTERVAL = const(34)
_EARLIER_INTERVAL = const(35)
_RATE = const(36)
_JITTER = const(37)
_RUN = const(38)
FAINT_CANDIDATES = const(39)
_FAINTLY_ARMED = const(40)
STATE = const(41)


@micropython.viper
def start_footfalls(state: ptr32):  # type: ignore[no-untyped-def]
    for slot in range(STATE):
        state[slot] = _WIDE if _FILTERS <= slot < _ARMED else 0
    state[_LAST] = state[_USUAL_MG] = _GRAVITY_MG
    state[_SINCE] = _PAUSE


@micropython.viper
def expect_cadence(trace: ptr16, at: int, value: int, state: ptr32):  # type: ignore[no-untyped-def]
    """Leaves the second's lengths, lightly smoothed, and the cadence that suits them."""
    smooth = state[_LAST]
    usual = state[_USUAL_MG]
    total = spread = 0
    at = _TRACE_NEW
    while at < _TRACE_END:
        value = trace[at] - _TRACE_BIAS
        square = value * value
        value = trace[at + 1] - _TRACE_BIAS
        square = value * value + square
        value = trace[at + 2] - _TRACE_BIAS
        square = value * value + square
        # Two rounds of Newton's method for the root, starting from 1024.
        value = (square >> 11) + 512
        value = (square // value + value) >> 1
        smooth = value = ((value if value < _LIMIT_MG else _LIMIT_MG) + smooth) >> 1
        state[(at - _TRACE_NEW) >> 2] = value
        total = value + total
        value -= usual
        spread = (value >> 31 | 1) * value + spread
        at += 4
    mean = total // _RATE_HZ
    state[_USUAL_MG] = (usual + mean) >> 1
    # A limb that swings faster pulls outwards harder, which lifts the mean above gravity.
    pull = mean - _GRAVITY_MG
    pull = 0 if pull < 0 else 200 if pull > 200 else pull
    # A line fitted to recorded gaits: 68 steps a minute at the softest, and at most 165.
    expected = 1140 + spread // 50 + (pull * 9 >> 2)
    if expected > 2750:
        expected = 2750
    state[_EXPECTED] = (state[_EXPECTED] + 3 * expected) >> 2 if state[_EXPECTED] else expected


@micropython.viper
def _note_step(state: ptr32, interval: int):  # type: ignore[no-untyped-def]
    # Left and right may differ, so a step is compared above all with the same foot's last.
    same_foot = interval - state[_EARLIER_INTERVAL]
    other_foot = interval - state[_INTERVAL]
    change = 2 * (same_foot if same_foot > 0 else 0 - same_foot)
    change += other_foot if other_foot > 0 else 0 - other_foot
    state[_JITTER] += ((change << 7) // interval - state[_JITTER]) >> 2
    state[_EARLIER_INTERVAL] = state[_INTERVAL]
    state[_INTERVAL] = interval
    state[CANDIDATES] += 1
    if interval < _PAUSE:
        rate = _RATE_HZ * 1000 // interval
        state[_RATE] += (rate - state[_RATE]) >> 2 if state[_RATE] else rate
    else:
        state[_RATE] = 0
    if change >= interval:
        state[_RUN] = state[_RUN] >> 1
    elif state[_RUN] < _LONGEST_RUN:
        state[_RUN] += 1


@micropython.viper
def find_footfalls(swing: int, band: int, state: ptr32, features: ptr8):  # type: ignore[no-untyped-def]
    """Count the second's candidates, with and without faint ones, and describe the rhythm.

    The filter is two state-variable band-passes in a row, each with a damping of 9/16.
    """
    centre = state[_EXPECTED]
    if state[_RATE]:
        centre += (state[_RATE] - centre) * 3 >> 3
    # Radians a sample, in 256ths. The filters are stable up to about 5 Hz.
    turn = (centre if centre < 4000 else 4000) * 66 >> 10
    low = state[_FILTERS] - _WIDE
    band = state[_FILTERS + 1] - _WIDE
    second_low = state[_FILTERS + 2] - _WIDE
    swing = state[_FILTERS + 3] - _WIDE
    armed = state[_ARMED]
    faintly_armed = state[_FAINTLY_ARMED]
    last = 0 - state[_SINCE]
    total = sample = state[CANDIDATES] = state[FAINT_CANDIDATES] = 0
    while sample < _RATE_HZ:
        low += turn * band >> 8
        band += turn * (((((state[sample] - _GRAVITY_MG) << 4) - band) * 9 >> 4) - low) >> 8
        second_low += turn * swing >> 8
        swing += turn * (((band - swing) * 9 >> 4) - second_low) >> 8
        sample += 1
        total = (swing >> 31 | 1) * swing + total
        if swing < -_FAINT:
            faintly_armed = 1
            if swing < -_THRESHOLD:
                armed = 1
        elif swing > _FAINT:
            if faintly_armed:
                state[FAINT_CANDIDATES] += 1
                faintly_armed = 0
            if armed and swing > _THRESHOLD:
                _note_step(state, sample - last if sample - last < _PAUSE else _PAUSE)
                last = sample
                armed = 0
    state[_FILTERS] = low + _WIDE
    state[_FILTERS + 1] = band + _WIDE
    state[_FILTERS + 2] = second_low + _WIDE
    state[_FILTERS + 3] = swing + _WIDE
    state[_ARMED] = armed
    state[_FAINTLY_ARMED] = faintly_armed
    state[_SINCE] = _RATE_HZ - last if _RATE_HZ - last < _PAUSE else _PAUSE

    if state[_SINCE] == _PAUSE:
        state[_RATE] = state[_RUN] = 0
        state[_JITTER] = _NO_JITTER_KNOWN
    # The mean swing in mg, plus 16 so that a chip's noise cannot show, at 16 to each doubling.
    swing = total // (_RATE_HZ * 16) + 16
    level = 0
    while swing >= 32:
        swing >>= 1
        level += 16
    features[_STEP_SWING] = level + swing - 16
    features[_STEP_JITTER] = state[_JITTER] if state[_JITTER] < 160 else 160
    rate = state[_RATE] * 3 // 50
    features[_STEP_RATE] = rate if rate < 255 else 255
    misfit = rate - state[_EXPECTED] * 3 // 50
    if misfit < 0:
        misfit = 0 - misfit
    features[_STEP_RATE_MISFIT] = misfit if rate and misfit < _NO_MISFIT_KNOWN else _NO_MISFIT_KNOWN
    features[_STEP_RUN] = state[_RUN]
