"""Where a table starts among the first lines of a text, and how its lines are cut into cells.

The rows settle the delimiter and the width. The header is the line above them that fits best.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from motionhat.recordings.limits import MAX_COLUMNS, MAX_LINES_ABOVE_HEADER
from motionhat.recordings.names import recognise
from motionhat.recordings.numbers import is_missing, is_number
from motionhat.recordings.tables.clock import as_clock
from motionhat.recordings.units import is_unit

COMMENTS = ("#", "```", "//", "%")
MONITOR_TIME = "monitor time"
_STAMP = r"(?:(?:\d{4}-)?\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d{1,6}|,\d{3}(?= ))?"
# A serial monitor's clock: "12:00:00.033 -> ", "[12:00:00.033] " or the clock and a space.
# Or a log's: "I (420) " in ms, "[  1.020000] ", and any level after it.
_LOGGED = r"(?<=[EWIDV] \()\d+(?=\))|(?<=[\[ ])\d+\.\d+(?=\] )"
MONITOR = re.compile(
    rf'^(?P<quote>"?)(?:\x1b\[[\d;]*m)?(?:[EWIDV] \(|\[ *)?(?P<clock>{_STAMP}|{_LOGGED})'
    r"(?:(?:,\d{3})?[\])] ?| ?-?> ?| )(?:(?:- )?[<\[]?(?i:info?|debug|dbg)\b[>\]:]? (?:- )?)?",
    re.MULTILINE,
)
# The tag that a log puts before the values, which may be the sensor's name, and its colour.
_TAG = re.compile(r"(?<=[\t;,| ])([A-Za-z][\w.-]*): +(?=[-+.\d])")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# A semicolon that ends each row, or the brackets of a printed tuple.
_WRAPPING = re.compile(r"[(\[]([-\d][-\w.]*+[,;\t ][^()\[\]\n]*+)[)\]],? *$|; *$", re.MULTILINE)
_DATE_THEN_CLOCK = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:\d\d)")
_LEAD_IN = re.compile(r"(?:headers?|columns?|fields?|format|names)\s*[:=,]\s*", re.IGNORECASE)
# Between names that themselves hold spaces: "Time (s)", "Acc X", "Phone timestamp".
_NAME_GAPS = (
    r"(?<!\s)\s++(?![(\[])",
    r"\s{2,}|\t",
    r"(?<!\s)\s++(?![(\[]|[xyzXYZ]\b)",
    r"(?<!\s)\s++(?![(\[]|timestamp\b)",
)
_ONE_NAME = re.compile(r"(?i)\W*(?:col(?:umn)? ?\d+ ?[:=-]\s*(.+)|attribute\s+(\S+)\s.*)")
_DELIMITERS = "\t;,| "
_SAMPLED_LINES = 12
_MOST_LINES_BELOW = 100  # between a header and its rows
_MOST_SCORED_CELLS = 10_000
_LONGEST_REMARK = 300
_NO_FIT = (False, 0)

Score = Callable[[Sequence[str]], int]  # how many of some cells are known headers


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))


def count_values(cells: Sequence[str]) -> int:
    return sum(is_number(c) or bool(":" in c and as_clock(c)) for c in cells[:MAX_COLUMNS])


def _filled_width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def is_comment(line: str, delimiter: str) -> bool:
    """A spreadsheet's error in the first cell, such as #N/A, does not make one."""
    marks = COMMENTS if delimiter == ";" else (*COMMENTS, ";")
    return line.startswith(marks) and not re.match(r"#[A-Z/0]+[!?]?[\t;,]", line)


@dataclass
class Heading:
    """Without a header, `names` are empty. Without a table, there are none."""

    delimiter: str = ","
    names: list[str] = field(default_factory=list)
    about: list[str] = field(default_factory=list)  # the other lines above the rows
    lines_above: int = 0
    rows: list[list[str]] = field(default_factory=list)  # a few, as a sample
    rewrites: list[tuple[re.Pattern[str], str]] = field(default_factory=list)

    @cached_property
    def width(self) -> int:
        return max(map(_filled_width, self.rows), default=0)

    @cached_property
    def widths(self) -> set[int]:
        """That the rows have, with and without their empty last cells."""
        return {*map(len, self.rows), *map(_filled_width, self.rows)}

    def tidy(self, text: str) -> str:
        """Lines with nothing but cells and delimiters."""
        for pattern, replacement in self.rewrites:
            text = pattern.sub(replacement, text)
        return text

    def is_row(self, line: str, least_values: int) -> bool:
        """A title with a few numbers among its words is not."""
        cells = split(line, self.delimiter)
        if len(cells) < least_values or is_comment(line, self.delimiter):
            return False
        values = count_values(cells)
        return values >= least_values and (self.delimiter != " " or 2 * values > len(cells))


