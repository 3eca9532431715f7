"""Tables that were taken out of a file. Each is kept in memory, packed, and read as a file is."""

import re
import zlib
from array import array
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.files import File
from motionhat.recordings.limits import (
    MAX_COLUMNS,
    MAX_HELD_BYTES,
    MAX_LINES_WITHOUT_DATA,
    MAX_PARTS,
)
from motionhat.recordings.names import LOOSE, sensor_of_part
from motionhat.recordings.notes import Notes

_BATCH_ROWS = 500
_BREAKS_A_CELL = re.compile('[\r\n"\x00]')


def _line(cells: Sequence[str]) -> str:
    if (line := "\t".join(cells)).count("\t") >= len(cells):
        line = "\t".join(cell.replace("\t", " ") for cell in cells)
    return _BREAKS_A_CELL.sub(" ", line)[:30_000]


class Part(File):
    """One sheet, list or kind of row, as tab-separated text. `kind` may name its sensor."""

    def __init__(self, file: File, name: str, kind: str, notes: Notes) -> None:
        super().__init__(file.name, name)
        self._file, self._kind, self._notes = file, kind, notes
        self.about: Sequence[str] = ()  # what the file says about it
        self.header: Sequence[str] = ()
        self.keys: dict[str, None] = {}  # of its records, in place of a header
        self.batches: list[tuple[bytes, int]] = []  # packed rows, and how many keys they have
        self.unpacked: list[str] = []
        self.unfinished = ""  # a last line that may be cut short
        self.numbers = array("q")  # of the lines or records that the rows came from

    @cached_property
    def name(self) -> str:
        return f"{self.path} ({printable(self.inner)})" if self.inner else self.path

    @property
    def on_disk(self) -> str:
        return self._file.on_disk

    @property
    def sensor(self) -> str | None:
        return sensor_of_part(self._kind)[0]

    @property
    def rank(self) -> int:
        return sensor_of_part(self._kind)[1] if self.sensor else 2 * LOOSE

    @cached_property
    def _top(self) -> list[str]:
        header = list(self.keys or self.header)
        remarks = [f"# {_line([line[:300]])}" for line in self.about[-100:]]
        return remarks + [_line(header)] * bool(header)

    def line_numbers(self, first: int, count: int) -> Sequence[int]:
        start = first - 1 - len(self._top)
        return [0] * min(count, -start) + list(self.numbers[max(start, 0) : max(start + count, 0)])

    def is_blank(self) -> bool:
        return not self.numbers

    def texts(self, notes: Notes) -> Iterator[str]:
        for note in self._notes.texts():
            notes.say(note)
        if self._top:
            yield "\n".join(self._top) + "\n"
        for packed, width in self.batches:
            lacking = "\t" * (len(self.keys) - width)
            yield zlib.decompress(packed).decode().replace("\n", lacking + "\n")
        if self.unfinished:
            yield self.unfinished


class Parts(dict[str, Part]):
    """Sorts one file's rows by name. `kinds` spells out names too short to speak for themselves."""

    def __init__(self, file: File, kinds: Mapping[str, str] = {}) -> None:
        self.notes = Notes()
        self._file, self._kinds = file, kinds
        self._held = self._idle = 0

    def check_progress(self) -> None:
        """Call for each item that is looked at."""
        self._idle += 1
        if self._idle > MAX_LINES_WITHOUT_DATA:
            raise self._too_large(f"{MAX_LINES_WITHOUT_DATA:,} items in a row without data")

    def start(self, name: str, about: Sequence[str] = (), header: Sequence[str] = ()) -> None:
        if len(self) == MAX_PARTS:
            raise self._too_large(f"{MAX_PARTS} sheets, lists or kinds of row")
        part = self[name] = Part(self._file, name, self._kinds.get(name, name), self.notes)
        part.about, part.header = about, header

    def add_row(self, name: str, number: int, cells: Sequence[str], finished: bool = True) -> None:
        part = self[name]
        if finished:
            part.unpacked.append(_line(cells))
        else:
            part.unfinished = _line(cells)
        part.numbers.append(number)
        self._idle *= len(cells) < 2
        if len(part.unpacked) == _BATCH_ROWS:
            self._pack(part)

    def add_record(self, name: str, number: int, record: Mapping[str, str]) -> None:
        """Each new key becomes a column."""
        part = self[name]
        if not record.keys() <= part.keys.keys():
            self._pack(part)
            part.keys |= dict.fromkeys(record)
            if len(part.keys) > MAX_COLUMNS:
                raise self._too_large(f"{MAX_COLUMNS} different names")
        self.add_row(name, number, [record.get(key, "") for key in part.keys])

    def finish(self) -> list[Part]:
        """Those that have rows."""
        for part in self.values():
            self._pack(part)
        return [part for part in self.values() if part.numbers]

    def _pack(self, part: Part) -> None:
        if part.unpacked:
            packed = zlib.compress(("\n".join(part.unpacked) + "\n").encode(errors="replace"), 1)
            part.batches.append((packed, len(part.keys)))
            self._held += len(packed) + part.numbers.itemsize * len(part.unpacked)
            part.unpacked = []
        if self._held > MAX_HELD_BYTES:
            raise self._too_large(f"{MAX_HELD_BYTES >> 20} MB of packed rows")

    def _too_large(self, what: str) -> MotionhatError:
        return MotionhatError(
            f"{self._file.name} holds over {what}, the limit; export the accelerometer as CSV"
        )
