"""Small tables that people keep in a spreadsheet, such as an index or a list of places."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

SURPLUS = "beyond the last column"
_MOST_LINES_ABOVE = 200
_MOST_LINES_A_ROW = 20

IsHeader = Callable[[list[str]], object]


def read_rows(lines: Iterable[str], is_header: IsHeader) -> Iterator[tuple[int, dict[str, str]]]:
    """As `read_cells`, by column. A missing cell is "", and any beyond the last are in SURPLUS."""
    for number, names, cells in read_cells(lines, is_header):
        row = dict(zip(names, cells + [""] * len(names), strict=False))
        yield number, {**row, SURPLUS: "".join(cells[len(names) :])}


def read_cells(
    lines: Iterable[str], is_header: IsHeader
) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each filled row's line number, the header in lower case, and the row's stripped cells."""
    numbered = enumerate(lines, 1)
    # A spreadsheet saves with the separator of its locale, and may put titles above the header.
    for _, line in islice(numbered, _MOST_LINES_ABOVE):
        delimiter = max(",;\t|", key=line.count)
        if is_header(names := _cells(line.lower(), delimiter)):
            break
    else:
        return
    ahead: deque[tuple[int, str]] = deque()
    while row := ahead.popleft() if ahead else next(numbered, None):
        number, line = row
        # A cell may hold line breaks, but a stray quotation mark must not swallow the next rows.
        if line.count('"') % 2:
            ahead += islice(numbered, _MOST_LINES_A_ROW - len(ahead))
            for _ in range(_lines_to_close(line, ahead, delimiter, len(names))):
                number, more = ahead.popleft()
                line += more
        cells = _cells(line, delimiter)
        # Joined files repeat the header.
        if any(cells) and (cells[0].lower() != names[0] or list(map(str.lower, cells)) != names):
            yield number, names, cells


def _lines_to_close(line: str, ahead: Iterable[tuple[int, str]], delimiter: str, width: int) -> int:
    for count, (_, more) in enumerate(ahead, 1):
        if len(_cells(more, delimiter)) >= width > 2:
            break
        if (line := line + more).count('"') % 2 == 0:
            return count if len(_cells(line, delimiter)) == width else 0
    return 0


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    with suppress(csv.Error):
        rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        return [cell.strip() for cell in next(rows)]
    # A mark closes a cell only before a separator. One that is never closed is dropped.
    cell = rf' *(?:"(.{{0,999}}?)" *|"?([^{delimiter}]*))[{delimiter}]'
    found = re.findall(cell, line.rstrip("\r\n") + delimiter)
    return [(quoted or plain).strip() for quoted, plain in found]
