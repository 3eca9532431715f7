"""Seconds as motionhat's own CSV."""

import gzip
import os
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Protocol

from motionhat.base.saving import replacing
from motionhat.portable.second import Second

_CELLS: dict[int, dict[int, str]] = {1: {}, 10: {}}
_THOUSANDTHS = [f"{ms:03}" for ms in range(1000)]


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


def _axes(values: Sequence[int], per_unit: int) -> list[Sequence[str]]:
    """Each value with the comma before it. Looking it up is far quicker than formatting it."""
    known = _CELLS[per_unit]
    try:
        cells = itemgetter(*values)(known)
    except KeyError:
        known |= {v: f",{v / per_unit if per_unit > 1 else v}" for v in values if v not in known}
        return _axes(values, per_unit)
    return [cells[0::3], cells[1::3], cells[2::3]]


def _sparse(count: int, places: Sequence[int], hundredths: Sequence[int]) -> list[str]:
    cells = [","] * count
    for at, value in zip(places, hundredths, strict=True):
        cells[at] = f",{value / 100}"
    return cells


def csv_rows(layout: Layout, second: Second) -> str:
    """Labels need no quotes once they are normalised."""
    if not (count := second.samples):
        return ""
    period_ms, (whole_s, ms) = 1_000_000 // layout.rate_mhz, divmod(second.start_ms, 1000)
    # The rows of a second share the leading digits of their time.
    lead, times = str(whole_s), _THOUSANDTHS[ms : ms + count * period_ms : period_ms]
    if whole_s < 1 or len(times) < count:
        lead, times = "", [str(second.start_ms + at * period_ms) for at in range(count)]
    columns = [times, *_axes(second.accel_mg, 1)]
    if layout.has_gyro:
        columns += _axes(second.gyro_ddps, 10) if second.gyro_ddps else [[",,,"] * count]
    if layout.has_pressure:
        columns.append(_sparse(count, second.pressure_at, second.pressures_cpa))
    if layout.has_speed:
        columns.append(_sparse(count, second.speed_at, second.speeds_cmps))
    end = "\n" if any(second.labels) else ",\n"
    if any(second.labels):
        columns.append([f",{label or ''}" for label in second.labels])
    step = len(columns) + 1
    cells = [end + lead] * (count * step + 1)
    cells[0], cells[-1] = lead, end
    for at, column in enumerate(columns, 1):
        cells[at::step] = column
    return "".join(cells)


def save_csv(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    """Whole or not at all, and gzipped if the name ends in .gz."""
    with replacing(path) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(path, "wb", fileobj=file) as packed:
                packed.writelines(map(str.encode, pieces))
        else:
            file.writelines(map(str.encode, pieces))
