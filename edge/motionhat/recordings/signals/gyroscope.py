"""Which gyroscope goes with the accelerometer, and its unit where the file gives none."""

from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Notes
from motionhat.recordings.signals.channels import Channel, signed
from motionhat.recordings.signals.gravity import measure_pull, wobble
from motionhat.recordings.signals.scale import Motion
from motionhat.recordings.tables.fields import Field, columns_flag
from motionhat.recordings.tables.rows import Array
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import factor, unit_name

# Nobody turns at 35 rad/s, and no gyroscope measures 2,300 degrees a second.
_FASTEST_RAD_S = 35
_FASTEST_DPS = 2300
# What is shaken by 1 g also turns: by 0.25 to 7 rad/s on people and in vehicles, which is 14 to
# 400 dps. A box on an engine turns far less, so the lower range counts only in strong motion.
_RAD_S_PER_G = (0.1, 12)
_LEAST_DPS_PER_G = 20
_STRONG_G = 0.15
_WEAK_G = 0.02


def _own_field(sheet: Sheet, accel: Field) -> Field | None:
    """None if there are several devices, and it is unclear which one bears the accelerometer."""
    rivals = sheet.rivals("gyro")
    own = [field for field in rivals if field.device == accel.device]
    several = len(rivals) > 1 or len({f.device for f in sheet.fields.get("accel", ())}) > 1
    if not several or (len(rivals) == 1 and rivals[0].rank < LOOSE):
        return rivals[0]
    return own[0] if len(own) == 1 else None


def _judge_unit(sheet: Sheet, axes: Array, motion: Motion) -> str | None:
    sizes = sorted(abs(axes).max(0).tolist())
    usual = sheet.layout.units.get("gyro")
    if usual and (not sizes or sizes[len(sizes) * 99 // 100] <= _FASTEST_RAD_S):
        return usual
    whole = not any(size % 1 for size in sizes)
    if not sizes or (whole and unit_name("accel", motion.scale).endswith("/g")):
        # If the acceleration is in raw counts, so is this, at an unknown scale.
        return None
    if sizes[-1] > _FASTEST_RAD_S:
        return "dps" if sizes[-1] < _FASTEST_DPS else None
    pull = measure_pull(axes, motion.rate_hz)
    shaking_g = wobble(motion.axes, motion.rate_hz) * motion.scale / 1000
    # Some apps call gravity gx, gy and gz, so a steady 1 g here is no gyroscope.
    if whole or not pull or (pull.share > 0.9 and pull.unit()) or shaking_g < _WEAK_G:
        return None
    per_g = wobble(axes, motion.rate_hz) / shaking_g
    if per_g > _LEAST_DPS_PER_G:
        return "dps"
    return "rad/s" if shaking_g > _STRONG_G and _RAD_S_PER_G[0] < per_g < _RAD_S_PER_G[1] else None


def gyro_channel(sheet: Sheet, motion: Motion, notes: Notes) -> Channel | None:
    field = _own_field(sheet, motion.field)
    if field is None:
        flag = columns_flag(sheet.fields["gyro"][0])
        notes.say(
            f"left out the gyroscope, as it is unclear which; name it, as in --columns {flag}"
        )
        return None
    axes = sheet.sample(field).columns
    turn = motion.turn * bool(((axes >= 0) & (axes < motion.turn)).all())  # its sign is lost too
    if field.factor:
        return Channel(field, field.factor, turn=turn)
    unit = _judge_unit(sheet, signed(axes, turn), motion)
    if unit is None:
        notes.say(
            "left out the gyroscope, as it has no unit; "
            "give --units gyro=dps, gyro=rad/s, or counts as in gyro=131/dps"
        )
        return None
    if unit != sheet.layout.units.get("gyro"):
        notes.say(f"assumed that {sheet.title(field)} is in {unit}")
    return Channel(field, factor("gyro", unit), turn=turn)
