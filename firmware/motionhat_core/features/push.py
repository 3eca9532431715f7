"""The push with which a lift starts, beside the climb that the barometer shows.

A lift changes the wearer's weight for a second or three, and then climbs. A hill or a tunnel
changes the pressure with no such push. The push can be seen only while the device is calm and
keeps its angle, so the features also say how much of the time before the climb was seen.
"""

from ..native import const, micropython, ptr8, ptr32

_VERTICAL = const(10)
_TURN = const(12)
_CLIMB_2S = const(126)
_CLIMB_4S = const(127)
_SIDEWAYS = const(140)
_CLIMB_AGE = const(180)
_PUSH = const(181)
_PUSH_NOISE = const(182)
_PUSH_SEEN = const(183)
_PUSH_SHARE = const(184)

# Slots of `state`: gravity's length in the last seconds, newest first, or 0 where it is not known.
_SECONDS = const(12)
_UPWARD = const(12)
_SOUGHT_RATE = const(13)
STATE = const(14)

# Levels of about 100 mg of vertical motion, 170 mg of sideways motion, and a turn of 12 degrees.
_BOUNCING = const(120)
_SWAYING = const(140)
_TURNED = const(107)
# In 0.1 Pa a second.
_BEGINS = const(22)
_ENDS = const(12)
# The push is sought for this long after the pressure begins to move, and then kept.
_SOUGHT_S = const(5)
_LONGEST_S = const(100)


@micropython.viper
def _measure(state: ptr32, features: ptr8, rate: int):  # type: ignore[no-untyped-def]
    # The usual length is the one nearest to all the others: a median.
    usual = seen = 0
    spread = 1 << 20
    for at in range(_SECONDS):
        if state[at]:
            seen += 1
            total = 0
            for other in range(_SECONDS):
                if state[other]:
                    change = state[other] - state[at]
                    total += (change >> 31 | 1) * change
            if total < spread:
                spread = total
                usual = state[at]
    # A push already found stands, even if the device has turned since.
    push = features[_PUSH]
    for at in range(_SECONDS - 2):
        total = 0
        for other in range(at, at + 3):
            if state[other]:
                total += state[other] - usual
        if not state[_UPWARD]:
            total = 0 - total
        if total > push:
            push = total
    # 102 mg for a second is 1 m/s, and so 120 steps of the rate: a whole share is about 100.
    share = push * 120 // (rate + 10)
    noise = (spread - push) * 4 // seen if seen and spread > push else 0
    features[_PUSH] = push if push < 160 else 160
    features[_PUSH_SHARE] = share if share < 120 else 120
    features[_PUSH_NOISE] = noise if noise < 120 else 120
    if features[_CLIMB_AGE] == 1:
        seen = 0
        while seen < _SECONDS and state[seen]:
            seen += 1
        features[_PUSH_SEEN] = seen * 10


@micropython.viper
def follow_push(state: ptr32, features: ptr8, gravity_mg: int):  # type: ignore[no-untyped-def]
    """Write the features from CLIMB_AGE to PUSH_SHARE. `gravity_mg` is 0 for a second asleep."""
    # A chip's offsets change gravity's length with its angle, so a turn drops earlier lengths.
    turned = features[_TURN] > _TURNED
    at = _SECONDS - 1
    while at:
        state[at] = 0 if turned else state[at - 1]
        at -= 1
    if turned or features[_VERTICAL] > _BOUNCING or features[_SIDEWAYS] > _SWAYING:
        gravity_mg = 0
    state[0] = gravity_mg

    age = features[_CLIMB_AGE]
    rate = features[_CLIMB_2S] - 128 if features[_CLIMB_2S] else 0
    slow_rate = features[_CLIMB_4S] - 128 if features[_CLIMB_4S] else 0
    if not age:
        state[_UPWARD] = 1 if rate > 0 else 0
    if not state[_UPWARD]:
        rate = 0 - rate
        slow_rate = 0 - slow_rate
    # Beyond 64 the rate is in steps of 16.
    if rate > 64:
        rate = (rate - 60) << 4
    level = rate < _ENDS and slow_rate < _ENDS if age else rate < _BEGINS
    # A far faster climb is a new one: doors and draughts move the pressure before a lift does.
    if age and (level or (age >= _SOUGHT_S and rate > 2 * state[_SOUGHT_RATE] + _ENDS)):
        age = 0
        for at in range(_CLIMB_AGE, _PUSH_SHARE + 1):
            features[at] = 0
    if not level and age < _LONGEST_S:
        features[_CLIMB_AGE] = age + 1
        if age < _SOUGHT_S and rate > 0:
            state[_SOUGHT_RATE] = rate
            _measure(state, features, rate)
