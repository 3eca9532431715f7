"""A delimited text file as a header and blocks of columns of cells."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings import limits
from motionhat.recordings.files import File
from motionhat.recordings.names import recognise
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.numbers import is_number
from motionhat.recordings.options import ReadOptions
from motionhat.recordings.tables.cells import Columns
from motionhat.recordings.tables.heading import (
    COMMENTS,
    count_values,
    find_heading,
    is_comment,
    split,
)
from motionhat.recordings.tables.rows import Array
from motionhat.recordings.units import squash

VERSION = 1
_VERSION_LINE = re.compile(r"\W*motionhat recording version (\d{1,9})", re.IGNORECASE)
_TOP_LINES = 2 * limits.MAX_LINES_ABOVE_HEADER + 20  # so that their later half is rows
_NEIGHBOURS, _NEAR_CHARS = 50, 1 << 15
_BLOCK_CHARS = 1 << 18  # enough that numpy's cost for each call does not count
_PADDING = re.compile(r" (?:(?<![^ \n] ) *| *(?=\n))")
FEWER_CELLS = "rows with fewer cells than the header"


class Block(NamedTuple):
    """Some rows of a table: the number of each line, and each column's cells."""

    lines: Sequence[int] | Array
    columns: Any  # by index


def _joined(texts: Iterable[str], least_chars: int) -> Iterator[str]:
    """An unfinished last line stays alone."""
    held: list[str] = []
    for text in texts:
        if held and (sum(map(len, held)) > least_chars or not text.endswith("\n")):
            yield "".join(held)
            held = []
        held.append(text)
    yield from filter(None, ["".join(held)])


def _is_chatter(cells: Sequence[str]) -> bool:
    """A program's message among its rows, perhaps with a clock and one number."""
    words = sum(any(map(str.isalpha, cell)) and not count_values([cell]) for cell in cells)
    return words > 0 and all(map(str.strip, cells)) and count_values(cells) <= min(2, words + 1)


class Table:
    """One file's cells. Without a header, `header` holds empty names."""

    def __init__(self, file: File, options: ReadOptions) -> None:
        self.file, self.options = file, options
        named = {squash(name) for name in options.columns.values() if not name.isdecimal()} - {""}
        top = list(islice(file.lines(Notes()), _TOP_LINES))
        if not "".join(top).strip():
            raise MotionhatError(f"{file.name} is empty; record or export it again")
        self.heading = find_heading(
            top, lambda cells: sum(bool(recognise(cell)) or squash(cell) in named for cell in cells)
        )
        self.header = self.heading.names
        versions = map(_VERSION_LINE.match, self.heading.about if self.header else top)
        if any(version and int(version[1]) > VERSION for version in versions):
            raise MotionhatError(f"{file.name} needs a newer motionhat; upgrade it")
        if not self.header:
            raise MotionhatError(
                f"{file.name} has no table of sensor data in its first "
                f"{limits.MAX_LINES_ABOVE_HEADER} lines; give a CSV with time, x, y and z columns"
            )
        if len(self.header) > limits.MAX_COLUMNS:
            raise MotionhatError(
                f"{file.name} has over {limits.MAX_COLUMNS} columns, the limit; "
                "write one sample a row"
            )

    def texts(self, notes: Notes) -> Iterator[str]:
        return map(self.heading.tidy, self.file.texts(notes))

    def blocks(self, faults: Faults, quickly: bool = False) -> Iterator[Block]:
        """With lists of text as columns, or `quickly` with Cells or arrays where it can be."""
        line, last_data, before = 1, 0, ""
        if quickly and (arrays := self.file.arrays(faults.notes)):
            for columns in arrays:
                yield Block(np.arange(line, line := line + columns.shape[1]), columns)
            return
        for text in _joined(self.texts(faults.notes), _BLOCK_CHARS * quickly):
            if line <= self.heading.lines_above:
                *above, text = text.split("\n", self.heading.lines_above - line + 1)
                line += len(above)
                if line <= self.heading.lines_above or not text:
                    continue
            count = text.count("\n") or 1
            numbers = self.file.line_numbers(line, count)
            line += count
            if not text.endswith("\n"):
                if self._cut_short(text, before):
                    faults.count("last lines left out as cut short", numbers)
                    return
                text += "\n"
            block = self._regular(text, numbers) if quickly else None
            block = block or self._irregular(text, numbers, faults)
            if len(block.lines):
                before, last_data = before[-_NEAR_CHARS:] + text[-_NEAR_CHARS:], line
                yield block
            elif line - last_data > limits.MAX_LINES_WITHOUT_DATA:
                raise MotionhatError(
                    f"{self.file.name} has over {limits.MAX_LINES_WITHOUT_DATA:,} lines in a row "
                    "without data, the limit; remove them"
                )

    def _cut_short(self, line: str, before: str) -> bool:
        """Is this line, which lacks a line end, shorter than those before it allow?"""
        near, unheard = before.split("\n")[-_NEIGHBOURS - 1 :], Faults("", "", Notes())
        _, columns = self._irregular("\n".join(near), range(len(near) - 1), unheard)
        cells = split(line, self.heading.delimiter)
        if not (columns and line.strip(self.heading.delimiter + " ")) or line.startswith(COMMENTS):
            return False
        if line.count('"') % 2:
            return True
        if len(cells) != len(columns):
            return any(column[-1] for column in columns[len(cells) - 1 :])
        last, above = cells[-1].strip(), [cell.strip() for cell in columns[-1]]
        if not last:
            return all(above)
        if above[-1].startswith(last) and not is_number(above[-1]):
            return last != above[-1]
        filled = [cell for cell in above if cell] or [last]
        return is_number(filled[-1]) and len(last) < min(map(len, filled))

    def _regular(self, text: str, numbers: Sequence[int]) -> Block | None:
        if self.heading.delimiter == " ":
            text = _PADDING.sub("", text.replace("\t", " "))
        if "#" in text:
            return None
        columns = Columns(text, self.heading.delimiter, len(self.header))
        lines = np.arange(numbers[0], numbers[-1] + 1) if type(numbers) is range else numbers
        return Block(np.take(lines, columns.rows), columns) if columns.is_regular else None

    def _irregular(self, text: str, numbers: Sequence[int], faults: Faults) -> Block:
        delimiter, width = self.heading.delimiter, len(self.header)
        named = max((at + 1 for at, name in enumerate(self.header) if name), default=width)
        lines = text.split("\n")
        kept, rows = [], []
        for at, number in enumerate(numbers):
            line = lines[at]
            if not line.strip(delimiter + ' \t"') or is_comment(line, delimiter):
                continue
            if line.count('"') % 2 and lines[at + 1].count('"') % 2:
                line, lines[at + 1] = f"{line} {lines[at + 1]}", ""  # a line break in a cell
            cells = split(line, delimiter)
            if len(cells) != width and _is_chatter(cells):
                faults.count("lines of text passed over", [number])
                continue
            if "".join(cells[width:]).strip():
                remedy = "if numbers hold commas, save it with semicolons or tabs between cells"
                problem = f"{printable(line)!r} has {len(cells)} cells under {width} headers"
                faults.add(number, problem, remedy)
                continue
            if len(cells) < named:
                faults.count(FEWER_CELLS, [number])
                if len(cells) == 1:
                    continue  # if that is a time, it may be cut short
            kept.append(number)
            rows.append(cells[:width] + [""] * (width - len(cells)))
        return Block(kept, list(zip(*rows, strict=True)))
