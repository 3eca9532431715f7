"""Finding acceleration with gravity in an export, with its unit and its rate."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ
from motionhat.recordings.names import ACCELERATIONS, LOOSE, recognise
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.channels import signed
from motionhat.recordings.signals.gravity import (
    LEAST_PULL_MG,
    Pull,
    likely_zero,
    measure_pull,
    wobble,
)
from motionhat.recordings.signals.mixing import refuse_mixed_devices
from motionhat.recordings.tables.fields import BY_VALUES, Field, columns_flag, describe
from motionhat.recordings.tables.order import measure_pace
from motionhat.recordings.tables.rows import Array
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.tables.timing import find_time
from motionhat.recordings.units import USUAL, factor, unit_name

_HEAVIEST_MG = 6000
_SAME_DEVICE_MG = 200
_CHIP_ERROR_MG = 120  # of most; the worst are off by twice as much
_COUNT_BITS = (8, 10, 12, 13, 14, 16, 32)
_GIVE_ACCELEROMETER = "give the accelerometer's file, or the export's whole folder or zip"
_GRAVITY_ALONE = f"holds gravity alone, without the motion; {_GIVE_ACCELEROMETER}"


class Motion(NamedTuple):
    """The acceleration as it starts, in the file's unit, and how to read the rest."""

    field: Field
    zero: Sequence[float]
    rate_hz: float  # of the rows
    first_ms: float
    axes: Array
    pull: Pull | None
    turn: int  # negative counts were written as this much more
    scale: float = 0  # to mg, once it is settled
    gravity_scale: float = 0  # of the gravity to add, if the field lacks it


def motion_sensor(sheet: Sheet) -> str:
    """The sensor that is most likely to be acceleration with gravity."""
    epoch = re.search(r"(?i)epoch period.{0,20}?\b00:(\d\d):(\d\d)", "\n".join(sheet.about))
    if epoch and (period_s := 60 * int(epoch[1]) + int(epoch[2])):
        raise _epochs(sheet, period_s)
    sensor = next((sensor for sensor in ACCELERATIONS if sensor in sheet.fields), None)
    if sensor == "accel" and "bare" in sheet.fields and sheet.fields[sensor][0].rank > LOOSE:
        sensor = "bare"  # beside such as "acc_x_filtered"
    # Unnamed columns are not tried if other columns are named as gravity or as a magnitude.
    if sensor == "unknown" and sheet.fields.keys() & {"gravity", "magnitude"}:
        sensor = None if sheet.fields[sensor][0].rank == BY_VALUES else sensor
    if sensor in (None, "gravity"):
        raise _no_acceleration(sheet)
    return str(sensor)


def _epochs(sheet: Sheet, period_s: float) -> MotionhatError:
    return MotionhatError(
        f"{sheet.name} has one row in {period_s:.3g} s, as summaries of epochs do, which is too "
        "slow to classify; export the raw acceleration"
    )


def _no_acceleration(sheet: Sheet) -> MotionhatError:
    with suppress(MotionhatError):
        sheet.time = find_time(sheet, Notes())
    period_s = sheet.time.pace.period / 1000 if sheet.time.pace else 0
    if period_s > 0.9 and not (sheet.file.sensor or sheet.fields.keys() & {"pressure", "speed"}):
        return _epochs(sheet, period_s)
    columns = filter(None, map(recognise, sheet.header))
    axes = {column.axis for column in columns if column.sensor in ("total", "accel", "bare")}
    if "gravity" in sheet.fields:
        problem = _GRAVITY_ALONE
    elif 0 < len(axes) < 3 and all(map(recognise, sheet.header)):
        problem = f"has only {' and '.join(sorted(axes))} of the three axes; record x, y and z"
    elif "magnitude" in sheet.fields and "unknown" not in sheet.fields:
        title = sheet.title(sheet.fields["magnitude"][0])
        problem = f"has only the magnitude of the acceleration, {title}; export x, y and z"
    elif sheet.file.sensor in ("gyro", "pressure", "speed", "other") or (
        "gyro" in sheet.fields and len(sheet.header) < 8 and "unknown" not in sheet.fields
    ):
        what = "a gyroscope" if "gyro" in sheet.fields else "another sensor"
        problem = f"holds {what}, and no acceleration; {_GIVE_ACCELEROMETER}"
    else:
        problem = (
            f"has no acceleration columns, by name or by gravity ({describe(sheet.header)}); "
            "name them with --columns x=NAME,y=NAME,z=NAME, or by number from 1"
        )
    return MotionhatError(f"{sheet.name} {problem}")


def _measure(sheet: Sheet, field: Field) -> Motion:
    sample = sheet.sample(field)
    pace = measure_pace(sample.times)
    if pace is None:
        raise sheet.too_short(field)
    refuse_mixed_devices(sheet, sample, field)
    zero = (tuple(sheet.options.zero) * 3)[:3]
    rate_hz = 1000 / pace.period
    turn = 0 if zero else _lost_sign(sample.columns, rate_hz, field.factor)
    axes = signed(sample.columns, turn) - np.array(zero or [0])[:, None]
    pull = measure_pull(axes, rate_hz, field.factor)
    return Motion(field, zero, rate_hz, float(sample.times[0]), axes, pull, turn)


