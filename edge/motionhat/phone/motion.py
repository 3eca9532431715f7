"""Which of a stream's sensors give acceleration with gravity, in what unit and with what sign."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.phone.message import NS_PER_MS, Readings, span_ms
from motionhat.recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ, SAMPLE_ROWS
from motionhat.recordings.signals.gravity import LEAST_PULL_MG, Pull, measure_pull
from motionhat.recordings.tables.order import Pace, measure_pace
from motionhat.recordings.units import factor

# In the order in which an export's files are tried: the acceleration, and the gravity to add.
_CHOICES = (
    ("total acceleration", None),
    ("accelerometer", "gravity"),
    ("accelerometer", None),
    ("wrist motion", "wrist gravity"),
    ("uncalibrated accelerometer", None),
)
ACCELERATIONS = {accel for accel, _ in _CHOICES}
# Apple's devices give these in g, unless the app is told to standardise units and signs.
_IN_EITHER_UNIT = ("wrist gravity", "uncalibrated accelerometer")
_PHONE = {"gyro": "gyroscope", "pressure": "barometer", "speed": "speed", "position": "position"}
_WATCH = {role: f"watch {series}" for role, series in _PHONE.items()} | {"gyro": "wrist gyroscope"}


class Motion(NamedTuple):
    """How to read one recording of the app."""

    series: dict[str, str]  # by role
    scale: float  # to mg, and negative where the signs are Apple's
    pace: Pace

    @property
    def device(self) -> str:
        return "watch" if self.series["accel"] == "wrist motion" else "phone"

    def __str__(self) -> str:
        read = " and ".join(self.series[key] for key in ("accel", "gravity") if key in self.series)
        signs = ", with Apple's signs turned round" * (self.scale < 0)
        return f"{read} at {1000 / self.pace.period:.0f} Hz{signs}"


def is_enough(readings: Readings, series: Iterable[str], ms: float) -> bool:
    """Whether one of these series has lasted so long, or has as many rows as are ever judged."""
    found = filter(None, map(readings.get, series))
    return any(span_ms(rows) >= ms or len(rows) >= SAMPLE_ROWS for rows in found)


def find_motion(readings: Readings, android: bool, gyro: bool) -> Motion:
    """Judged from a recording's first readings. Raises MotionhatError if they cannot be used."""
    if not readings.keys() & ACCELERATIONS:
        raise MotionhatError(
            "the stream has no accelerometer readings; turn on Accelerometer and Gravity in the app"
        )
    for accel, gravity in _CHOICES:
        if accel not in readings or (gravity or accel) not in readings:
            continue
        pace = _pace(readings, accel)
        pull = _pull(readings, gravity or accel, pace)
        units = {key: own.unit() for key in _IN_EITHER_UNIT if (own := _pull(readings, key, pace))}
        scale = factor("accel", units.get(gravity or accel, "m/s2") or "")
        if not (pull and scale and pull.size * scale >= LEAST_PULL_MG):
            continue
        # The app removes gravity from this one, on all but a few Android phones.
        if (accel, gravity) == ("accelerometer", None):
            if not pull.surely_has_gravity(scale):
                continue
            android = True
        others = _WATCH if accel == "wrist motion" else _PHONE
        series = {"accel": accel, **({"gravity": gravity} if gravity else {}), **others}
        if not gyro:
            del series["gyro"]
        elif series["gyro"] not in readings:
            raise MotionhatError("the stream has no gyroscope; turn on Gyroscope in the app")
        inverted = not android and "m/s2" not in units.values()
        return Motion(series, -scale if inverted else scale, pace)
    raise MotionhatError("the stream's acceleration has no gravity; turn on Gravity in the app")


def _pace(readings: Readings, series: str) -> Pace:
    rows = readings[series][:SAMPLE_ROWS]
    pace = measure_pace(np.array([(row[0] - rows[0][0]) / NS_PER_MS for row in rows]))
    if not pace or 1000 / pace.period > 1.1 * MAX_RATE_HZ:
        raise MotionhatError("the readings' time hardly moves; it must be in nanoseconds")
    if 1000 / pace.period < 0.9 * MIN_RATE_HZ:
        raise MotionhatError(
            "the accelerometer is too slow to classify; "
            f"set the app's sampling frequency to 50 Hz or more ({MIN_RATE_HZ} at the least)"
        )
    return pace


def _pull(readings: Readings, series: str, pace: Pace) -> Pull | None:
    axes = np.array([row[1:] for row in readings.get(series, [])[:SAMPLE_ROWS]], float).T
    return measure_pull(axes.clip(-1e20, 1e20), 1000 / pace.period)
