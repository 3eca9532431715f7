"""Evidence that a vehicle has started or stopped, from its bounce and its pulls.

Bounce is the vertical vibration below 2.8 Hz, where the suspension works and an idling engine
does not. The box learns how much it has standing and running.

The model's section `box` is a version byte and then the numbers below, a byte each. These kernels
have no branch on what they feel, so training runs this same code on arrays of many rides at once.
"""

from ..native import const, micropython, ptr8, ptr32

VERSION = const(1)
# Bounce and evidence are in 32nds of a feature's level, and a pull is in mg.
LEVEL = const(32)
FIRST_IDLE = const(1)  # levels, as are the next nine
FIRST_GAP = const(2)
ENOUGH_TO_STAND = const(3)
ENOUGH_TO_MOVE = const(4)
STANDING_MARGIN = const(5)  # plus 32
MOST_FOR_STANDING = const(6)
MOST_AGAINST_STANDING = const(7)
MOVING_MARGIN = const(8)  # plus 32
MOST_FOR_MOVING = const(9)
MOST_AGAINST_MOVING = const(10)
BRAKES_RELEASED = const(11)  # evidence for each mg, as are the next five
UNSTEADY = const(12)
STILL_PULLING = const(13)
PULLING_AWAY = const(14)
STEADY_PULL = const(15)
JERK = const(16)
DIVIDE = const(17)  # where standing ends, in 64ths of the way from idle to running
IDLE_S = const(18)  # the spans of averages, from here on
RUNNING_S = const(19)
RECENT_S = const(20)
CRUISE_S = const(21)
REST_S = const(22)
WIDEST_GAP = const(23)  # levels: a vehicle that runs roughly also idles so
NUMBERS = const(24)

# Slots of `state`. Accelerations are x, y and z in 16ths of a mg, plus BIAS.
MEAN = const(0)
_LAST = const(3)
_RECENT = const(6)
_NEUTRAL = const(9)  # without a pull: that of the last stop, which slowly follows the road
IDLE = const(12)
RUNNING = const(13)
EVIDENCE = const(14)
MOVING = const(15)
SLOTS = const(16)
BIAS = const(1 << 17)

STARTING_S = const(4)
LEAST_GAP = const(16 * LEVEL)
# No driving pulls harder than this for long, so the box has been turned.
_TURNED_MG = const(300)
_STRONG_MG = const(60)


@micropython.viper
def _within(value: int, lowest: int, highest: int) -> int:
    value = value + ((lowest - value) & ((value - lowest) >> 31))
    return value + ((highest - value) & ((highest - value) >> 31))


