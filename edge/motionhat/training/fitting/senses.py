"""What the default method's network reads."""

import numpy as np

from motionhat.training.data.clip import Array
from motionhat.training.fitting.program import Inputs, Sum
from motionhat_core.features import layout

# Not STRETCH_AGE: recorded rides are long and rests short, so long rests would become rides.
MOTION = (
    *range(layout.CENTRE),
    *range(layout.CADENCE, layout.LIFT_PUSH + 1),
    *range(layout.LULL, layout.CLIMB_AGE),
    *range(layout.STEP_SWING, layout.STEP_RUN + 1),
)
_PUSH = range(layout.CLIMB_AGE, layout.PUSH_SHARE + 1)
_RISES = range(layout.RISE_1S, layout.RISE_SLOPE + 1)

# A silent sensor reads 0, which is far from any reading. These units put silence beside "level"
# and "no speed", and say apart from that whether the sensor is there.
NO_AIR = 0
_AIR_UNITS = (
    Sum({layout.CLIMB_1S: -128}, offset=128),
    Sum({layout.PRESSURE_ROUGHNESS: 2}, offset=-256),
    *(Sum({rise: 2}, offset=-256) for rise in _RISES),
    *(Sum({rise: -2}, {NO_AIR: -2}, offset=256) for rise in _RISES),
)
_GPS_UNITS = (
    Sum({layout.SPEED: 100}),
    Sum({layout.SPEED: 6}),
    Sum({layout.SPEED: 2}),
    Sum({layout.TOP_SPEED: 2}),
)


def inputs_with(air: bool, gps: bool) -> tuple[Inputs, slice, slice]:
    """The inputs, and which of them are the barometer's and the receiver's."""
    inputs = Inputs((*MOTION, *_PUSH) if air else MOTION, _AIR_UNITS * air + _GPS_UNITS * gps)
    first_of_gps = len(inputs.features) + len(_AIR_UNITS) * air
    return inputs, slice(len(MOTION), first_of_gps), slice(first_of_gps, None)


def usual_values(rows: Array) -> bytes:
    """Each feature's median, which `explain` compares with. A silent sensor does not count."""
    sample = rows[:: len(rows) // 20_000 + 1]
    sensed = (*range(layout.CLIMB_1S, layout.FIX_AGE + 1), *_RISES)
    columns = (each[each > 0] if at in sensed else each for at, each in enumerate(sample.T))
    return bytes(int(np.median(each)) if len(each) else 0 for each in columns)
