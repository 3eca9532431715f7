"""Which column keeps time, and in what unit."""

import re
from itertools import filterfalse, islice

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.recordings.layouts import stated_rate
from motionhat.recordings.limits import DAY_MS, MAX_RATE_HZ
from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Notes
from motionhat.recordings.numbers import is_missing
from motionhat.recordings.tables.clock import as_clock, days_between
from motionhat.recordings.tables.fields import BY_VALUES, Field, columns_flag, describe
from motionhat.recordings.tables.heading import MONITOR_TIME
from motionhat.recordings.tables.jumps import Time, fill_packets
from motionhat.recordings.tables.order import STUCK_REMEDY, Pace, measure_pace
from motionhat.recordings.tables.rows import median
from motionhat.recordings.tables.sheet import SLOW_SENSORS, Sheet
from motionhat.recordings.units import squash, unit_name

_UNITS_MS = (1000, 1, 1e-3, 1e-6)
_MOST_CLOCKS = 8


class _NoClockError(MotionhatError):
    """A column does not keep time, though another may."""


def _guess_factor(first: float, period: float) -> float:
    """To ms from the one unit that gives a sensor's rate, or 0 if two do."""
    for ms in _UNITS_MS:
        if 9e11 < first * ms < 4e12 and 0.1 < period * ms < 600_000:
            return ms  # since 1970
    if (3e4 < first < 8e4 or 7.2e5 < first < 7.7e5) and period < 1e-4:
        return DAY_MS  # a spreadsheet's dates, or MATLAB's
    ms = next((ms for ms in _UNITS_MS if period * ms < 2200), 0)
    return ms if period * ms < 900 else 0


def _by_form(sheet: Sheet, field: Field, usual: float | None) -> Time:
    """What a column's name and its cells say. `usual` is the unit of the export's other files."""
    at, title = field.indices[0], sheet.title(field)
    cells = list(islice(filterfalse(is_missing, sheet.cells(at)), 20))
    clocks = list(filter(None, map(as_clock, cells)))
    if 2 * len(clocks) <= len(cells):
        return Time(at, field.factor or usual or 0, title=title)
    names = enumerate(map(squash, sheet.header))
    firsts = ((at, sheet.cells(at)[0]) for at, name in names if re.search("date|datum|day", name))
    dates = (at for at, cell in firsts if days_between(cell, cell) == 0)
    return Time(at, 1, title=title, is_clock=True)._replace(
        date_at=None if clocks[0]["date"] else next(dates, None),
        is_local=not (clocks[0]["zone"] or clocks[0]["sign"]),
    )


def _judge(sheet: Sheet, field: Field, main: Time | None, rate_hz: float | None) -> Time:
    """A time rises, at a sensor's pace."""
    time = _by_form(sheet, field, main.factor if main else None)
    name, faults = f"{sheet.name}: {time.title}", sheet.faults(Notes())
    remedy = f"name the time with --columns time=NAME ({describe(sheet.header)})"
    try:
        stamps = sheet.stamps(time._replace(factor=1), faults)
    except MotionhatError as error:
        raise _NoClockError(error) from None
    is_slow = bool(main and time.factor and sheet.file.sensor in SLOW_SENSORS)
    in_packets = not is_slow and 1 < (~np.isnan(stamps)).sum() <= len(stamps) / 2
    stamps = fill_packets(stamps, np.nan) if in_packets else stamps[~np.isnan(stamps)]
    steps = np.diff(stamps)
    tick = median(steps[steps > 0])
    if is_slow and len(stamps):
        return time._replace(tick_ms=tick * time.factor)
    if len(stamps) < 2:
        raise _NoClockError(faults.first or sheet.too_short(field))
    # A clock may jump or be untidy, but does not go up and down and get nowhere.
    early = steps[:199]
    wanders = (early < 0).mean() > 0.1 and abs(early.sum()) < np.abs(early).sum() / 10
    if wanders or (not tick and early.any()):
        raise _NoClockError(
            f"{name} goes {'up and down' if wanders else 'back'}, so it is no time; sort "
            f"oldest first, give --rate HZ, or {remedy}"
        )
    stamps[1:] -= np.where(steps < -9 * tick, steps - tick, 0).cumsum()  # jumps back
    bare = None if time.factor else measure_pace(stamps, in_ms=False)
    factor = _guess_factor(stamps[0], bare.period) if bare else time.factor
    if bare and not factor:
        # With a stated rate, a step of 1 is a row counter, and the rate is used. Others are
        # refused.
        raise (_NoClockError if bare.period == 1 or not rate_hz else MotionhatError)(
            f"{name} goes up by {bare.period:.3g} a row, which is a counter, a very fast sensor, "
            "or a log too slow to classify; give --units time=UNIT or --rate HZ, or record at 50 Hz"
        )
    if not (pace := measure_pace(stamps * factor)):
        raise _NoClockError(f"{name} hardly moves; {STUCK_REMEDY}")
    is_vague = squash(time.title) in ("t", "ts", "temps", "tempo")
    coldest = 0.5 if sheet.fields["time"][1:] else 5  # a time may well start at a few seconds
    if bare and is_vague and pace.period < 4 and coldest < abs(stamps[0]) < 110:
        raise _NoClockError(
            f"{name} creeps up from {stamps[0]:g}, as a temperature does; give --units time=s if "
            f"it is the time, or else --rate HZ, or {remedy}"
        )
    is_sure = field.rank < BY_VALUES or time.is_clock or stamps[0] > 9e8
    if not is_sure and (rate_hz or any(sheet.header)):
        raise _NoClockError
    return time._replace(
        factor=factor,
        pace=pace,
        tick_ms=tick * factor,
        is_local=time.is_local or factor == DAY_MS,
        in_packets=in_packets,
        is_sure=is_sure,
        is_guessed=bool(bare),
        is_steady=not (pace.is_coarse or (steps < 0).sum() > 1),
    )


