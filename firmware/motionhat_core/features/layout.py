"""Where each feature sits in the vector of bytes that a model reads.

Models store these numbers, so a released number never changes its meaning: add at the end.
Levels are 8 steps to each doubling of energy. Signed features are centred on 128. A feature of
a sensor that is silent is 0.

Viper takes only constants of its own module as integers, so a kernel repeats the numbers that it
needs, as `_NAME`. A test holds each copy equal to this file. Other code imports them.
"""

from ..native import const

# Signals of one second of motion. Bands: 0.3-0.7, 0.7-1.4, 1.4-2.8, 2.8-5.6, 5.6-11 Hz.
VERTICAL_BANDS = const(0)
HORIZONTAL_BANDS = const(5)
VERTICAL = const(10)
HORIZONTAL = const(11)
TURN = const(12)
DRIFT = const(13)
HEAVE = const(14)
PEAK = const(15)
TROUGH = const(16)
COUPLING = const(17)
BOUNCE_MISMATCH = const(18)
SWING_MISMATCH = const(19)
BOUNCE_PERIOD = const(20)
SWING_PERIOD = const(21)
FLIGHT = const(22)
RISING_SHARE = const(23)
SIGNALS = const(24)

# Each signal is seen five ways; its feature is the view plus the signal.
NOW = const(0)
RECENT = const(24)
USUAL = const(48)
FLOOR = const(72)
FLUX = const(96)

CENTRE = const(120)
# Seconds since calm motion gave way to vigorous motion, or the reverse.
STRETCH_AGE = const(121)
CADENCE = const(122)
LIFT_SPEED = const(123)
LIFT_PUSH = const(124)
CLIMB_1S = const(125)
CLIMB_2S = const(126)
CLIMB_4S = const(127)
CLIMB_8S = const(128)
CLIMB_STEADY_2S = const(129)
CLIMB_STEADY_3S = const(130)
CLIMB_MEDIAN_5S = const(131)
CLIMB_PER_STEP = const(132)
PRESSURE_ROUGHNESS = const(133)
SPEED = const(134)
TOP_SPEED = const(135)
SPEED_CHANGE = const(136)
FIX_AGE = const(137)

# More signals, which `steadiness.py` writes. Their four slower views follow, in the order above.
# The level of the calmest quarter of the second, and how far the wildest exceeds it.
LULL = const(138)
BURST = const(139)
# The level of all horizontal motion, and of gravity's distance from its mean over half a minute.
SIDEWAYS = const(140)
WANDER = const(141)
# 200 for motion along one line, and 67 for motion in all directions alike.
ONE_LINE = const(142)
STEADINESS_SIGNALS = const(5)
# Shares of the last 24 s, in 200ths: with a turn of 3 and of 9 degrees; then with vertical motion
# over 10, 17 and 33 mg. Means over a minute: vertical bands 0, 1, 2 and 4, horizontal band 1,
# HORIZONTAL and TURN. Means over 12 s: STEP_SWING, STEP_JITTER and STEP_RATE.
TURNED_A_LITTLE = const(163)
MEANS_OF_A_MINUTE = const(168)
MEANS_OF_STEPS = const(175)
# As SWING_MISMATCH and SWING_PERIOD, over ten seconds.
LASTING_MISMATCH = const(178)
LASTING_PERIOD = const(179)

# Of the present climb, which `push.py` follows; 0 on the level. Its seconds so far; the push in its
# direction near its start, in mg seconds; the noise around that push; ten for each second in a row
# before it in which a push would have shown, up to twelve; the push as a percentage of the speed.
CLIMB_AGE = const(180)
PUSH = const(181)
PUSH_NOISE = const(182)
PUSH_SEEN = const(183)
PUSH_SHARE = const(184)

# Always 0. Models of version 1 found their own last answer here.
SITUATION = const(185)

# The rhythm of the candidate steps that `footfalls.py` finds. The swing is a level of its size.
STEP_SWING = const(186)
# How much the time between steps varies, in 256ths of it.
STEP_JITTER = const(187)
# In steps a minute: the cadence, and how far it is from what the vigour of the motion suggests.
STEP_RATE = const(188)
STEP_RATE_MISFIT = const(189)
# Evenly timed steps in a row, up to 40. An uneven one halves it.
STEP_RUN = const(190)

# Seconds for which the device has been motionless, up to 255, which `stillness.py` counts.
QUIET_S = const(191)
# CLIMB_1S to CLIMB_PER_STEP as they would be at sea level, which `height.py` writes.
RISE_1S = const(192)
# Likewise the least-squares slope over 8 s, with no jolt left out.
RISE_SLOPE = const(200)
COUNT = const(201)

# The trace that `motion.py` leaves: 40 old samples and then this second's 25, each as x, y, z and
# vertical, plus the bias.
TRACE_NEW = const(160)
TRACE_END = const(260)
TRACE_BIAS = const(4096)
