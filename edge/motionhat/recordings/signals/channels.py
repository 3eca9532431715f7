"""Each sensor's values, checked and brought to our units."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.order import Rows
from motionhat.recordings.tables.sheet import Sheet, complete
from motionhat.recordings.units import USUAL, factor, unit_name
from motionhat_device.units import PRESSURE_RANGE_PA, SPEED_RANGE_MPS

_RANGES = {
    "accel": (-32767, 32767),
    "gravity": (-32767, 32767),
    "gyro": (-32767, 32767),
    "pressure": tuple(100 * pa for pa in PRESSURE_RANGE_PA),
    "position": (-180, 180),
    "speed": tuple(100 * mps for mps in SPEED_RANGE_MPS),
}
_REPEAT_MS = 999.5
_STALE_SPEED_MS = 30_000

Batch = dict[str, Rows]


@dataclass(frozen=True)
class Channel:
    """A sensor's columns, and how their values become ours."""

    field: Field
    factor: float | None = None
    held: bool = False  # every row repeats the latest reading
    zero: Sequence[float] = ()  # of each axis


def _air_pressure_unit(readings: Sequence[float], stated: float | None = None) -> str | None:
    usual = statistics.median(readings)
    for unit in [unit_name("pressure", stated)] if stated else ["Pa", "hPa", "kPa"]:
        if 4_500_000 <= usual * (factor("pressure", unit) or 0) <= 11_500_000:
            return unit
    return None


def _pressure_factor(title: str, readings: list[float], notes: Notes) -> float | None:
    if unit := _air_pressure_unit(readings):
        notes.say(f"assumed that {title} is in {unit}")
        return factor("pressure", unit)
    notes.say(
        f"left out {title} where it is not air pressure in {USUAL['pressure']}; "
        "if it is in another unit, give --units pressure=UNIT"
    )
    return None


def slow_channel(sheet: Sheet, sensor: str, beside_motion: bool, notes: Notes) -> Channel | None:
    field = sheet.fields[sensor][0]
    scale, title = field.factor, sheet.title(field)
    if sensor == "pressure" and field.rank >= LOOSE:  # it may be a tyre's, or a foot's
        readings = list(filter(None, sheet.sample(field).columns[0]))
        if not (readings and _air_pressure_unit(readings, scale)):
            return None
    held = False
    if beside_motion and sheet.filled_share(field) > 0.9:
        values = sheet.sample(field).columns[0]
        held = 2 * len(list(groupby(values))) <= len(values)
    if held and sensor != "position":
        notes.say(f"{title} repeats on every row, so only changes count as news")
    if sensor == "speed" and scale is None:
        notes.say(f"assumed that {title} is in m/s; if not, give --units speed=UNIT")
        scale = factor("speed", "m/s")
    return Channel(field, scale, held)


@dataclass
class Converter:
    """One pass over one channel, whose columns messages call `title`."""

    title: str
    role: str
    faults: Faults
    factor: float | None
    held: bool = False
    zero: Sequence[float] = ()
    _value: object = (0.0,)
    _changed_ms = _kept_ms = -math.inf

    def convert(self, rows: Rows) -> Rows:
        if self.role == "label":
            return self._changes(rows)
        whole = complete(rows)
        if len(rows.columns) == 3:
            if self.role == "accel" and len(whole.lines) < len(rows.lines):
                missing = set(rows.lines).difference(whole.lines)
                self.faults.count("rows without acceleration", min(missing), len(missing))
        elif self.role == "position":
            places = enumerate(zip(*whole.columns, strict=True))
            whole = whole.pick(
                [at for at, (lat, lon) in places if (lat or lon) and abs(lat) <= 90 >= abs(lon) / 2]
            )
            whole = self._news(whole) if self.held else whole
        else:
            # Apps write a negative speed for no fix, and a pressure of 0 before the first reading.
            least = 0 if self.role == "speed" else math.ulp(0)
            whole = whole.pick([at for at, value in enumerate(whole.columns[0]) if value >= least])
            if self.held:
                whole = self._news(whole)
        return self._scaled(whole) if whole.times else whole

    def _changes(self, rows: Rows) -> Rows:
        kept, at = [], 0
        for label, run in groupby(rows.columns[0]):
            if label != self._value:
                kept.append(at)
                self._value = label
            at += len(list(run))
        return rows.pick(kept)

    def _news(self, rows: Rows) -> Rows:
        """Changes, and a repeat each second. A held speed of 0 before any change is no fix."""
        kept = []
        values = zip(*rows.columns, strict=True)
        for at, (time, value) in enumerate(zip(rows.times, values, strict=True)):
            if value != self._value:
                self._value, self._changed_ms = value, time
            elif time - self._kept_ms < _REPEAT_MS:
                continue
            self._kept_ms = time
            if self.role == "speed" and time - self._changed_ms > _STALE_SPEED_MS:
                self.faults.count("seconds of unchanging speed taken as no fix", rows.lines[at])
            else:
                kept.append(at)
        return rows.pick(kept)

    def _scaled(self, rows: Rows) -> Rows:
        scale = self.factor = self.factor or _pressure_factor(
            self.title, rows.columns[0], self.faults.notes
        )
        if scale is None:
            return rows.pick([])
        if self.zero:
            axes = zip(rows.columns, self.zero, strict=True)
            rows = rows._replace(columns=[[value - own for value in axis] for axis, own in axes])
        low, high = sorted(limit / scale for limit in _RANGES[self.role])
        if min(map(min, rows.columns)) < low or max(map(max, rows.columns)) > high:
            kind = "accel" if self.role == "gravity" else self.role
            kept = []
            for at, row in enumerate(zip(*rows.columns, strict=True)):
                wrong = [value for value in row if not low <= value <= high]
                if wrong:
                    problem = f"{kind} of {wrong[0]:.6g} is outside {low:.6g} to {high:.6g}"
                    remedy = f"give its unit with --units {kind}=UNIT ({USUAL[kind]})"
                    self.faults.add(rows.lines[at], problem, remedy)
                else:
                    kept.append(at)
            rows = rows.pick(kept)
        if scale == 1:
            return rows
        return rows._replace(columns=[[value * scale for value in axis] for axis in rows.columns])


def read_channels(
    sheet: Sheet, channels: Mapping[str, Channel], origin_ms: float, notes: Notes
) -> Iterator[tuple[float, Batch]]:
    """Batches of each role's rows, with the time up to which the sheet has been read."""
    faults = sheet.faults(notes)
    converters = {
        role: Converter(sheet.title(each.field), role, faults, each.factor, each.held, each.zero)
        for role, each in channels.items()
    }
    flags = sheet.fields.get("fix", [])[:1]
    for rows in sheet.rows([channel.field for channel in channels.values()] + flags, faults):
        times = [time - origin_ms for time in rows.times] if origin_ms else rows.times
        columns = iter(rows.columns)
        batch = {}
        for role, converter in converters.items():
            own = [next(columns) for _ in channels[role].field.indices]
            if flags and role in ("speed", "position"):
                fixes = rows.columns[-1]
                own = [
                    [None if ok == 0 else v for v, ok in zip(c, fixes, strict=True)] for c in own
                ]
            batch[role] = converter.convert(Rows(rows.lines, times, own))
        # Without acceleration the other readings have no use, and would only pile up.
        if "accel" in batch and not batch["accel"].times:
            batch = {
                role: own.cut(slice(-1, None)) for role, own in batch.items() if role == "label"
            }
        yield times[-1], batch