def _with_witness(sheet: Sheet, time: Time, others: list[Field]) -> Time:
    """A second clock checks a guess, and later tells a pause from a clock that was set."""
    for field in others[:_MOST_CLOCKS]:
        try:
            other = _judge(sheet, field, None, None)
        except MotionhatError:
            continue
        if not (time.pace and other.pace and other.is_steady and field.rank < BY_VALUES):
            continue
        if 2 / 3 < time.pace.period / other.pace.period < 3 / 2:
            return time._replace(witness=other)
        if time.is_guessed:
            raise MotionhatError(
                f"{sheet.name}: {time.title} gives {1000 / time.pace.period:.3g} rows a second, "
                f"and {other.title} {1000 / other.pace.period:.3g}; choose the time with "
                f"--columns time={(time.at or 0) + 1} or {columns_flag(field)}"
            )
    return time


def _counted(rate_hz: float) -> Time:
    return Time(None, 1000 / rate_hz, Pace(1000 / rate_hz, 1000 / rate_hz))


def find_time(sheet: Sheet, notes: Notes, main: Time | None = None) -> Time:
    """The first column that keeps time, or else a rate. `main` is that of the export."""
    if sheet.options.rate_hz:
        return _counted(sheet.options.rate_hz)
    main = main if main and main.at is not None else None
    fields = sheet.fields.get("time", [])
    twins = sheet.rivals("time") if fields and fields[0].rank < LOOSE else []
    if len({tuple(sheet.cells(twin.indices[0])) for twin in twins}) > 1:
        raise sheet.refusal(
            f"has several columns called {sheet.title(twins[0])}; "
            f"choose by number, as in --columns {columns_flag(twins[0])}"
        )
    fields = sorted(
        fields,
        key=lambda field: (
            bool(main and sheet.title(field) != main.title),  # both are read by the same clock
            field.rank == BY_VALUES,
            # A monitor stamps lines as they reach it, so any clock of the device's own is better.
            sheet.header[field.indices[0]] == MONITOR_TIME,
        ),
    )
    rate_hz = None if "time" in sheet.options.columns else stated_rate(sheet.about)
    rate_hz = rate_hz if rate_hz and 1 <= rate_hz <= MAX_RATE_HZ else None
    errors = []
    for at, field in enumerate(fields):
        try:
            time = _judge(sheet, field, main, rate_hz)
        except _NoClockError as error:
            errors += [error] * (field.rank < BY_VALUES)
            continue
        if time.is_guessed and time.pace:
            notes.say(f"assumed that {time.title} is in {unit_name('time', time.factor)}")
            if rate_hz and not 0.5 < rate_hz * time.pace.period / 1000 < 2:
                notes.say(f"if the stated {rate_hz:g} Hz is right instead, give --rate {rate_hz:g}")
        return _with_witness(sheet, time, fields[at + 1 :])
    if rate_hz and not main:
        notes.say(f"took the rate of {rate_hz:g} Hz that the file states")
        return _counted(rate_hz)
    raise next(iter(errors), None) or sheet.refusal(
        f"has no time column ({describe(sheet.header)}); "
        "name it with --columns time=NAME, or give --rate HZ"
    )
