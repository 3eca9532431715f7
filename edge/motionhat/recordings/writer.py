"""Seconds as motionhat's own CSV."""

import gzip
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from motionhat.base.saving import replacing
from motionhat.portable.second import Second

Cells = NDArray[Any]

_BLOCK_S = 200
# With their leading zeros, and then without, for the first second.
_THOUSANDTHS = np.array([f"{ms:0{width}}" for width in (3, 1) for ms in range(1000)], "S")


class Layout(Protocol):
    """Which columns a recording has, and its rate."""

    rate_mhz: int
    has_gyro: bool
    has_pressure: bool
    has_speed: bool


def csv_header(layout: Layout) -> str:
    gyro = ",gx_dps,gy_dps,gz_dps" * layout.has_gyro
    slow = ",pressure_pa" * layout.has_pressure + ",speed_mps" * layout.has_speed
    return f"time_ms,ax_mg,ay_mg,az_mg{gyro}{slow},label\n"


def csv_rows(layout: Layout, *seconds: Second) -> str:
    """Each column is an array of cells, padded with zero bytes and with the comma before it."""
    counts = np.array([second.samples for second in seconds], int)
    firsts, total = counts.cumsum() - counts, counts.sum()
    if not total:
        return ""
    period_ms = 1_000_000 // layout.rate_mhz
    starts_ms = np.array([second.start_ms for second in seconds]) - firsts * period_ms
    columns = _times(starts_ms.repeat(counts) + np.arange(total) * period_ms)
    columns.append(_axes([second.accel_mg for second in seconds], 1))
    if layout.has_gyro:
        known = np.repeat([bool(second.gyro_ddps) for second in seconds], counts)
        cells = _axes([second.gyro_ddps for second in seconds if second.gyro_ddps], 10)
        columns.append(_among(total, known, cells, b",,,"))
    if layout.has_pressure:
        columns.append(_sparse(total, firsts, [(s.pressure_at, s.pressures_cpa) for s in seconds]))
    if layout.has_speed:
        columns.append(_sparse(total, firsts, [(s.speed_at, s.speeds_cmps) for s in seconds]))
    # Labels need no quotes once they are normalised.
    labels = [f",{label or ''}\n".encode() for second in seconds for label in second.labels]
    known = np.repeat([bool(second.labels) for second in seconds], counts)
    columns.append(_among(total, known, np.array(labels, "S"), b",\n"))
    return np.rec.fromarrays(columns).tobytes().translate(None, b"\0").decode()


def csv_pieces(layout: Layout, seconds: Iterable[Second]) -> Iterator[str]:
    """The header, and then the rows of a few minutes at a time."""
    yield csv_header(layout)
    rest = iter(seconds)
    while block := list(islice(rest, _BLOCK_S)):
        yield csv_rows(layout, *block)


def _times(times_ms: Cells) -> list[Cells]:
    whole_s, ms = np.divmod(times_ms, 1000)
    is_new = np.diff(whole_s, prepend=-1) != 0
    leads = np.array([str(each or "") for each in whole_s[is_new].tolist()], "S")
    return [leads[is_new.cumsum() - 1], _THOUSANDTHS[np.where(whole_s, ms, ms + 1000)]]


def _axes(parts: Sequence[Sequence[int]], per_unit: int) -> Cells:
    """Three cells a row. Looking a value up is far quicker than formatting it."""
    values = np.concatenate([np.zeros(0, int), *parts])
    table = _table(per_unit, int(np.abs(values).max(initial=0)).bit_length())
    return table[values].view(f"S{3 * table.itemsize}")


@cache
def _table(per_unit: int, bits: int) -> Cells:
    values = chain(range(1 << bits), range(-1 << bits, 0))
    return np.array([f",{v / per_unit if per_unit > 1 else v}" for v in values], "S")


def _sparse(total: int, firsts: Cells, readings: Sequence[Sequence[Sequence[int]]]) -> Cells:
    """From each second's samples at which readings arrived, and those readings in hundredths."""
    rows = [first + at for first, (ats, _) in zip(firsts, readings, strict=True) for at in ats]
    cells = [f",{value / 100}" for _, values in readings for value in values]
    return _among(total, np.array(rows, int), np.array(cells, "S"), b",")


def _among(total: int, rows: Cells, cells: Cells, empty: bytes) -> Cells:
    column = np.full(total, empty, f"S{max(cells.itemsize, len(empty))}")
    column[rows] = cells
    return column


def save_csv(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Whole or not at all, and gzipped if the name ends in .gz."""
    with replacing(path) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(path, "wb", fileobj=file) as packed:
                packed.writelines(map(str.encode, pieces))
        else:
            file.writelines(map(str.encode, pieces))
