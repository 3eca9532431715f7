"""Columns of cells as places in a block of bytes, read without a Python step for each.

numpy's `loadtxt` takes six times as long over decimals, and fails at an empty or odd cell.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionhat.recordings.tables.rows import Array

_LONGEST = 64  # bytes of a cell that are looked at
_POWERS = np.array([float(10**power) for power in range(23)])  # these are exact
_MOST_DIGITS = 19
_NEWLINE, _QUOTE, _SPACE, _ZERO, _MINUS, _PLUS, _E = b'\n" 0-+e'


class Cells(NamedTuple):
    """One column."""

    data: Array
    starts: Array
    ends: Array

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        data = np.frombuffer("\n".join([*texts, ""]).replace('"', '""').encode(), np.uint8)
        ends = np.flatnonzero(data == _NEWLINE)
        return cls(data, np.append(0, ends[:-1] + 1), ends).trimmed()

    def trimmed(self) -> "Cells":
        data, starts, ends = self
        for _ in range(_LONGEST):
            left, right = data.take(starts) == _SPACE, data.take(ends - 1) == _SPACE
            if not (left | right).any():
                break
            starts = np.minimum(starts + left, ends)
            ends = np.maximum(ends - right, starts)
        return Cells(data, starts, ends)

    def unquoted(self) -> "Cells":
        data, starts, ends = self
        quoted = (
            (data.take(starts) == _QUOTE) & (data.take(ends - 1) == _QUOTE) & (ends > starts + 1)
        )
        return Cells(data, starts + quoted, ends - quoted)

    def texts(self, rows: Array) -> list[str]:
        data, places = self.data.tobytes(), zip(self.starts[rows], self.ends[rows], strict=True)
        return [data[start:end].decode().replace('""', '"') for start, end in places]

    def letters(self) -> Array:
        """The first byte of each, the second and so on, and 0 past its end."""
        lengths = np.minimum(self.ends - self.starts, _LONGEST).astype(np.uint8)
        letters = np.empty((lengths.max(), len(lengths)), np.uint8)
        for at, place in enumerate(letters):
            self.data[at:].take(self.starts, out=place, mode="clip")
        return letters * (np.arange(len(letters), dtype=np.uint8)[:, None] < lengths)

    def changes(self, letters: Array) -> Array:
        """Whether each but the first may differ from the one before, by these letters."""
        return (letters[:, 1:] != letters[:, :-1]).any(0) | (self.ends - self.starts > _LONGEST)[1:]

    def numbers(self, point: str) -> Array:
        """NaN where a cell is not a plain decimal, with or without an exponent."""
        letters = self.letters()
        values, powers = self._digits(letters, ord(point))
        if np.isnan(values).any() and (is_e := letters | 32 == _E).any():
            cuts = np.where(is_e.any(0), self.starts + is_e.argmax(0), self.ends)
            front, back = (
                self._replace(ends=cuts),
                self._replace(starts=np.minimum(cuts + 1, self.ends)),
            )
            values, powers = front._digits(front.letters(), ord(point))
            powers = powers - np.where(is_e.any(0), back._digits(back.letters(), _NEWLINE)[0], 0)
            usable = (powers >= 0) & (powers < len(_POWERS))
            values, powers = (
                np.where(usable, values, np.nan),
                np.where(usable, powers, 0).astype(int),
            )
        # Both are exact up to 15 digits, so the quotient is the very number that `float` gives.
        return values / _POWERS.take(powers, mode="clip") if powers.any() else values

    def _digits(self, letters: Array, point: int) -> tuple[Array, Array]:
        """Each as a whole number, and how many of its digits follow the point."""
        lengths, signs = self.ends - self.starts, letters[0] if len(letters) else 0 * self.ends
        kind: Array = np.uint32 if len(letters) < 10 else np.uint64
        whole, decimals = np.zeros(len(lengths), kind), np.zeros(len(lengths), np.uint8)
        count, points, too_long = decimals.copy(), decimals.copy(), False
        for at, place in enumerate(letters):
            is_digit = (digit := place - np.uint8(_ZERO)) < 10
            if at >= _MOST_DIGITS:
                too_long |= is_digit & (whole >= 10 ** (_MOST_DIGITS - 1))
            whole *= is_digit * np.uint8(9) + np.uint8(1)
            whole += digit * is_digit
            count += is_digit
            points += place == point
            decimals += points * is_digit
        plain = count + points + ((signs == _MINUS) | (signs == _PLUS)) == lengths
        plain &= (count > 0) & (points < 2) & (decimals < len(_POWERS)) & ~np.array(too_long)
        values = whole * (1.0 - 2 * (signs == _MINUS).view(np.int8))
        values[~plain] = np.nan
        return values, decimals


class Columns:
    """Those of some lines. Empty lines are passed over, and `rows` lists the others.

    `is_regular` if each has `width` cells, but for empty ones after them.
    """

    def __init__(self, text: str, delimiter: str, width: int) -> None:
        self._data = data = np.frombuffer(text.encode(), np.uint8)
        self._is_padded = " " in text or '"' in text
        is_cut = data == ord(delimiter)
        is_quoted = np.logical_xor.accumulate(data == _QUOTE) if '"' in text else np.zeros(1, bool)
        is_cut = (is_cut & ~is_quoted if '"' in text else is_cut) | (data == _NEWLINE)
        self._cuts = cuts = np.append(-1, np.flatnonzero(is_cut))
        ends = np.flatnonzero(data.take(cuts) == _NEWLINE)  # the first, at -1, is one too
        self.rows = np.flatnonzero(np.diff(cuts[ends]) > np.diff(ends))
        self._firsts, lasts = ends[self.rows], ends[self.rows + 1]
        surplus = lasts - self._firsts - width
        self.is_regular = not (
            (surplus < 0).any()
            or (cuts[lasts] - cuts[lasts - surplus] != surplus).any()
            or is_quoted.take(cuts[ends], mode="clip")[1:].any()
        )

    def __getitem__(self, at: int) -> Cells:
        places = self._firsts + at
        cells = Cells(self._data, self._cuts.take(places) + 1, self._cuts[1:].take(places))
        return cells.trimmed().unquoted().trimmed() if self._is_padded else cells