def _lost_sign(axes: Array, rate_hz: float, scale: float | None) -> int:
    """The range of counts that were written without their sign, so that -1 is 65535, or 0."""
    if axes.min() < 0 or (axes % 1).any() or not axes.any():
        return 0
    turn = next((1 << bits for bits in _COUNT_BITS if axes.max() < 1 << bits), 0)
    restored = signed(axes, turn)
    if np.abs(np.diff(restored)).sum() < np.abs(np.diff(axes)).sum() / 2:
        return turn  # the leaps across zero are gone
    before, after = (measure_pull(each, rate_hz, scale) for each in (axes, restored))
    if scale and before and after and after.is_one_g(scale) and not before.is_one_g(scale):
        return turn * bool(axes.max() > 0.7 * turn)
    # Nothing has been negative yet, and no signed 16-bit count will be this large.
    return 1 << 16 if axes.max() < 1 << 15 and (scale or 1) >= 1000 / 16384 else 0


def _mean_mg(motion: Motion, is_likely: bool) -> list[float] | None:
    """None unless it behaves as an accelerometer does."""
    pull, field = motion.pull, motion.field
    scale = pull and (field.factor or factor("accel", pull.unit(counts=True) or ""))
    if not (pull and scale and pull.is_one_g(scale)) or pull.pure:
        return None
    if not (is_likely or pull.is_one_g(scale, _CHIP_ERROR_MG)):
        return None  # a steady turn may be near 1 or 10 too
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
        is_likely = field.indices[0] < 4 or field.rank < BY_VALUES  # no other three come first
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
            raise MotionhatError(
                f"{sheet.name} may hold several accelerometers, such as {sheet.title(field)} and "
                f"{sheet.title(other.field)}; choose one, as in --columns "
                f"{columns_flag(field)} or {columns_flag(other.field)}"
            )
    if field.rank == BY_VALUES and (any(sheet.header[at] for at in field.indices)):
        raise _unconfirmed(sheet, columns_flag(field))
    notes.say(f"assumed that {sheet.titles(field)} are the acceleration, as they show gravity")
    return motion


def _unconfirmed(sheet: Sheet, flag: str) -> MotionhatError:
    return MotionhatError(
        f"{sheet.name} does not name its acceleration columns ({describe(sheet.header)}); "
        f"if its values tell the truth, give --columns {flag}"
    )


def _check_rate(sheet: Sheet, rate_hz: float) -> None:
    if rate_hz < 0.9 * MIN_RATE_HZ:
        raise MotionhatError(
            f"{sheet.name} has one row in {1 / rate_hz:.3g} s, too slow to classify; record raw "
            f"data at 50 Hz ({MIN_RATE_HZ} at the least), or mend it with --units time=UNIT"
        )
    if rate_hz > 1.1 * MAX_RATE_HZ:
        raise MotionhatError(
            f"{sheet.name} has {rate_hz:.3g} rows a second, over the limit of {MAX_RATE_HZ}; "
            f"give the unit of time with --units time=UNIT ({USUAL['time']})"
        )


def _refuse_offset(sheet: Sheet, motion: Motion, pull: Pull, scale: float | None) -> None:
    zero = None if motion.zero else likely_zero(motion.axes, pull, scale)
    if zero is None or (scale and pull.size * scale < 1000):
        return
    around = measure_pull(motion.axes - zero, motion.rate_hz)
    per_g = f"{float(f'{around.size:.3g}') if around else 1:g}"
    plain = pull.unit(counts=True)
    raise MotionhatError(
        f"{sheet.name}: {sheet.titles(motion.field)} look like counts around an offset; "
        f"give the sensor's zero and scale, which seem near --zero {zero:g} --units accel={per_g}/g"
        + (f"; if there is no offset, give --units accel={plain}" if plain else "")
    )


