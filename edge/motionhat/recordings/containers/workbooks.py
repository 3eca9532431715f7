"""The sheets of an .xlsx file."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from itertools import islice

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command
from motionhat.recordings.containers.parts import Part, Parts
from motionhat.recordings.files import File
from motionhat.recordings.limits import MAX_COLUMNS

_MAX_ROWS = 1 << 20  # Excel's own limit


def _as_text(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _rows(file: File) -> Iterator[tuple[str, int, list[str]]]:
    try:
        import openpyxl
    except ModuleNotFoundError:
        raise MotionhatError(
            f"{file.name} is a workbook; save it as CSV, or run: {install_command('xlsx')}"
        ) from None
    try:
        # It is given the open file, because it would judge a path by its suffix.
        with (
            open(file.path, "rb") as stream,
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book,
        ):
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # apps state wrong ones
                for number, row in enumerate(islice(sheet.values, _MAX_ROWS), 1):
                    if any(cells := list(map(_as_text, row[: MAX_COLUMNS + 1]))):
                        yield sheet.title, number, cells
    except Exception:  # it has no error of its own, and damage shows as nearly any other
        raise MotionhatError(f"{file.name} is damaged; save or export it again") from None


def read_workbook(file: File) -> list[Part]:
    parts = Parts(file)
    width = 0
    for name, number, cells in _rows(file):
        if name not in parts:
            parts.start(name)
            width = 0
        width = max(width, len(cells))  # a row ends at its last filled cell
        parts.add_row(name, number, cells + [""] * (width - len(cells)))
    return parts.finish()