@micropython.viper
def _apart_mg(state: ptr32, one: int, other: int) -> int:
    x = (state[one] - state[other]) >> 4
    y = (state[one + 1] - state[other + 1]) >> 4
    z = (state[one + 2] - state[other + 2]) >> 4
    # One step of Newton's root, from three quarters of the summed sizes, is within 5 %.
    guess = (3 * ((x >> 31 | 1) * x + (y >> 31 | 1) * y + (z >> 31 | 1) * z) >> 2) + 1
    return (guess + (x * x + y * y + z * z) // guess) >> 1


@micropython.viper
def _follow(state: ptr32, at: int, target: int, seconds: int, wanted: int):  # type: ignore[no-untyped-def]
    """If `wanted` is 1, take a second's step of an average over `seconds`."""
    for axis in range(3):
        step = state[target + axis] - state[at + axis]
        state[at + axis] += wanted * ((step + (seconds >> 1)) // seconds)


@micropython.viper
def _excess(state: ptr32, numbers: ptr8, bounce: int) -> int:
    return bounce - state[IDLE] - ((state[RUNNING] - state[IDLE]) * numbers[DIVIDE] >> 6)


@micropython.viper
def forget(state: ptr32, numbers: ptr8):  # type: ignore[no-untyped-def]
    state[IDLE] = numbers[FIRST_IDLE] * LEVEL
    state[RUNNING] = state[IDLE] + numbers[FIRST_GAP] * LEVEL


@micropython.viper
def begin(state: ptr32, numbers: ptr8, bounce: int):  # type: ignore[no-untyped-def]
    """Decide from this second's bounce alone."""
    for at in range(_LAST, IDLE):
        state[at] = state[MEAN + at % 3]
    state[MOVING] = -int(_excess(state, numbers, bounce)) >> 31 & 1
    state[EVIDENCE] = 0


@micropython.viper
def feel(state: ptr32, numbers: ptr8, bounce: int, learns: int) -> int:
    """Take a second, and return how near the other state is, from 0 to 100."""
    moving = state[MOVING]
    standing = 1 - moving
    excess = int(_excess(state, numbers, bounce))
    step = int(_apart_mg(state, MEAN, _LAST))
    pull = int(_apart_mg(state, MEAN, _NEUTRAL))
    released = int(_apart_mg(state, _RECENT, _NEUTRAL)) - pull
    turned = (_TURNED_MG - pull) >> 31 & 1

    quiet = (numbers[STANDING_MARGIN] - 32) * LEVEL - excess
    most = numbers[MOST_FOR_STANDING] * LEVEL
    to_stand = int(_within(quiet, -LEVEL * numbers[MOST_AGAINST_STANDING], most))
    to_stand = to_stand + numbers[BRAKES_RELEASED] * int(_within(released, 0, _STRONG_MG))
    to_stand = to_stand - numbers[UNSTEADY] * int(_within(step, 0, _STRONG_MG >> 1))
    to_stand = to_stand - numbers[STILL_PULLING] * int(_within(pull, 0, 2 * _STRONG_MG))

    lively = excess - (numbers[MOVING_MARGIN] - 32) * LEVEL
    most = numbers[MOST_FOR_MOVING] * LEVEL
    to_move = int(_within(lively, -LEVEL * numbers[MOST_AGAINST_MOVING], most))
    to_move = to_move + numbers[PULLING_AWAY] * int(_within(pull, 0, _STRONG_MG))
    steady = pull - 2 * step
    to_move = to_move + numbers[STEADY_PULL] * int(_within(steady, 0, _STRONG_MG)) * (1 - turned)
    to_move = to_move - numbers[JERK] * int(_within(-steady, 0, _STRONG_MG))

    enough = LEVEL * (moving * numbers[ENOUGH_TO_STAND] + standing * numbers[ENOUGH_TO_MOVE])
    evidence = int(_within(state[EVIDENCE] + moving * to_stand + standing * to_move, 0, enough))
    state[EVIDENCE] = evidence

    cruising = moving * (1 - turned)
    level_s = cruising * numbers[CRUISE_S] + (1 - cruising) * numbers[REST_S]
    _follow(state, _NEUTRAL, MEAN, level_s, 1)
    _follow(state, _RECENT, MEAN, numbers[RECENT_S], moving)
    _follow(state, _LAST, MEAN, 1, 1)
    # It learns only from the seconds that leave no doubt.
    calm = excess >> 31 & 1
    state[IDLE] += learns * standing * calm * ((bounce - state[IDLE]) // numbers[IDLE_S])
    running = learns * moving * (1 - calm) * ((bounce - state[RUNNING]) // numbers[RUNNING_S])
    state[RUNNING] = int(_within(state[RUNNING] + running, state[IDLE] + LEAST_GAP, 1 << 14))
    state[IDLE] = int(_within(state[IDLE], state[RUNNING] - numbers[WIDEST_GAP] * LEVEL, 1 << 14))
    return evidence * 100 // enough


@micropython.viper
def change(state: ptr32, wanted: int):  # type: ignore[no-untyped-def]
    """If `wanted` is 1, go over to the other state."""
    _follow(state, _NEUTRAL, MEAN, 1, wanted * state[MOVING])
    _follow(state, _RECENT, _NEUTRAL, 1, wanted)
    state[MOVING] ^= wanted
    state[EVIDENCE] *= 1 - wanted