def _factor_with_gravity(sheet: Sheet, motion: Motion, notes: Notes) -> float:
    """The unit's factor, once it is clear that the columns show about 1 g."""
    field, pull = motion.field, motion.pull
    scale, title = field.factor, sheet.title(field)
    if pull is None:
        if scale:
            notes.say("acceleration starts as all zeros; check the sensor")
            return scale
        raise MotionhatError(f"{sheet.name}: {title} is all zeros; check the sensor")
    stated = factor("accel", sheet.layout.units.get("counts", ""))
    if not scale and stated and pull.is_one_g(stated):
        return stated
    # A swinging wrist leaves little steady pull, so a doubt is a warning, unless the app is
    # known to remove gravity from this very file.
    doubted = sheet.file.sensor == "accel" and sheet.layout.gravity == "sometimes"
    if scale and doubted and not pull.surely_has_gravity(scale):
        raise _no_gravity(sheet, field)
    one_g = pull.is_one_g(scale) if scale else pull.unit(counts=True)
    still = np.ptp(motion.axes, 1) == 0
    if not one_g and still.sum() == 1 and pull.shake > pull.size / 100:
        raise MotionhatError(
            f"{sheet.name}: {sheet.title_at(field.indices[still.argmax()])} is stuck at "
            f"{motion.axes[still][0, 0]:g} while the other axes move, so they do not show 1 g; "
            "check the sensor and its wiring, or choose other columns with --columns"
        )
    if not (scale and pull.unit() and not pull.whole):  # else the unit is just mistaken
        _refuse_offset(sheet, motion, pull, scale)
    if not scale and (unit := pull.unit()):
        notes.say(f"assumed that {title} is in {unit}")
        scale = factor("accel", unit)
    if scale and LEAST_PULL_MG <= pull.size * scale <= _HEAVIEST_MG:
        if not pull.is_one_g(scale, _CHIP_ERROR_MG):
            size = f"{pull.size * scale / 1000:.2g} g"
            notes.say(
                f"gravity reads {size}; check the unit and scale, and that it was not removed"
            )
        return scale
    if field.sensor == "bare" and re.search("gyr|magn", sheet.file.place.name, re.IGNORECASE):
        raise MotionhatError(f"{sheet.name} seems to hold another sensor; {_GIVE_ACCELEROMETER}")
    likely, (unit, nearest) = pull.unit(counts=True), pull.nearest()
    unit = unit_name("accel", scale) if scale else unit
    least_mg = LEAST_PULL_MG * (1 if pull.share > 0.8 else 2)
    # At rest, what is left without gravity is a small offset, and that is steady too.
    if pull.is_steady and (likely or pull.size * (scale or 1000) > least_mg):
        raise MotionhatError(
            f"{sheet.name}: gravity reads {pull.size:.4g} in {title}, which is not 1 g but "
            f"{pull.size * (scale or nearest) / 1000:.2g} g if the unit is {unit}; "
            f"give the true unit or scale, as in --units accel={likely or f'{pull.size:.2f}/g'}, "
            "unless gravity was removed"
        )
    raise _no_gravity(sheet, field)


def _no_gravity(sheet: Sheet, field: Field) -> MotionhatError:
    return MotionhatError(
        f"{sheet.name}: gravity was removed from {sheet.title(field)}; record acceleration with g "
        "(phyphox: 'Acceleration with g'; Physics Toolbox: g-Force; "
        "Sensor Logger: give the whole export, with Total Acceleration or Gravity)"
    )


def _with_gravity_added(motion: Motion, gravity: Sheet, notes: Notes) -> Motion | None:
    """None if the acceleration has its own, or the other columns do not hold it."""
    field, pull = motion.field, motion.pull
    down_field = gravity.fields["gravity"][0]
    axes = gravity.sample(down_field).columns
    down = measure_pull(axes, motion.rate_hz)
    if not (down and (down_field.factor or down.unit())):
        return None
    own_notes = Notes()
    down_motion = motion._replace(field=down_field, zero=(), axes=axes, pull=down)
    down_scale = _factor_with_gravity(gravity, down_motion, own_notes)
    scale = field.factor or down_scale
    if field.sensor != "linear" and pull and pull.surely_has_gravity(scale):
        return None
    for text in (*own_notes.texts(), "added gravity back to the acceleration"):
        notes.say(text)
    return motion._replace(scale=scale, gravity_scale=down_scale)


def _is_misnamed(sheet: Sheet, motion: Motion) -> bool:
    """To ROS and some chips, "linear" only means not angular."""
    field, pull = motion.field, motion.pull
    if not pull or sheet.file.sensor == "linear" or sheet.layout.gravity:
        return False
    scale = field.factor or factor("accel", "m/s2") or 0
    return pull.is_one_g(scale) and pull.size * scale > 850


def find_motion(sheet: Sheet, sensor: str, gravity: Sheet | None, notes: Notes) -> Motion:
    motion = _choose(sheet, sensor, notes)
    field = motion.field
    if not sheet.time.is_sure and field.sensor == "unknown":
        raise _unconfirmed(sheet, f"time={(sheet.time.at or 0) + 1},{columns_flag(field)}")
    if motion.turn and motion.axes.min() < 0:
        notes.say(f"restored the sign of {sheet.titles(field)}, which are unsigned counts")
    if not sheet.options.rate_hz:
        _check_rate(sheet, motion.rate_hz)
    if gravity and (added := _with_gravity_added(motion, gravity, notes)):
        return added
    if sensor == "linear" and not _is_misnamed(sheet, motion):
        raise _no_gravity(sheet, field)
    if motion.pull and motion.pull.pure:
        raise MotionhatError(f"{sheet.name} {_GRAVITY_ALONE}")
    return motion._replace(scale=_factor_with_gravity(sheet, motion, notes))
