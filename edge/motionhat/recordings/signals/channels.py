"""Each sensor's values, checked and brought to our units."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.signals.streams import Batch
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.rows import Array, Rows, latest, median, runs
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import USUAL, factor, unit_name
from motionhat_device.units import PRESSURE_RANGE_PA, SPEED_RANGE_MPS

_RANGES = {
    "pressure": tuple(100 * pa for pa in PRESSURE_RANGE_PA),
    "speed": tuple(100 * mps for mps in SPEED_RANGE_MPS),
}
_REPEAT_MS = 999.5
_STALE_SPEED_MS = 30_000
_LONGEST_FALL_MS = 2000


@dataclass(frozen=True)
class Channel:
    """A sensor's columns, and how their values become ours."""

    field: Field
    factor: float | None = None
    held: bool = False  # every row repeats the latest reading
    zero: Sequence[float] = ()  # of each axis
    turn: int = 0  # negative counts were written as this much more
    idle: str = ""  # what rows of zeros stand for: a "pause", or "rest"


def signed(axes: Array, turn: int) -> Array:
    return np.where(axes >= turn / 2, axes - turn, axes) if turn else axes


def _air_pressure_unit(readings: Array, stated: float | None = None) -> str | None:
    for unit in [unit_name("pressure", stated)] if stated else ["Pa", "hPa", "kPa"]:
        if 4_500_000 <= median(readings) * (factor("pressure", unit) or 0) <= 11_500_000:
            return unit
    return None


def _pressure_factor(title: str, readings: Array, notes: Notes) -> float | None:
    if unit := _air_pressure_unit(readings):
        notes.say(f"assumed that {title} is in {unit}")
        return factor("pressure", unit)
    notes.say(
        f"left out {title} where it is not air pressure in {USUAL['pressure']}; "
        "if it is in another unit, give --units pressure=UNIT"
    )
    return None


def slow_channel(sheet: Sheet, field: Field, beside_motion: bool, notes: Notes) -> Channel | None:
    if field.sensor == "pressure" and field.rank >= LOOSE:  # it may be a tyre's, or a foot's
        readings = sheet.sample(field).columns[0]
        if not _air_pressure_unit(readings[readings != 0], field.factor):
            return None
    held = False
    if beside_motion and sheet.filled_share(field) > 0.9:
        values = sheet.sample(field).columns
        held = 2 * (1 + np.diff(values).any(0).sum()) <= values.shape[1]
    if held and field.sensor != "position":
        notes.say(f"{sheet.title(field)} repeats on every row, so only changes count as news")
    return Channel(field, field.factor, held)


