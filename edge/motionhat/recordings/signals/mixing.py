"""Rows of several devices in one table, which would read as one that is shaken hard."""

from collections import Counter

import numpy as np

from motionhat.base.text import printable
from motionhat.recordings.names import recognise
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.rows import Array, Rows
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import squash

# A column called just "Accel" is recognised as a magnitude, but may hold sensors' names.
_MAY_NAME_A_DEVICE = ("sensor", "other", "magnitude")
_MOST_DEVICES = 20
_JUDGED_ROWS = 400


def _take_turns(names: Array, points: Array) -> bool:
    """Is a row much nearer to the last one of its own name than to the one just before?"""
    order = np.argsort(names, kind="stable")
    own = np.linalg.norm(np.diff(points[:, order]), axis=0)[names[order[1:]] == names[order[:-1]]]
    return bool(len(own) and own.mean() < 0.6 * np.linalg.norm(np.diff(points), axis=0).mean())


def _alternate(points: Array, turn: int) -> bool:
    """Has every `turn`th row a mean of its own, further off than any vibration takes it?"""
    if points.shape[1] < _JUDGED_ROWS / 4:
        return False
    means = np.array([points[:, at::turn].mean(1) for at in range(turn)])
    far, size = (np.linalg.norm(each, axis=1).max() for each in (np.diff(means, axis=0), means))
    return far > 0.8 * size and _take_turns(np.arange(points.shape[1]) % turn, points)


def refuse_mixed_devices(sheet: Sheet, sample: Rows, field: Field) -> None:
    """`sample` holds the first values of `field`."""
    points = sample.columns[:, :_JUDGED_ROWS]
    if field.sensor in ("bare", "unknown") and any(_alternate(points, turn) for turn in (2, 3)):
        raise sheet.refusal(
            "mixes the rows of several sensors, which take turns; "
            "keep one accelerometer's rows, or start each row with its sensor's name"
        )
    for at, column in enumerate(map(recognise, sheet.header)):
        if at in field.indices or (
            column and (column.axis or column.sensor not in _MAY_NAME_A_DEVICE)
        ):
            continue
        cells = dict(zip(sheet.lines, map(str.strip, sheet.cells(at)), strict=True))
        names = np.array([cells[line][:80] for line in sample.lines[:_JUDGED_ROWS].tolist()])
        counts = Counter(cells.values())
        # A name in under 2 % of the rows is taken for a slip, and not for a second device.
        usual = {squash(name): name for name in counts if name and counts[name] > len(cells) / 50}
        is_said = column is not None and column.sensor == "sensor"
        if len(usual) > 1 and (
            is_said or (len(counts) <= _MOST_DEVICES and _take_turns(names, points))
        ):
            raise sheet.refusal(
                f"mixes the rows of several sensors, as column {at + 1} shows "
                f"({printable(', '.join(sorted(usual.values())), 60)}); "
                "keep one accelerometer's rows"
            )
