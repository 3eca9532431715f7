"""The sheets of an .xlsx file."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from itertools import islice

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command
from motionhat.recordings.containers.parts import Part, Parts
from motionhat.recordings.files import File
from motionhat.recordings.limits import (
    MAX_COLUMNS,
    MAX_SHARED_TEXTS,
    MAX_WORKBOOK_BYTES,
    MAX_XML_BYTES,
)

_MAX_ROWS = 1 << 20  # Excel's own limit
_UNREAD = re.compile(r"xl/(charts/|media/|drawings/|embeddings/|pivot|calcChain|vba|model/)")
_ITEM_END = re.compile(rb"(?s).*</(?:\w+:)?(?:row|si)>")


def _too_large(file: File, what: str) -> MotionhatError:
    return MotionhatError(f"{file.name} has over {what}, the limit; save its samples as CSV")


def _check_limits(file: File) -> None:
    """openpyxl holds a whole row, all shared texts and each part without rows in memory."""
    with zipfile.ZipFile(file.path) as archive:
        entries = [entry for entry in archive.infolist() if not _UNREAD.match(entry.filename)]
        if sum(entry.file_size for entry in entries) > MAX_WORKBOOK_BYTES:
            raise _too_large(file, f"{MAX_WORKBOOK_BYTES >> 30} GB unpacked")
        for entry in entries:
            run = texts = 0
            with archive.open(entry) as xml:
                while piece := xml.read(1 << 16):
                    run = len(piece) + (-end.end() if (end := _ITEM_END.match(piece)) else run)
                    texts += piece.count(b"si>") // 2
                    if run > MAX_XML_BYTES:
                        raise _too_large(
                            file, f"{MAX_XML_BYTES >> 20} MB in one row, or in its styles"
                        )
                    if texts > MAX_SHARED_TEXTS:
                        raise _too_large(file, f"{MAX_SHARED_TEXTS:,} different texts")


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
        _check_limits(file)
        # It is given the open file, because it would judge a path by its suffix.
        with (
            open(file.path, "rb") as stream,
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book,
        ):
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # apps state wrong ones
                for number, row in enumerate(islice(sheet.values, _MAX_ROWS), 1):
                    if any(row[MAX_COLUMNS:]):
                        raise _too_large(file, f"{MAX_COLUMNS} columns")
                    if any(cells := list(map(_as_text, row[:MAX_COLUMNS]))):
                        yield sheet.title, number, cells
    except (MotionhatError, MemoryError):
        raise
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
