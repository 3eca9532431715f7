"""Tables that were taken out of a file. Each is kept in memory, packed, and read as a file is."""

import re
import zlib
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.files import File
from motionhat.recordings.limits import MAX_COLUMNS, MAX_HELD_BYTES, MAX_PARTS
from motionhat.recordings.names import LOOSE, sensor_of_part
from motionhat.recordings.notes import Notes

_BATCH_ROWS = 500
_BREAKS_A_CELL = re.compile('[\r\n"\x00]')


@dataclass(frozen=True, eq=False)
class Part(File):
    """One sheet, list or kind of row, as tab-separated text."""

    origin: str = ""  # on the disk
    top: str = ""  # what the file says about it, and its header
    batches: Sequence[tuple[bytes, int]] = ()  # packed rows, and the cells that they lack
    numbers: Sequence[int] = ()  # of the lines or records that the rows came from
    unfinished: str = ""  # a last line that may be cut short
    kind: str = ""
    notes: Sequence[str] = ()

    @property
    def rows(self) -> int:
        return len(self.numbers)

    @property
    def name(self) -> str:
        return f"{self.path} ({printable(self.inner)})" if self.inner else self.path

    @property
    def on_disk(self) -> str:
        return self.origin

    @property
    def sensor(self) -> str | None:
        return sensor_of_part(self.kind)[0]

    @property
    def rank(self) -> int:
        return sensor_of_part(self.kind)[1] if self.sensor else 2 * LOOSE

    def line_numbers(self, first: int, count: int) -> Sequence[int]:
        start = first - 1 - self.top.count("\n")
        return [0] * min(count, -start) + list(self.numbers[max(start, 0) : max(start + count, 0)])

    def is_blank(self) -> bool:
        return not self.numbers

    def texts(self, notes: Notes) -> Iterator[str]:
        for note in self.notes:
            notes.say(note)
        if self.top:
            yield self.top
        for packed, lacking in self.batches:
            yield zlib.decompress(packed).decode().replace("\n", "\t" * lacking + "\n")
        if self.unfinished:
            yield self.unfinished


def _line(cells: Sequence[str]) -> str:
    return _BREAKS_A_CELL.sub(" ", "\t".join(cell.replace("\t", " ") for cell in cells))[:30_000]


class _Growing:
    def __init__(self, about: Sequence[str], header: Sequence[str]) -> None:
        self.about, self.header = list(about), list(header)
        self.keys: dict[str, None] = {}
        self.batches: list[tuple[bytes, int]] = []
        self.lines: list[str] = []
        self.unfinished = ""
        self.numbers = array("q")


class Parts:
    """Sorts one file's rows by kind."""

    def __init__(self, file: File, notes: Notes | None = None) -> None:
        self.notes = notes or Notes()
        self._file = file
        self._tables: dict[str, _Growing] = {}
        self._held = 0

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def start(self, name: str, about: Sequence[str] = (), header: Sequence[str] = ()) -> None:
        if len(self._tables) == MAX_PARTS:
            raise self._too_large(f"{MAX_PARTS} sheets, lists or kinds of row")
        self._tables[name] = _Growing(about[-100:], header)

    def add_row(self, name: str, number: int, cells: Sequence[str], finished: bool = True) -> None:
        table = self._tables[name]
        if finished:
            table.lines.append(_line(cells))
        else:
            table.unfinished = _line(cells)
        table.numbers.append(number)
        if len(table.lines) == _BATCH_ROWS:
            self._pack(table)

    def add_record(self, name: str, number: int, record: Mapping[str, str]) -> None:
        """Each new key becomes a column."""
        table = self._tables[name]
        if not record.keys() <= table.keys.keys():
            self._pack(table)
            table.keys |= dict.fromkeys(record)
            if len(table.keys) > MAX_COLUMNS:
                raise self._too_large(f"{MAX_COLUMNS} different names")
        self.add_row(name, number, [record.get(key, "") for key in table.keys])

    def finish(self, kinds: Mapping[str, str] = {}) -> list[Part]:
        """`kinds` spells out names that are too short to speak for themselves."""
        parts = []
        for name, table in self._tables.items():
            self._pack(table)
            header = [_line(list(table.keys) or table.header)] * bool(table.keys or table.header)
            top = [f"# {_line([line[:300]])}" for line in table.about] + header
            file = self._file
            parts.append(
                Part(
                    file.name,
                    name,
                    origin=file.on_disk,
                    top="".join(line + "\n" for line in top),
                    batches=[(data, len(table.keys) - width) for data, width in table.batches],
                    numbers=table.numbers,
                    unfinished=table.unfinished,
                    kind=kinds.get(name, name),
                    notes=self.notes.texts(),
                )
            )
        return parts

    def _pack(self, table: _Growing) -> None:
        if table.lines:
            packed = zlib.compress(("\n".join(table.lines) + "\n").encode(errors="replace"), 1)
            table.batches.append((packed, len(table.keys)))
            self._held += len(packed) + table.numbers.itemsize * len(table.lines)
            table.lines = []
        if self._held > MAX_HELD_BYTES:
            raise self._too_large(f"{MAX_HELD_BYTES >> 20} MB of packed rows")

    def _too_large(self, what: str) -> MotionhatError:
        return MotionhatError(
            f"{self._file.name} holds over {what}, the limit; export the accelerometer as CSV"
        )
