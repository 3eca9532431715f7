"""Slower views of each signal, over the present stretch of calm or of vigorous motion.

The views start afresh when one kind of stretch gives way to the other. The walk to a seat then
leaves nothing behind that could make the sitting look like a ride.
"""

from ..native import const, micropython, ptr8, ptr16

_VERTICAL = const(10)
_SIGNALS = const(24)
_STRETCH_AGE = const(121)
_LIFT_SPEED = const(123)
_LIFT_PUSH = const(124)

# `state` holds each view in 64ths at the view's own index, and the last signals before them.
AGE = const(120)
_VIGOROUS = const(121)
_CONTRARY = const(122)
_GRAVITY = const(123)
_VELOCITY = const(124)
STATE = const(125)
_BIAS = const(32768)

# Levels of about 90 and 50 mg of vertical motion.
_VIGOROUS_LEVEL = const(116)
_CALM_LEVEL = const(103)


@micropython.viper
def follow_views(state: ptr16, slot: int, view: int, features: ptr8, first: int, count: int):  # type: ignore[no-untyped-def]
    """After `count` signals from `first` on, write their recent, usual, floor and flux views."""
    # A plain mean in the first seconds of a stretch, and an exponential one after them.
    age = features[_STRETCH_AGE]
    recent_share = 256 // age if age < 3 else 96
    usual_share = 256 // age if age < 20 else 12
    for at in range(count):
        slot = at
        now = features[slot + first] << 6
        if age == 1:
            state[slot] = state[slot + 3 * count] = now
        change = now - state[slot]
        state[slot] = now
        slot += count
        view = state[slot]
        view += (now - view) * recent_share >> 8
        state[slot] = view
        features[slot + first] = view >> 6
        slot += count
        view = state[slot]
        view += (now - view) * usual_share >> 8
        state[slot] = view
        features[slot + first] = view >> 6
        # The floor falls fast and rises slowly, so only lasting motion such as a ride raises it.
        slot += count
        view = state[slot]
        now -= view
        share = (now >> 31 & (256 - usual_share)) + usual_share  # 256 for a fall
        view += now * share >> 9
        state[slot] = view
        features[slot + first] = view >> 6
        slot += count
        view = state[slot]
        view += ((change >> 31 | 1) * change - view) * usual_share >> 8
        state[slot] = view
        features[slot + first] = 255 if view >> 12 else view >> 4


@micropython.viper
def follow_context(features: ptr8, state: ptr16, gravity_mg: int):  # type: ignore[no-untyped-def]
    age = state[AGE]
    level = features[_VERTICAL]
    if not age:
        state[_VIGOROUS] = 1 if level > _VIGOROUS_LEVEL else 0
    vigorous = state[_VIGOROUS]
    contrary = 0
    if level < _CALM_LEVEL if vigorous else level > _VIGOROUS_LEVEL:
        contrary = state[_CONTRARY] + 1
        if contrary >= 3 - vigorous:
            state[_VIGOROUS] = 1 - vigorous
            age = contrary = 0
    state[_CONTRARY] = contrary
    if age < 255:
        age += 1
    state[AGE] = features[_STRETCH_AGE] = age
    follow_views(state, 0, 0, features, 0, _SIGNALS)

    # A lift accelerates along gravity a second before the pressure changes.
    if gravity_mg > 2000:
        gravity_mg = 2000
    if age == 1:
        state[_GRAVITY] = gravity_mg << 4
        state[_VELOCITY] = _BIAS
    push = (gravity_mg << 4) - state[_GRAVITY]
    state[_GRAVITY] += push * (256 // age if age < 20 else 12) >> 8
    speed = ((state[_VELOCITY] - _BIAS) * 15 >> 4) + (push >> 4)
    state[_VELOCITY] = speed + _BIAS
    speed = (speed >> 1) + 128
    features[_LIFT_SPEED] = 1 if speed < 1 else 255 if speed > 255 else speed
    push = (push >> 4) + 128
    features[_LIFT_PUSH] = 1 if push < 1 else 255 if push > 255 else push
