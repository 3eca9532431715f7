"""Numbers as locales and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence

_MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nil", "-", "--"))
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?")
_SHORT = re.compile(r"-?[0-9]{1,19}(?:\.[0-9]{1,20})?")
_LONGEST = 64
_LARGEST = 1e20
_OTHER_MARK = {".": ",", ",": "."}


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip().lower()


def is_missing(cell: str) -> bool:
    return not _SHORT.fullmatch(cell) and _tidy(cell) in _MISSING


def parse_number(cell: str, mark: str | None) -> float | None:
    """None for a missing value. The decimal `mark` settles 1,234 and 1.234; nothing else needs it.

    Raises ValueError.
    """
    text = _tidy(cell)
    if text in _MISSING:
        return None
    if either_way := _EITHER_WAY.fullmatch(text):
        if either_way[1] != (mark or "."):
            if mark is None:
                raise ValueError("may have a decimal or a thousands comma")
            text = text.replace(either_way[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if len(text) > _LONGEST or not _PLAIN.fullmatch(text) or abs(float(text)) > _LARGEST:
        raise ValueError("is not a number")
    return float(text)


def is_number(cell: str) -> bool:
    # These two settle most cells without the cost of parsing.
    if _SHORT.fullmatch(cell):
        return True
    if not cell or (cell.isascii() and cell[0].isalpha()):
        return False
    try:
        return parse_number(cell, ".") is not None
    except ValueError:
        return False


def _shown_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark, by a vote of the first cells that can be read in only one way."""
    joined = "".join(cells)
    votes = ""
    for cell in filter(None, cells) if "." in joined or "," in joined else ():
        text = _tidy(cell)
        marks = re.findall("[.,]", text)
        if marks and not _EITHER_WAY.fullmatch(text) and is_number(text):
            votes += marks[-1] if marks.count(marks[-1]) == 1 else _OTHER_MARK[marks[-1]]
            if len(votes) == 5:
                break
    return max(".,", key=votes.count) if votes else None


def _implied_mark(cells: Sequence[str]) -> str | None:
    """Beside whole numbers such as 980, the mark in 1,020 groups thousands."""
    joined = "".join(cells)
    for mark, other in _OTHER_MARK.items():
        if mark in joined and other not in joined:
            hundreds = sum(bool(re.fullmatch(r"-?[1-9]\d\d", _tidy(cell))) for cell in cells)
            grouped = [cell for cell in cells if mark in cell and is_number(cell)]
            if hundreds and grouped:
                # 100,020 after 100 is a decimal whose zeros were dropped.
                sizes = [abs(parse_number(cell, mark) or 0) for cell in grouped]
                return other if min(sizes) < 10 or max(sizes) < 100 else mark
    return None


def decimal_marks(columns: Sequence[Sequence[str]]) -> list[str | None]:
    """Each column's decimal mark: its own, or else that of the others."""
    marks = [_shown_mark(cells) for cells in columns]
    if not any(marks):
        marks = [_implied_mark(cells) for cells in columns]
    common = max(".,", key=marks.count) if any(marks) else None
    return [mark or common for mark in marks]