def _best_delimiter(lines: Sequence[str]) -> str | None:
    """The one that leaves the largest share of the cells readable."""
    shares = {}
    for mark in _DELIMITERS:
        usable = [line for line in lines if mark in line.strip(" ")]
        if mark == " ":
            usable = [line for line in usable if not re.search("[,;|] ", line)]
        rows = ([cell for cell in split(line, mark) if not is_missing(cell)] for line in usable)
        counts = ((count_values(cells), len(cells)) for cells in rows)
        shares[mark] = sum(values / cells for values, cells in counts if values > 1)
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] else None


def _is_monitored(line: str) -> bool:
    """Not so if the clock's cell goes on, as in "12:00:00 PM,"."""
    return bool(MONITOR.match(line)) and not as_clock(
        re.split(r"[\t;|]|,(?!\d{3} )", line)[0].strip('"')
    )


def _shape(top: Sequence[str], score: Score) -> Heading:
    filled = [line for line in top if line.strip(_DELIMITERS) and not line.startswith(COMMENTS)]
    later = filled[len(filled) // 2 :]
    lines = later[:: len(later) // _SAMPLED_LINES + 1] + filled[-2:]
    coloured, lines = "\x1b" in "".join(lines), [_COLOUR.sub("", line) for line in lines]
    monitored = 2 * sum(map(_is_monitored, lines)) > len(lines)
    bare = [MONITOR.sub(r"\g<quote>", line) for line in lines] if monitored else lines
    if all(map(is_number, bare)) and score(split(top[0], ";")) > 2:
        bare = []  # the comma is a decimal one, and the other cells are missing
    delimiter = _best_delimiter([_WRAPPING.sub(r"\1", line) for line in bare]) or max(
        _DELIMITERS[:-1], key=lambda mark: max(score(split(line, mark)) for line in top[:20])
    )
    heading = Heading(delimiter, rewrites=[(_COLOUR, "")] * coloured)
    if monitored and (delimiter != " " or any(re.search(r"[>\])]", line) for line in lines)):
        heading.rewrites.append((MONITOR, rf"\g<clock>{delimiter}\g<quote>"))
        if 2 * sum(len(_TAG.findall(line)) == 1 for line in lines) > len(lines):
            heading.rewrites.append((_TAG, rf"\1{delimiter}"))
    if 2 * sum(bool(_WRAPPING.search(line.rstrip(delimiter))) for line in bare) > len(bare):
        heading.rewrites.append((_WRAPPING, r"\1"))
    tidy = (heading.tidy(line) for line in lines)
    heading.rows = [split(line, delimiter) for line in tidy if heading.is_row(line, 2)]
    return heading


def _ways_to_cut(line: str, delimiter: str) -> Iterator[tuple[list[str], bool]]:
    """The line as names, and whether it was cut as the rows are."""
    line = line.lstrip("#%/!* " + ";" * (delimiter != ";"))
    yield split(line, delimiter), True
    if lead_in := _LEAD_IN.match(line):
        line = line[lead_in.end() :]
    for mark in _DELIMITERS[:-1]:
        if mark in line and (lead_in or mark != delimiter):
            yield split(line, mark), False
    if delimiter not in line.strip() or delimiter == " ":
        for gap in _NAME_GAPS:
            yield re.split(gap, line.strip()), False


def _under_groups(above: Sequence[str], names: list[str]) -> list[str]:
    """Join a row such as "Time,Accelerometer,,,Gyroscope" to the X, Y and Z below it."""
    joined, group = [], ""
    for at, name in enumerate(names):
        own = above[at].strip() if at < len(above) else ""
        column = recognise(name)
        is_axis = column is not None and column.axis and column.sensor == "bare"
        group = own or (group if is_axis else "")
        joined.append(f"{group} {name}" if is_axis and group else name or own)
    sensors = {column.sensor for column in map(recognise, joined) if column and column.axis}
    return joined if sensors - {"bare", "unknown"} else names


def _is_start_or_rate(cells: Sequence[str], earlier: Sequence[str]) -> bool:
    """Some loggers put the start time, and then the rate, over each column."""
    same = len({cell.strip() for cell in cells}) == 1
    return (
        same
        and len(earlier) < 2
        and any(re.match(r"1\d{9}\b", line) for line in (cells[0], *earlier[-1:]))
    )


def _fit(cells: Sequence[str], known: int, as_rows: bool, heading: Heading) -> tuple[bool, int]:
    """How good a header some cells are: whether they are as wide as the rows, and `known`."""
    named, width, widths = _filled_width(cells), heading.width, heading.widths
    fits = named in widths or (len(cells) in widths and named >= width - 1)
    # A title may hold two known names, or a few among many words, so those make no header.
    likely = 2 * known >= named if heading.delimiter == " " else known > 2 or named >= width
    is_header = known >= (2 if as_rows else 3) and (fits or (as_rows and likely))
    return (fits, known) if is_header else _NO_FIT


def _search(heading: Heading, top: Sequence[str], score: Score) -> tuple[int | None, int | None]:
    """Set the names. Returns the header's line, and that of any row which came before it."""
    monitored = any(pattern is MONITOR for pattern, _ in heading.rewrites)
    best, header_at, first_row, scored = _NO_FIT, None, None, 0
    for at, line in enumerate(map(heading.tidy, top)):
        if heading.is_row(line, 2 if 0 < best[1] < 4 or heading.width == 2 else 3):
            if header_at is not None:
                break
            # The search for a header goes on, since these numbers may be notes above the table.
            cells = split(line, heading.delimiter)
            is_note = len(cells) not in heading.widths or _is_start_or_rate(cells, top[:at])
            first_row = at if first_row is None and not is_note else first_row
        elif scored < _MOST_SCORED_CELLS:
            text = MONITOR.sub(r"\g<quote>", top[at]) if monitored else line
            for cells, as_rows in _ways_to_cut(text, heading.delimiter):
                scored += len(cells)
                names = [MONITOR_TIME] * monitored + [cell.strip() for cell in cells]
                fit = _fit(names, score(cells[: MAX_COLUMNS + 1]), as_rows, heading)
                if fit > best or (fit == best != _NO_FIT and at != header_at):
                    best, header_at, heading.names = fit, at, names
    return header_at, first_row


def find_heading(top: Sequence[str], score: Score) -> Heading:
    heading = _shape(top, score)
    header_at, first_row = _search(heading, top[: MAX_LINES_ABOVE_HEADER + 1], score)
    if header_at is not None:
        _join_neighbours(heading, top[: header_at + _MOST_LINES_BELOW], header_at)
    elif first_row is not None:
        _take_unknown_header(heading, top[:first_row])
    if len(heading.names) == heading.width - 1:
        below = "".join(top[heading.lines_above :][:1])
        if re.match(r'"\d+"', below):  # R numbers its rows, under no name
            heading.names.insert(0, "")
        elif heading.delimiter == " ":
            heading.rewrites.append((_DATE_THEN_CLOCK, r"\1T"))
    above = enumerate(top[: heading.lines_above])
    heading.about = [line[:_LONGEST_REMARK] for at, line in above if at != header_at and line]
    return heading


def _join_neighbours(heading: Heading, top: Sequence[str], header_at: int) -> None:
    """Take in a row of sensors above the header, and a row of units below it."""
    delimiter, names = heading.delimiter, heading.names
    above = split(heading.tidy(top[header_at - 1]), delimiter) if header_at else []
    if delimiter != " " and 1 < _filled_width(above) <= len(names) and not count_values(above):
        names = _under_groups(above, names)
    heading.lines_above = header_at + 1
    for at, line in enumerate(map(heading.tidy, top[header_at + 1 :]), header_at + 1):
        cells = [cell.strip(" ()[]") for cell in split(line.lstrip("#% "), delimiter)]
        if names[0] == MONITOR_TIME and cells:
            cells[0] = ""
        if count_values(cells) and not is_comment(line, delimiter):
            break
        heading.lines_above = at + 1
        in_step = len(cells) == len(names) or (delimiter != " " and len(cells) > 2)
        if in_step and any(map(is_unit, cells)) and not count_values(cells):
            units = cells + [""] * len(names)
            names = [
                f"{name} ({unit})" if unit and unit != name else name
                for name, unit in zip(names, units, strict=False)
            ]
    heading.names = names


def _take_unknown_header(heading: Heading, above: Sequence[str]) -> None:
    """A list with a line for each column, the line just above the rows, or no names at all."""
    heading.lines_above, width = len(above), heading.width
    listed = [found[1] or found[2] for found in map(_ONE_NAME.fullmatch, above) if found]
    last = next((line for line in reversed(above) if line.strip()), "")
    names = split(heading.tidy(last).lstrip("#% "), heading.delimiter)
    if names and as_clock(names[0]):
        names[0] = MONITOR_TIME
    if len(listed) == width:
        heading.names = listed
    elif _filled_width(names) >= width and count_values(names) < len(names):
        heading.names = [name.strip() for name in names]
    else:
        monitored = any(pattern is MONITOR for pattern, _ in heading.rewrites)
        heading.names = [MONITOR_TIME * monitored] + [""] * (width - 1) if width else []
