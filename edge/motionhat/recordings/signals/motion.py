"""Finding acceleration with gravity among a table's columns, and its rate."""

import math
import re
from contextlib import suppress

from motionhat.base.errors import MotionhatError
from motionhat.recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ
from motionhat.recordings.names import ACCELERATIONS, LOOSE, recognise
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.channels import signed
from motionhat.recordings.signals.gravity import measure_pull, windows, wobble
from motionhat.recordings.signals.mixing import refuse_mixed_devices
from motionhat.recordings.signals.scale import (
    CHIP_ERROR_MG,
    GIVE_ACCELEROMETER,
    GRAVITY_ALONE,
    Motion,
    lost_sign,
    with_scale,
)
from motionhat.recordings.tables.fields import BY_VALUES, Field, columns_flag, describe
from motionhat.recordings.tables.order import measure_pace
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.tables.timing import find_time
from motionhat.recordings.units import USUAL, factor

_SAME_DEVICE_MG = 200


def motion_sensor(sheet: Sheet) -> str:
    """The sensor that is most likely to be acceleration with gravity."""
    epoch = re.search(r"(?i)epoch period.{0,20}?\b00:(\d\d):(\d\d)", "\n".join(sheet.about))
    if epoch and (period_s := 60 * int(epoch[1]) + int(epoch[2])):
        raise _too_slow(sheet, period_s)
    sensor = next((sensor for sensor in ACCELERATIONS if sensor in sheet.fields), None)
    if sensor == "accel" and "bare" in sheet.fields and sheet.fields[sensor][0].rank > LOOSE:
        sensor = "bare"  # beside such as "acc_x_filtered"
    # Unnamed columns are not tried if other columns are named as gravity or as a magnitude.
    if sensor == "unknown" and sheet.fields.keys() & {"gravity", "magnitude"}:
        sensor = None if sheet.fields[sensor][0].rank == BY_VALUES else sensor
    if sensor in (None, "gravity"):
        raise _no_acceleration(sheet)
    return str(sensor)


def _too_slow(sheet: Sheet, period_s: float) -> MotionhatError:
    return sheet.refusal(
        f"has one row in {period_s:.3g} s, too slow to classify; give raw data at 50 Hz "
        f"({MIN_RATE_HZ} at the least) and not epochs, or --units time=UNIT if time was misread"
    )


def _no_acceleration(sheet: Sheet) -> MotionhatError:
    with suppress(MotionhatError):
        sheet.time = find_time(sheet, Notes())
    period_s = sheet.time.pace.period / 1000 if sheet.time.pace else 0
    if period_s > 0.9 and not (sheet.file.sensor or sheet.fields.keys() & {"pressure", "speed"}):
        return _too_slow(sheet, period_s)
    columns = filter(None, map(recognise, sheet.header))
    axes = {column.axis for column in columns if column.sensor in ("total", "accel", "bare")}
    if "gravity" in sheet.fields:
        problem = GRAVITY_ALONE
    elif 0 < len(axes) < 3 and all(map(recognise, sheet.header)):
        problem = f"has only {' and '.join(sorted(axes))} of the three axes; record x, y and z"
    elif "magnitude" in sheet.fields and "unknown" not in sheet.fields:
        title = sheet.title(sheet.fields["magnitude"][0])
        problem = f"has only the magnitude of the acceleration, {title}; export x, y and z"
    elif sheet.file.sensor in ("gyro", "pressure", "speed", "other") or (
        "gyro" in sheet.fields and len(sheet.header) < 8 and "unknown" not in sheet.fields
    ):
        what = "a gyroscope" if "gyro" in sheet.fields else "another sensor"
        problem = f"holds {what}, and no acceleration; {GIVE_ACCELEROMETER}"
    else:
        problem = (
            f"has no acceleration columns, by name or by gravity ({describe(sheet.header)}); "
            "name them with --columns x=NAME,y=NAME,z=NAME, or by number from 1"
        )
    return sheet.refusal(problem)