class Converter:
    """One pass over one channel, whose columns messages call `title`."""

    def __init__(self, title: str, role: str, faults: Faults, channel: Channel) -> None:
        self._title, self._role, self._faults, self._channel = title, role, faults, channel
        self._factor = channel.factor
        self._value = np.zeros((1, 1))
        self._changed_ms = self._kept_ms = -math.inf
        # The last row that was not zeros, and the zeros since, while they may yet be a fall.
        self._undecided = Rows(np.zeros(1, int), np.zeros(1), np.full((3, 1), np.nan))

    def convert(self, rows: Rows) -> Rows:
        role, whole = self._role, rows.complete()
        if role == "accel" and len(whole) < len(rows):
            self._faults.count(
                "rows without acceleration", rows.lines[np.isnan(rows.columns).any(0)]
            )
        if role == "label":
            return rows[runs(np.diff(rows.columns[0]) != 0)[0]]
        if role == "position":  # 0, 0 is what receivers give before their first fix
            whole = whole[whole.columns.any(0) & (np.abs(whole.columns).T <= (90, 180)).all(1)]
        elif role in _RANGES:
            # Apps write a negative speed for no fix, and a pressure of 0 before the first reading.
            whole = whole[whole.columns[0] >= (0 if role == "speed" else math.ulp(0))]
        if whole and self._channel.held:
            whole = self._news(whole)
        if whole and self._channel.idle:
            whole = self._awake(whole)
        return self._scaled(whole) if whole else whole

    def _news(self, rows: Rows) -> Rows:
        """Changes, and a repeat each second. A held speed of 0 before any change is no fix."""
        kept, stale, times = list[int](), list[int](), rows.times.tolist()
        starts, counts = runs(np.diff(rows.columns).any(0))
        for at, end in zip(starts.tolist(), (starts + counts).tolist(), strict=True):
            if at or (rows.columns[:, :1] != self._value).any():
                self._changed_ms, self._kept_ms = times[at], -math.inf
            while (at := bisect_left(times, self._kept_ms + _REPEAT_MS, at, end)) < end:
                self._kept_ms = times[at]
                is_stale = self._role == "speed" and times[at] - self._changed_ms > _STALE_SPEED_MS
                (stale if is_stale else kept).append(at)
        self._value = rows.columns[:, -1:]
        self._faults.count("seconds of unchanging speed taken as no fix", rows.lines[stale])
        return rows[np.array(kept, int)]

    def _awake(self, rows: Rows) -> Rows:
        """Nothing falls for long, so a run of zeros is a logger that sleeps or has no sensor."""
        if len(self._undecided) == 1 and rows.columns.any(0).all():
            self._undecided = rows[-1:]
            return rows
        rows = self._undecided + rows
        live = rows.columns.any(0)
        before, after = latest(live), len(rows) - 1 - latest(live[::-1])[::-1]
        asleep = rows.times[after] - rows.times[before] > _LONGEST_FALL_MS
        waiting = ~live & ~asleep & (before == before[-1])
        self._undecided = rows[before[-1:]] + rows[waiting]
        self._faults.count(f"rows of zeros taken as {self._channel.idle}", rows.lines[asleep])
        resting = rows.columns[:, before] if self._channel.idle == "rest" else np.nan
        return rows.of(np.where(asleep, resting, rows.columns))[~waiting][1:].complete()

    def _scaled(self, rows: Rows) -> Rows:
        notes, kind = self._faults.notes, "accel" if self._role == "gravity" else self._role
        scale = self._factor = self._factor or _pressure_factor(self._title, rows.columns[0], notes)
        if scale is None:
            return rows[:0]
        values = signed(rows.columns, self._channel.turn)
        if self._channel.zero:
            values = values - np.array(self._channel.zero)[:, None]
        low, high = sorted(limit / scale for limit in _RANGES.get(kind, (-32767, 32767)))
        wrong = (values < low) | (values > high)
        for at in np.flatnonzero(wrong.any(0)):
            problem = (
                f"{kind} of {values[wrong[:, at], at][0]:.6g} is outside {low:.6g} to {high:.6g}"
            )
            remedy = f"give its unit with --units {kind}=UNIT ({USUAL[kind]})"
            self._faults.add(rows.lines[at], problem, remedy)
        return rows.of(np.where(wrong, np.nan, values) * scale).complete()


def read_channels(
    sheet: Sheet, channels: Mapping[str, Channel], origin_ms: float, notes: Notes
) -> Iterator[tuple[float, Batch]]:
    """Batches of each role's rows, with the time up to which the sheet has been read."""
    faults = sheet.faults(notes)
    fields = [channel.field for channel in channels.values()]
    converters = {
        role: Converter(sheet.title(each.field), role, faults, each)
        for role, each in channels.items()
    }
    flags = sheet.fields.get("fix", []) if channels.keys() & {"speed", "position"} else []
    for rows in sheet.rows(fields + flags, faults):
        rows, batch = rows.at(rows.times - origin_ms), {}
        *columns, fixes = np.split(rows.columns, np.cumsum([len(each.indices) for each in fields]))
        for (role, converter), own in zip(converters.items(), columns, strict=True):
            valid = fixes.all(0) if flags and role in ("speed", "position") else slice(None)
            batch[role] = converter.convert(rows.of(own)[valid])
        faults.count("rows whose fix is flagged invalid", rows.lines[~fixes.all(0)])
        # Without acceleration the other readings have no use, and would only pile up.
        if "accel" in batch and not batch["accel"]:
            batch = {role: own[-1:] for role, own in batch.items() if role == "label"}
        yield rows.times[-1], batch
