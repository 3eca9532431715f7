"""The unit that makes the acceleration 1 g, or the reason why none does."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.channels import signed
from motionhat.recordings.signals.gravity import (
    LEAST_PULL_MG,
    Pull,
    likely_zero,
    measure_pull,
    wobble,
)
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.rows import Array, median
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import factor, unit_name

_HEAVIEST_MG = 6000
CHIP_ERROR_MG = 120  # of most; the worst are off by twice as much
_COUNT_BITS = (8, 10, 12, 13, 14, 16, 32)
GIVE_ACCELEROMETER = "give the accelerometer's file, or the export's whole folder or zip"
GRAVITY_ALONE = f"holds gravity alone, without the motion; {GIVE_ACCELEROMETER}"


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


def lost_sign(axes: Array, rate_hz: float, scale: float | None) -> int:
    """The range of counts that were written without their sign, so that -1 is 65535, or 0."""
    if axes.min() < 0 or (axes % 1).any() or not axes.any():
        return 0
    turn = next((1 << bits for bits in _COUNT_BITS if axes.max() < 1 << bits), 0)
    restored = signed(axes, turn)
    if wobble(restored, rate_hz) < wobble(axes, rate_hz) / 2:
        return turn  # the leaps across zero are gone
    before, after = (measure_pull(each, rate_hz, scale) for each in (axes, restored))
    if scale and before and after and after.is_one_g(scale) and not before.is_one_g(scale):
        return turn * bool(axes.max() > 0.7 * turn)
    # Nothing has been negative yet, and no signed 16-bit count will be this large.
    is_counted = scale and scale != 1 and scale >= 1000 / 16384
    return 1 << 16 if is_counted and axes.max() < 1 << 15 else 0


def _refuse_stuck_axis(sheet: Sheet, motion: Motion, pull: Pull) -> None:
    variety = max(len(set(axis)) for axis in motion.axes)
    is_frozen = variety == 1 and not pull.unit(counts=True)
    for at, axis in zip(motion.field.indices, motion.axes, strict=True):
        if (axis == median(axis)).mean() > 0.95 and (variety > 8 or is_frozen):
            raise MotionhatError(
                f"{sheet.name}: {sheet.title_at(at)} is stuck at {median(axis):g}, so the axes do "
                "not show 1 g; check the sensor and its wiring, or choose others with --columns"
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
        raise MotionhatError(
            f"{sheet.name}: {title} starts as all zeros; check the sensor, or if it wakes later "
            "give --units accel=UNIT"
        )
    stated = factor("accel", sheet.layout.units.get("counts", ""))
    if not scale and stated and pull.is_one_g(stated):
        return stated
    # A swinging wrist leaves little steady pull, so a doubt is a warning, unless the app is
    # known to remove gravity from this very file.
    doubted = sheet.file.sensor == "accel" and sheet.layout.gravity == "sometimes"
    if scale and doubted and not pull.surely_has_gravity(scale):
        raise _no_gravity(sheet, field)
    if not (pull.is_one_g(scale) if scale else pull.unit()):
        _refuse_stuck_axis(sheet, motion, pull)
    if not (scale and pull.unit() and not pull.whole):  # else the unit is just mistaken
        _refuse_offset(sheet, motion, pull, scale)
    if not scale and (unit := pull.unit()):
        notes.say(f"assumed that {title} is in {unit}")
        scale = factor("accel", unit)
    if scale and LEAST_PULL_MG <= pull.size * scale <= _HEAVIEST_MG:
        if not pull.is_one_g(scale, CHIP_ERROR_MG):
            size = f"{pull.size * scale / 1000:.2g} g"
            notes.say(f"gravity reads {size}; check the unit or scale, and that it was not removed")
        return scale
    if field.sensor == "bare" and re.search("gyr|magn", sheet.file.place.name, re.IGNORECASE):
        raise sheet.refusal(f"seems to hold another sensor; {GIVE_ACCELEROMETER}")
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
    down_motion = motion._replace(field=down_field, zero=(), axes=axes, pull=down)
    down_scale = _factor_with_gravity(gravity, down_motion, Notes())
    scale = field.factor or down_scale
    if field.sensor != "linear" and pull and pull.surely_has_gravity(scale):
        return None
    notes.say(f"added gravity back to the acceleration, in {unit_name('accel', down_scale)}")
    return motion._replace(scale=scale, gravity_scale=down_scale)


def _is_misnamed(sheet: Sheet, motion: Motion) -> bool:
    """To ROS and some chips, "linear" only means not angular."""
    field, pull = motion.field, motion.pull
    if not pull or sheet.file.sensor == "linear" or sheet.layout.gravity:
        return False
    scale = field.factor or factor("accel", "m/s2") or 0
    return pull.is_one_g(scale) and pull.size * scale > 850


def with_scale(sheet: Sheet, motion: Motion, gravity: Sheet | None, notes: Notes) -> Motion:
    if gravity and (added := _with_gravity_added(motion, gravity, notes)):
        return added
    if motion.field.sensor == "linear" and not _is_misnamed(sheet, motion):
        raise _no_gravity(sheet, motion.field)
    if motion.pull and motion.pull.pure:
        raise sheet.refusal(GRAVITY_ALONE)
    return motion._replace(scale=_factor_with_gravity(sheet, motion, notes))