def _measure(sheet: Sheet, field: Field) -> Motion:
    sample = sheet.sample(field)
    pace = measure_pace(sample.times)
    if pace is None:
        raise sheet.too_short(field)
    refuse_mixed_devices(sheet, sample, field)
    zero = (tuple(sheet.options.zero) * 3)[:3]
    rate_hz = 1000 / pace.period
    turn = 0 if zero else lost_sign(sample.columns, rate_hz, field.factor)
    axes = signed(sample.columns, turn) - [[each] for each in zero or [0]]
    pull = measure_pull(axes, rate_hz, field.factor)
    return Motion(field, zero, rate_hz, float(sample.times[0]), axes, pull, turn)


def _mean_mg(motion: Motion, is_likely: bool) -> list[float] | None:
    """None unless it behaves as an accelerometer does."""
    pull, field = motion.pull, motion.field
    scale = pull and (field.factor or factor("accel", pull.unit(counts=True) or ""))
    if not (pull and scale and pull.is_one_g(scale)) or pull.pure:
        return None
    # A gyroscope may average 1 or 10 too, but only by chance, and not from moment to moment.
    sizes = (windows(motion.axes, 2 * motion.rate_hz).mean(2) ** 2).sum(0) ** 0.5
    is_even = (abs(sizes / pull.size - 1) < 0.25).mean() > 0.8
    if not (is_likely or (is_even and pull.is_one_g(scale, CHIP_ERROR_MG))):
        return None
    spreads = [wobble(axis[None], motion.rate_hz) for axis in motion.axes]
    if field.rank == BY_VALUES and not min(spreads) > max(spreads) / 20:
        return None  # one of the three is a temperature, a button or the like
    return list(motion.axes.mean(1) * scale)


def _choose(sheet: Sheet, sensor: str, notes: Notes) -> Motion:
    """Where names leave a doubt, the accelerometer is the one that shows gravity."""
    rivals = sheet.rivals(sensor)
    if len(rivals) == 1 and sensor != "unknown":
        return _measure(sheet, rivals[0])
    found = []
    for field in rivals[:20]:
        is_likely = field.rank < BY_VALUES or len(sheet.header) < 7  # no room for other three
        motion = _measure(sheet, field) if sheet.filled_share(field) else None
        if motion and (mean := _mean_mg(motion, is_likely)):
            found.append((motion, mean))
    if not found:
        if sensor == "unknown" and (len(sheet.header) > 4 or any(sheet.header)):
            raise _no_acceleration(sheet)
        return _measure(sheet, rivals[0])
    motion, mean = found[0]
    field = motion.field
    for other, other_mean in found[1:]:
        named_apart = field.rank < BY_VALUES and field.device != other.field.device
        if not named_apart or math.dist(mean, other_mean) > _SAME_DEVICE_MG:
            raise sheet.refusal(
                f"may hold several accelerometers, such as {sheet.title(field)} and "
                f"{sheet.title(other.field)}; choose one, as in --columns "
                f"{columns_flag(field)} or {columns_flag(other.field)}"
            )
    if field.rank == BY_VALUES and (any(sheet.header[at] for at in field.indices)):
        raise _unconfirmed(sheet, columns_flag(field))
    notes.say(f"assumed that {sheet.titles(field)} are the acceleration, as they show gravity")
    return motion


def _unconfirmed(sheet: Sheet, flag: str) -> MotionhatError:
    return sheet.refusal(
        f"does not name its acceleration columns ({describe(sheet.header)}); "
        f"if its values tell the truth, give --columns {flag}"
    )


def find_motion(sheet: Sheet, sensor: str, gravity: Sheet | None, notes: Notes) -> Motion:
    motion = _choose(sheet, sensor, notes)
    field = motion.field
    if not sheet.time.is_sure and field.sensor == "unknown":
        raise _unconfirmed(sheet, f"time={(sheet.time.at or 0) + 1},{columns_flag(field)}")
    if motion.turn and motion.axes.min() < 0:
        notes.say(f"restored the sign of {sheet.titles(field)}, which are unsigned counts")
    if motion.rate_hz < 0.9 * MIN_RATE_HZ and not sheet.options.rate_hz:
        raise _too_slow(sheet, 1 / motion.rate_hz)
    if motion.rate_hz > 1.1 * MAX_RATE_HZ:
        raise sheet.refusal(
            f"has {motion.rate_hz:.3g} rows a second, over the limit of {MAX_RATE_HZ}; "
            f"give the unit of time with --units time=UNIT ({USUAL['time']})"
        )
    return with_scale(sheet, motion, gravity, notes)
