"""Seconds as motionhat's own CSV."""

import gzip
import os
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Protocol

from motionhat.base.saving import replacing
from motionhat.portable.second import Second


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


@cache
def _tenths(value: int) -> str:
    return str(value / 10)


def _sparse(count: int, places: Sequence[int], hundredths: Sequence[int]) -> list[str]:
    cells = [""] * count
    for at, value in zip(places, hundredths, strict=True):
        cells[at] = str(value / 100)
    return cells


def csv_rows(layout: Layout, second: Second) -> str:
    """Labels need no quotes once they are normalised."""
    count, period_ms = second.samples, 1_000_000 // layout.rate_mhz
    times_ms = range(second.start_ms, second.start_ms + count * period_ms, period_ms)
    columns: list[Iterable[object]] = [times_ms, *(second.accel_mg[axis::3] for axis in range(3))]
    form = "%d,%d,%d,%d"
    if second.gyro_ddps is not None:
        columns += [map(_tenths, second.gyro_ddps[axis::3]) for axis in range(3)]
    elif layout.has_gyro:
        form += ",,,"
    if layout.has_pressure:
        columns.append(_sparse(count, second.pressure_at, second.pressures_cpa))
    if layout.has_speed:
        columns.append(_sparse(count, second.speed_at, second.speeds_cmps))
    form += ",%s" * (len(columns) - 4) + ("," + "%s" * any(second.labels)) + "\n"
    if any(second.labels):
        columns.append([label or "" for label in second.labels])
    # One format for the whole second is twice as quick as one for each row.
    cells: list[object] = [None] * (count * len(columns))
    for at, column in enumerate(columns):
        cells[at :: len(columns)] = column
    return form * count % tuple(cells)


def save_csv(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Whole or not at all, and gzipped if the name ends in .gz."""
    with replacing(path) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(path, "wb", fileobj=file) as packed:
                packed.writelines(map(str.encode, pieces))
        else:
            file.writelines(map(str.encode, pieces))
