"""One table with its columns recognised, read as timed rows of numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.labels import is_respelt, normalise_label
from motionhat.recordings.layouts import layout_of
from motionhat.recordings.limits import SAMPLE_ROWS
from motionhat.recordings.names import LOOSE
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.numbers import decimal_marks, is_number, parse_number
from motionhat.recordings.tables.cells import Cells
from motionhat.recordings.tables.clock import Clock, fractions
from motionhat.recordings.tables.fields import Field, assign
from motionhat.recordings.tables.jumps import Time, without_jumps
from motionhat.recordings.tables.order import advancing, in_order
from motionhat.recordings.tables.rows import Array, Rows, runs
from motionhat.recordings.tables.table import FEWER_CELLS, Block, Table
from motionhat.recordings.units import squash

SLOW_SENSORS = ("pressure", "speed", "position", "label")
_WORDS = ("label", "fix")
_UNREAD = (*_WORDS, "sensor", "other", "magnitude")
_NO_FIX = re.compile(r"(?i)-.*|[0.,]+|[fnv]|false|no|none|no.?fix|void|invalid")
_Parse = Callable[[str], float | None]
_PLAIN_REMEDY = "write plain values such as -1234.5, or choose others with --columns"


class Sheet:
    """A table's sensors. Set `time` before reading rows."""

    def __init__(self, table: Table) -> None:
        self.file, self.name, self.header = table.file, table.file.name, table.header
        self.part = printable(self.file.place.name) if self.file.inner else ""
        self._table, self.options, self.about = table, table.options, table.heading.about
        self.layout = layout_of(self.about, self.header)
        self._sample = self._read_sample()
        self.lines = self._sample.lines
        try:
            self.fields = assign(
                self.header, self._sample.columns, self.file.sensor, self.layout, self.options
            )
        except ValueError as error:
            raise MotionhatError(f"{self.name}: {error}") from None
        groups = (found for sensor, found in self.fields.items() if sensor not in _UNREAD)
        numeric = sorted({at for found in groups for field in found for at in field.indices})
        self._marks = dict(zip(numeric, decimal_marks(list(map(self.cells, numeric))), strict=True))
        self.time = Time(None, 1)
        self.retime: Callable[[Array], Array] = np.asarray
        self.labels: dict[str | None, int] = {None: 0}  # the number that stands for each

    def refusal(self, problem: str) -> MotionhatError:
        return MotionhatError(f"{self.name} {problem}")

    def title(self, field: Field) -> str:
        return self.title_at(field.indices[0])

    def titles(self, field: Field) -> str:
        return ", ".join(map(self.title_at, field.indices))

    def title_at(self, at: int) -> str:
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
        if not lines and FEWER_CELLS in "".join(faults.notes.texts()):
            raise self.refusal("has rows of times whose values are missing; check the sensor")
        return Block(lines, columns)

    def too_short(self, field: Field | None = None) -> MotionhatError:
        if field is None or len(self.lines) < 2:
            return self.refusal("has too few rows to read; record or export it again")
        title = self.title_at(min(field.indices, key=lambda i: sum(map(is_number, self.cells(i)))))
        return self.refusal(
            f"starts with no values under {title}; export it again, or use --columns"
        )

    def cells(self, at: int) -> Sequence[str]:
        """A column's first cells, those of `lines`."""
        return self._sample.columns[at]

    def filled_share(self, field: Field) -> float:
        return sum(map(bool, map(str.strip, self.cells(field.indices[0])))) / len(self.lines)

    def stamps(self, time: Time, faults: Faults) -> Array:
        """The first rows' own stamps."""
        return self._stamps(self._sample, time, Clock(), faults)

    def sample(self, field: Field) -> Rows:
        """The first rows in which the field has a value, in the file's own unit."""
        faults = self.faults(Notes())
        blocks = self.rows([field], faults, [self._sample])
        found = sum(blocks, Rows.none(len(field.indices))).complete()
        if faults.first and len(found) < 2 and field.sensor not in SLOW_SENSORS:
            raise faults.first
        return found

    def rows(
        self, fields: Sequence[Field], faults: Faults, blocks: Iterable[Block] = ()
    ) -> Iterator[Rows]:
        """The fields' columns in all rows, or in those of `blocks`, in order."""
        wanted = [(at, field.sensor) for field in fields for at in field.indices]
        blocks = blocks or self._table.blocks(faults, quickly=True)
        mended = without_jumps(self._parse(blocks, wanted, faults), self.time, faults)
        timed = (rows.at(self.retime(rows.times)) for rows in mended)
        pace = self.time.pace
        return in_order(timed, pace, faults) if pace else advancing(timed, faults)

    def _parse(
        self, blocks: Iterable[Block], wanted: Sequence[tuple[int, str]], faults: Faults
    ) -> Iterator[Rows]:
        time, clock, other_clock, count = self.time, Clock(), Clock(), 0
        for block in blocks:
            lines = np.asarray(block.lines)
            count += len(lines)
            if time.at is None:
                times = np.arange(count - len(lines), count) * time.factor
            else:
                times = self._stamps(block, time, clock, faults)
            # A row without a time, such as a repeated header, counts as one fault.
            block = Block(lines * (time.in_packets | ~np.isnan(times)), block.columns)
            columns = [self._column(block, at, sensor, faults) for at, sensor in wanted]
            if time.witness:
                spared = Block(0 * lines, block.columns)
                columns.append(self._stamps(spared, time.witness, other_clock, faults))
            yield Rows(lines, times, np.array(columns))

    def _stamps(self, block: Block, time: Time, clock: Clock, faults: Faults) -> Array:
        at = time.at or 0
        if not time.is_clock:
            return self._column(block, at, "time", faults) * time.factor
        # Only the first row of each second is parsed.
        fraction_ms, changes = fractions(cells := _cells(block, at))
        starts, counts = runs(changes)
        texts = cells.texts(starts)
        if time.date_at is not None:
            texts = list(map("{} {}".format, _cells(block, time.date_at).texts(starts), texts))
        firsts_ms = self._each(clock.read, texts, np.take(block.lines, starts), at, faults)
        return np.repeat(firsts_ms - fraction_ms[starts], counts) + fraction_ms

    def _column(self, block: Block, at: int, sensor: str, faults: Faults) -> Array:
        def number_of(cell: str) -> float:
            if sensor == "fix":
                is_mode = squash(self.header[at]).endswith(("type", "mode"))  # 2D and 3D are fixes
                return not (_NO_FIX.fullmatch(cell) or (is_mode and cell in ("1", "1.0")))
            if is_respelt(cell, label := normalise_label(cell)):
                faults.notes.say(f"read the label {printable(cell)!r} as {label}")
            return self.labels.setdefault(label, len(self.labels))

        if isinstance(block.columns, np.ndarray):
            return block.columns[at]
        # A position such as 48°N is spared.
        cells, lines = _cells(block, at), np.multiply(block.lines, sensor != "position")
        if sensor in _WORDS:
            cells = cells._replace(ends=np.where(lines > 0, cells.ends, cells.starts))
            starts, counts = runs(cells.changes(cells.letters()))
            numbers = self._each(number_of, cells.texts(starts), lines[starts], at, faults)
            return np.repeat(np.nan_to_num(numbers, nan=sensor == "fix"), counts)
        values = cells.numbers((mark := self._marks.get(at)) or ".")
        if len(odd := np.flatnonzero(np.isnan(values) & (cells.ends > cells.starts))):
            parse = cache(partial(parse_number, mark=mark))
            values[odd] = self._each(parse, cells.texts(odd), lines[odd], at, faults)
        return values

    def _each(self, parse: _Parse, texts: Array, lines: Array, at: int, faults: Faults) -> Array:
        """Cell by cell, with the faults of all but those on line 0."""
        values: list[float | None] = [None] * len(texts)
        for row, cell in enumerate(texts):
            try:
                values[row] = parse(cell) if cell else None
            except ValueError as error:
                if lines[row]:
                    problem = f"{printable(cell)!r} under {self.title_at(at)} {error}"
                    faults.add(lines[row], problem, _PLAIN_REMEDY)
        return np.array(values, float)


def _cells(block: Block, at: int) -> Cells:
    cells = block.columns[at]
    return cells if isinstance(cells, Cells) else Cells.of(cells)
