"""Seconds as motionhat's own CSV."""

import gzip
import os
from collections.abc import Iterable, Iterator, Sequence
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


def _sparse(count: int, places: Sequence[int], hundredths: Sequence[int]) -> list[str]:
    cells = [""] * count
    for at, value in zip(places, hundredths, strict=True):
        cells[at] = str(value / 100)
    return cells


def csv_rows(layout: Layout, second: Second) -> str:
    """Labels need no quotes once they are normalised."""
    count, period_ms = second.samples, 1_000_000 // layout.rate_mhz
    times_ms = range(second.start_ms, second.start_ms + count * period_ms, period_ms)
    columns: list[Iterator[str] | list[str]] = [map(str, times_ms)]
    columns += [map(str, second.accel_mg[axis::3]) for axis in range(3)]
    if second.gyro_ddps is not None:
        columns += [[str(ddps / 10) for ddps in second.gyro_ddps[axis::3]] for axis in range(3)]
    elif layout.has_gyro:
        columns += [[""] * count] * 3
    if layout.has_pressure:
        columns.append(_sparse(count, second.pressure_at, second.pressures_cpa))
    if layout.has_speed:
        columns.append(_sparse(count, second.speed_at, second.speeds_cmps))
    columns.append([label or "" for label in second.labels] or [""] * count)
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def save_csv(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Whole or not at all, and gzipped if the name ends in .gz."""
    with replacing(path) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(path, "wb", fileobj=file) as packed:
                packed.writelines(map(str.encode, pieces))
        else:
            file.writelines(map(str.encode, pieces))
