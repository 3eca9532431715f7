"""The unit of a speed that states none, from the positions or the steps that go with it."""

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.gravity import windows
from motionhat.recordings.signals.scale import Motion
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.rows import Rows, median
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import factor

# How far speed and positions may disagree. Knots and mph are only 15 % apart.
_TOLERANCES = {"m/s": 0.3, "km/h": 0.2, "mph": 0.07, "kn": 0.07, "cm/s": 0.3, "mm/s": 0.3}
_M_PER_DEGREE = 111_195
_MOVING = 1  # below this, in any unit, the unit makes no difference
_JUDGED_S, _MOST_ROWS, _SPAN_S = 120, 200_000, 4
_STEP_MG, _RUNNING_MG, _RUNNING_HZ = 60, 350, 2.3
_FASTEST_WALK_MPS, _FASTEST_RUN_MPS = 2.3, 5.5


def _by_position(fixes: Rows) -> str | None:
    """From the speed, latitude and longitude."""
    fixes = fixes[np.diff(fixes.columns[1:], prepend=0).any(0)]  # a new one, and not a repeat
    marks = np.flatnonzero(np.diff(fixes.times // (1000 * _SPAN_S)))
    speeds, north, east = fixes.columns
    covered = np.append(0, ((speeds[1:] + speeds[:-1]) / 2 * np.diff(fixes.times) / 1000).cumsum())
    across = np.diff(east[marks]) * np.cos(np.radians(north[marks[1:]]))
    metres = np.hypot(np.diff(north[marks]), across) * _M_PER_DEGREE
    stated, seconds = np.diff(covered[marks]), np.diff(fixes.times[marks]) / 1000
    usable = (seconds < 4 * _SPAN_S) & (stated > _MOVING * seconds)
    cmps = 100 * median(metres[usable] / stated[usable])
    fitting = (
        u for u, most in _TOLERANCES.items() if abs(cmps / (factor("speed", u) or 1) - 1) < most
    )
    return next(fitting, None)


def _walks_in_mps(speeds: Rows, accel: Rows, motion: Motion) -> bool:
    """Are there steps, at a speed that steps of their cadence can make?"""
    if len(accel) < 2:
        return False
    sizes_mg = np.linalg.norm(accel.columns, axis=0) * motion.scale
    both = np.array([sizes_mg, np.interp(accel.times, speeds.times, speeds.columns[0])])
    sizes_mg, speed = windows(both, _SPAN_S * motion.rate_hz)
    hz = np.fft.rfftfreq(sizes_mg.shape[1], 1 / motion.rate_hz)
    peaks_mg = np.abs(np.fft.rfft(sizes_mg)) * 2 / sizes_mg.shape[1] * ((hz > 1.2) & (hz < 3.6))
    runs = (hz[peaks_mg.argmax(1)] > _RUNNING_HZ) & (peaks_mg.max(1) > _RUNNING_MG)
    fits = speed.mean(1) <= np.where(runs, _FASTEST_RUN_MPS, _FASTEST_WALK_MPS)
    on_foot = (peaks_mg.max(1) > _STEP_MG) & (speed.mean(1) > _MOVING)
    return bool(fits[on_foot].sum() > 0.7 * on_foot.sum())


def with_speed_unit(sheet: Sheet, field: Field, motion: Motion | None, notes: Notes) -> Field:
    """`motion` is given if it is in this sheet. It reads on until the device has moved."""
    position = sheet.fields.get("position", [])[:1]
    fields = [field, *position, *([motion.field] if motion else [])]
    seen = Rows.none(1)
    for rows in sheet.rows(fields, sheet.faults(Notes())):
        if (rows.columns[0] > _MOVING).any():
            seen += rows
            moving_s = len(set(seen.times[seen.columns[0] > _MOVING] // 1000))
            if moving_s > _JUDGED_S or len(seen) > _MOST_ROWS:
                break
    speeds, accel = (seen.of(part).complete() for part in (seen.columns[:1], seen.columns[-3:]))
    unit = _by_position(seen.of(seen.columns[:3]).complete()) if position and seen else None
    if not unit and seen and not (motion and _walks_in_mps(speeds, accel, motion)):
        raise MotionhatError(
            f"{sheet.name}: {sheet.title(field)} reaches {speeds.columns.max():.3g} in no stated "
            "unit, and neither positions nor steps show that it is m/s; give --units speed=km/h, "
            "m/s, mph or kn, or leave it out with --columns speed=none"
        )
    notes.say(f"assumed that {sheet.title(field)} is in {unit or 'm/s'}")
    return field._replace(factor=factor("speed", unit or "m/s"))
