"""A table in which a word in each row says which sensor the row is from."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from motionhat.recordings.containers.parts import Part, Parts
from motionhat.recordings.layouts import stated_rate
from motionhat.recordings.limits import SAMPLE_ROWS
from motionhat.recordings.names import WITH_MOTION, recognise, sensor_of_part
from motionhat.recordings.notes import Notes
from motionhat.recordings.tables.heading import count_values, is_comment, split
from motionhat.recordings.tables.table import Table

_LETTERS = {"a": "accel", "g": "gyro", "m": "mag", "p": "pressure"}
_KIND = re.compile(r"\$?[A-Za-z][\w. -]{0,60}:?")


def _lines(table: Table, notes: Notes) -> Iterator[tuple[int, str]]:
    """Each with its number. Only an unfinished last line lacks its line end."""
    number = 1
    for text in table.texts(notes):
        lines = re.findall(r".*\n|.+", text)
        yield from zip(table.file.line_numbers(number, len(lines)), lines, strict=True)
        number += len(lines)


def _own_header(
    lines: Sequence[str], kind: str, row: Sequence[str], at: int, mark: str
) -> list[str]:
    """From a line such as "# Accel,time,x,y,z", with as many names as the row has cells."""
    for line in lines:
        if found := re.search(rf"(?<![\w.]){re.escape(kind)}\s*[{re.escape(mark)}:]", line):
            rest = line[found.end() :].lstrip(" ").rstrip("'\" ")
            for gap in mark, ",":
                names = [*[""] * (at + 1), *map(str.strip, split(rest, gap))]
                known = sum(map(bool, map(recognise, names)))
                if len(names) == len(row) and known > 1 and not count_values(names):
                    return names
    return []


def _kinds_column(table: Table) -> tuple[int, dict[str, str]] | None:
    """Where the kinds stand, and the sensors' names for any that are single letters."""
    heading = table.heading
    lines: list[str] = []
    rows: list[list[str]] = []
    for at in range(heading.width):
        column = recognise(table.header[at]) if at < len(table.header) else None
        role = column.sensor if column else None
        words = sum(bool(_KIND.fullmatch(row[at].strip())) for row in heading.rows if len(row) > at)
        if role == "label" or 2 * words <= len(heading.rows):
            continue
        if not lines:
            lines = [line.rstrip("\n") for _, line in islice(_lines(table, Notes()), SAMPLE_ROWS)]
            rows = [split(line, heading.delimiter) for line in lines[heading.lines_above :]]
        firsts = {row[at].strip(): row for row in rows if len(row) > max(at, 2)}
        letters = {kind: _LETTERS[kind.lower()] for kind in firsts if kind.lower() in _LETTERS}
        letters = letters if {"accel", "gyro"} <= set(letters.values()) else {}
        sensors = {kind: sensor_of_part(letters.get(kind, kind))[0] for kind in firsts}
        motion = [kind for kind, sensor in sensors.items() if sensor in WITH_MOTION]
        # One such word among others may be a label, as "accel" is beside "brake".
        if motion and (
            len(set(sensors.values()) - {None}) > 1
            or (role == "sensor" and not sensor_of_part(motion[0])[1])
            or (len(firsts) == 1 and not any(table.header))
            or _own_header(lines, motion[0], firsts[motion[0]], at, heading.delimiter)
        ):
            return at, letters
    return None


def split_by_kind(table: Table) -> list[Part] | None:
    """None if the rows are all of one kind."""
    if not (found := _kinds_column(table)):
        return None
    (at, letters), heading = found, table.heading
    parts = Parts(table.file, letters)
    # The line that looked most like a header may be just one kind's own.
    first = table.header[at] if at < len(table.header) else ""
    is_own = sensor_of_part(letters.get(first, first))[0] is not None
    shared = (
        table.header if any(table.header) and not (is_own or count_values(table.header)) else []
    )
    remarks = [line for line in heading.about if stated_rate([line])]
    text_lines: list[str] = []
    for number, whole in _lines(table, parts.notes):
        line = whole.rstrip("\n")
        cells = split(line, heading.delimiter)
        kind = cells[at].strip() if len(cells) > max(at, 2) else ""
        if is_comment(line, heading.delimiter) or not (kind and count_values(cells[:8])):
            text_lines += [line] * (len(text_lines) < SAMPLE_ROWS)
        elif sensor_of_part(letters.get(kind, kind))[0] not in (None, "other"):
            if kind not in parts:
                own = _own_header(text_lines, kind, cells, at, heading.delimiter)
                header = own or _shared_header(shared, cells, at)
                parts.start(kind, remarks, header)
            parts.add_row(kind, number, cells, finished=line != whole)
    return parts.finish()


def _shared_header(names: Sequence[str], row: Sequence[str], at: int) -> list[str]:
    names = list(names[: len(row)])
    column = recognise(names[at]) if at < len(names) else None
    if column and (column.axis or column.sensor == "time"):  # the kinds' column has no name
        names.insert(at, "")
    # Under "time,sensor,x,y,z" a barometer's one value stands under x.
    bare = [place for place, c in enumerate(map(recognise, names)) if c and c.sensor == "bare"]
    if bare and sensor_of_part(row[at].strip())[0] == "pressure":
        names[bare[0]] = "pressure"
    return names[: len(row)]
