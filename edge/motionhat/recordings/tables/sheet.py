"""One table with its columns recognised, read as timed rows of numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import count, islice
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.labels import is_respelt, normalise_label
from motionhat.recordings.layouts import layout_of, stated_rate
from motionhat.recordings.limits import MAX_RATE_HZ, SAMPLE_ROWS
from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.numbers import decimal_marks, is_number, parse_number, parse_plain
from motionhat.recordings.tables.clock import (
    Clock,
    Pace,
    guess_time_unit,
    is_clock,
    measure_pace,
    wanders,
)
from motionhat.recordings.tables.fields import BY_VALUES, Field, assign, columns_flag, describe
from motionhat.recordings.tables.heading import MONITOR_TIME
from motionhat.recordings.tables.order import STUCK_REMEDY, Rows, advancing, in_order
from motionhat.recordings.tables.table import Block, Table
from motionhat.recordings.units import FACTORS, squash, unit_name

_SLOW_SENSORS = ("pressure", "speed", "position", "label")
_UNREAD = ("label", "sensor", "other", "magnitude")  # not as numbers
_PLAIN_REMEDY = "write plain values such as -1234.5, or choose others with --columns"


class _NoClockError(MotionhatError):
    """A column does not keep time, though another may."""


class Sheet:
    """A table's sensors and its clock. Call `find_time` before reading rows."""

    def __init__(self, table: Table) -> None:
        self.file, self.name, self.header = table.file, table.file.name, table.header
        self.part = printable(self.file.place.name) if self.file.inner else ""
        self._table, self.options = table, table.options
        self.layout = layout_of(table.heading.about, self.header)
        self._sample = self._read_sample()
        try:
            self.fields = assign(
                self.header, self._sample.columns, self.file.sensor, self.layout, self.options
            )
        except ValueError as error:
            raise MotionhatError(f"{self.name}: {error}") from None
        groups = (found for sensor, found in self.fields.items() if sensor not in _UNREAD)
        numeric = sorted({at for found in groups for field in found for at in field.indices})
        marks = decimal_marks([self._sample.columns[at] for at in numeric])
        self._marks = dict(zip(numeric, marks, strict=True))
        self._has_clock = False
        self._pace: Pace | None = None
        self.time: Field | None = None  # None if the rows are counted
        self.time_is_sure = True  # by its name or its form, and not just because it rises
        self.time_factor = 1.0
        self.retime: Callable[[list[float]], list[float]] = list

    @property
    def is_empty(self) -> bool:
        return not self._sample.lines

    def title(self, field: Field) -> str:
        return self._title_at(field.indices[0])

    def titles(self, field: Field) -> str:
        return ", ".join(map(self._title_at, field.indices))

    def _title_at(self, at: int) -> str:
        return repr(printable(self.header[at], 60)) if self.header[at] else f"column {at + 1}"

    def faults(self, notes: Notes) -> Faults:
        return Faults(self.name, self.part, notes)

    def rivals(self, sensor: str) -> list[Field]:
        """The best of a sensor's fields, and those whose names are no worse."""
        best, *others = self.fields[sensor]
        name = squash(self.header[best.indices[0]])
        return [best] + [
            field
            for field in others
            if (field.rank, field.factor is None) == (best.rank, best.factor is None)
            and (best.rank >= LOOSE or squash(self.header[field.indices[0]]) == name)
        ]

    def _read_sample(self) -> Block:
        lines: list[int] = []
        columns: list[list[str]] = [[] for _ in self.header]
        faults = self.faults(Notes())
        for block in self._table.blocks(faults):
            room = SAMPLE_ROWS - len(lines)
            lines += block.lines[:room]
            for cells, more in zip(columns, block.columns, strict=True):
                cells += more[:room]
            if len(lines) == SAMPLE_ROWS:
                break
        if faults.first and not lines:
            raise faults.first
        return Block(lines, columns)

    def find_time(self, notes: Notes, main: "Sheet | None" = None) -> None:
        """Take the first column that keeps time, or else a rate. `main` is the export's."""
        if self.options.rate_hz:
            return self._count_rows(self.options.rate_hz)
        fields = self.fields.get("time", [])
        twins = self.rivals("time") if fields and fields[0].rank < LOOSE else []
        if len({tuple(self._sample.columns[twin.indices[0]]) for twin in twins}) > 1:
            raise MotionhatError(
                f"{self.name} has several columns called {self.title(twins[0])}; "
                f"choose by number, as in --columns {columns_flag(twins[0])}"
            )
        # A monitor stamps lines as they reach it, so any clock of the device's own is better.
        fields = sorted(
            fields, key=lambda f: (f.rank == BY_VALUES, self.header[f.indices[0]] == MONITOR_TIME)
        )
        if main and main.time:  # so that both are read by the same clock
            title = main.title(main.time)
            fields.sort(key=lambda field: self.title(field) != title)
        rate_hz = None if "time" in self.options.columns else stated_rate(self._table.heading.about)
        rate_hz = rate_hz if rate_hz and 1 <= rate_hz <= MAX_RATE_HZ else None
        errors = []
        for field in fields:
            try:
                return self._take_time(field, main, rate_hz, notes)
            except _NoClockError as error:
                errors += [error] * (field.rank < BY_VALUES)
        if rate_hz and not (main and main.time):
            notes.say(f"took the rate of {rate_hz:g} Hz that the file states")
            return self._count_rows(rate_hz)
        raise next(iter(errors), None) or MotionhatError(
            f"{self.name} has no time column ({describe(self.header)}); "
            "name it with --columns time=NAME, or give --rate HZ"
        )

    def _count_rows(self, rate_hz: float) -> None:
        self.time, self.time_is_sure, self.time_factor = None, True, 1000 / rate_hz
        self._pace = Pace(self.time_factor, self.time_factor)

    def _take_time(
        self, field: Field, main: "Sheet | None", rate_hz: float | None, notes: Notes
    ) -> None:
        self.time = field
        cells = self._sample.columns[field.indices[0]][:20]
        self._has_clock = 2 * sum(map(is_clock, cells)) > sum(map(bool, cells))
        usual = main.time_factor if main and main.time else None
        known = 1.0 if self._has_clock else field.factor or usual
        if main and known and self.file.sensor in _SLOW_SENSORS and any(cells):
            self.time_factor = known
            return
        faults = self.faults(Notes())
        try:
            times = next(self._parse([self._sample], [], faults)).times
        except MotionhatError as error:
            raise _NoClockError(error) from None
        if len(times) < 2:
            raise _NoClockError(faults.first or self.too_short(field))
        if wanders(times):
            raise _NoClockError(
                f"{self.name}: {self.title(field)} goes up and down, so it is no time; "
                "sort the rows by it, name another with --columns time=NAME, or give --rate HZ"
            )
        pace = measure_pace(times, in_ms=False) if not known else None
        unit = guess_time_unit(times[0], pace.period) if pace else None
        self.time_factor = scale = known or FACTORS["time"].get(unit or "", 0)
        self._pace = measure_pace([time * scale for time in times])
        self.time_is_sure = field.rank < BY_VALUES or self._has_clock or times[0] > 9e8
        if pace and not unit:
            # With a stated rate, a step of 1 is a row counter, and the rate is used. Others are
            # refused.
            raise (_NoClockError if pace.period == 1 or not rate_hz else MotionhatError)(
                f"{self.name}: {self.title(field)} goes up by {pace.period:.3g} a row, which is a "
                "counter, a very fast sensor, or a log too slow to classify; "
                "give --units time=UNIT or --rate HZ, or record at 50 Hz"
            )
        if not self._pace:
            raise _NoClockError(f"{self.name}: {self.title(field)} hardly moves; {STUCK_REMEDY}")
        if not self.time_is_sure and (rate_hz or any(self.header)):
            raise _NoClockError
        if unit:
            notes.say(f"assumed that {self.title(field)} is in {unit}")
            if rate_hz and not 0.5 < rate_hz * self._pace.period / 1000 < 2:
                notes.say(f"if the stated {rate_hz:g} Hz is right instead, give --rate {rate_hz:g}")

    def describe_time(self) -> str:
        if self.time is None:
            return f"from a rate of {1000 / self.time_factor:g} Hz"
        unit = "clock time" if self._has_clock else unit_name("time", self.time_factor)
        return f"from {self.title(self.time)} in {unit}"

    def too_short(self, field: Field | None = None) -> MotionhatError:
        if field is None or len(self._sample.lines) < 2:
            return MotionhatError(
                f"{self.name} has too few rows to read; record or export it again"
            )
        columns = self._sample.columns
        at = min(field.indices, key=lambda at: sum(map(is_number, columns[at])))
        return MotionhatError(
            f"{self.name} starts with no values under {self._title_at(at)}; "
            "export it again, or choose other columns with --columns"
        )

    def sample(self, field: Field) -> Rows:
        """The first rows in which the field has a value, in the file's own unit."""
        faults = self.faults(Notes())
        nothing = Rows([], [], [[] for _ in field.indices])
        found = complete(reduce(Rows.join, self.rows([field], faults, [self._sample]), nothing))
        if faults.first and len(found.times) < 2 and field.sensor not in _SLOW_SENSORS:
            raise faults.first
        return found

    def cells(self, at: int) -> dict[int, str]:
        """A column's first cells, by their lines."""
        return dict(zip(self._sample.lines, self._sample.columns[at], strict=True))

    def filled_share(self, field: Field) -> float:
        cells = self._sample.columns[field.indices[0]]
        return sum(map(bool, map(str.strip, cells))) / max(len(cells), 1)

    def rows(
        self, fields: Sequence[Field], faults: Faults, blocks: Iterable[Block] = ()
    ) -> Iterator[Rows]:
        """All rows, or those of `blocks`, in order: the fields' columns, with None for no value."""
        parsed = self._parse(blocks or self._table.blocks(faults), fields, faults)
        timed = (rows._replace(times=self._to_ms(rows.times)) for rows in parsed)
        return in_order(timed, self._pace, faults) if self._pace else advancing(timed, faults)

    def _to_ms(self, times: list[float]) -> list[float]:
        factor = self.time_factor
        return self.retime(times if factor == 1 else [time * factor for time in times])

    def _parse(
        self, blocks: Iterable[Block], fields: Sequence[Field], faults: Faults
    ) -> Iterator[Rows]:
        clock, counter = Clock(), count()

        def values(sensor: str, at: int, lines: Sequence[int], cells: Sequence[str]) -> list[Any]:
            """A whole column at once if it can be, and else cell by cell, to find the faults."""
            parse: Callable[[str], Any] = partial(parse_number, mark=self._marks.get(at))
            if sensor == "label":
                parse = normalise_label
                with suppress(ValueError):
                    return _labels(cells, faults.notes)
            elif sensor == "time" and self._has_clock:
                parse = clock.read
            elif plain := parse_plain(cells, self._marks.get(at)):
                return plain
            parsed = []
            for line, cell in zip(lines, cells, strict=True):
                try:
                    parsed.append(parse(cell) if cell else None)
                except ValueError as error:
                    parsed.append(None)
                    problem = f"{printable(cell)!r} under {self._title_at(at)} {error}"
                    faults.add(line, problem, _PLAIN_REMEDY)
            return parsed

        wanted = [(field.sensor, at) for field in fields for at in field.indices]
        for lines, columns in blocks:
            if self.time:
                times = values("time", self.time.indices[0], lines, columns[self.time.indices[0]])
            else:
                times = list(islice(counter, len(lines)))
            rows = Rows(list(lines), times, [list(columns[at]) for _, at in wanted])
            if untimed := times.count(None):
                faults.count("rows without a time skipped", lines[times.index(None)], untimed)
                rows = rows.pick([at for at, time in enumerate(times) if time is not None])
            own = zip(wanted, rows.columns, strict=True)
            yield rows._replace(columns=[values(*each, rows.lines, cells) for each, cells in own])


def _labels(cells: Sequence[str], notes: Notes) -> list[str | None]:
    """Raises ValueError."""
    labels = {cell: normalise_label(cell) for cell in set(cells)}
    for cell, label in sorted(labels.items()):
        if is_respelt(cell, label):
            notes.say(f"read the label {printable(cell.strip())!r} as {label}")
    return list(map(labels.__getitem__, cells))


def complete(rows: Rows) -> Rows:
    """The rows that have every value."""
    if len(rows.columns) == 1:
        return rows.pick([at for at, value in enumerate(rows.columns[0]) if value is not None])
    try:
        sum(map(sum, rows.columns))  # far quicker than looking for None
    except TypeError:
        values = enumerate(zip(*rows.columns, strict=True))
        return rows.pick([at for at, row in values if None not in row])
    return rows
