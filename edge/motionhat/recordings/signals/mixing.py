"""Rows of several devices in one table, which would read as one that is shaken hard."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.names import recognise
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.order import Rows
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.units import squash

# A column called just "Accel" is recognised as a magnitude, but may hold sensors' names.
_MAY_NAME_A_DEVICE = ("sensor", "other", "magnitude")
_MOST_DEVICES = 20
_JUDGED_ROWS = 400


def _take_turns(names: Sequence[str], points: Sequence[Sequence[float]]) -> bool:
    """Is a row much nearer to the last one of its own name than to the one just before?"""
    latest: dict[str, Sequence[float]] = {}
    own_steps = []
    for name, point in zip(names, points, strict=True):
        if name in latest:
            own_steps.append(math.dist(latest[name], point))
        latest[name] = point
    steps = (math.dist(*pair) for pair in pairwise(points))
    return bool(own_steps) and statistics.fmean(own_steps) < 0.6 * statistics.fmean(steps)


def _alternate(points: Sequence[Sequence[float]], turn: int) -> bool:
    """Has every `turn`th row a mean of its own, further off than any vibration takes it?"""
    if len(points) < _JUDGED_ROWS / 4:
        return False
    means = [list(map(statistics.fmean, zip(*points[at::turn], strict=True))) for at in range(turn)]
    far = max(math.dist(*pair) for pair in pairwise(means))
    names = [str(at % turn) for at in range(len(points))]
    return far > 0.8 * max(math.hypot(*mean) for mean in means) and _take_turns(names, points)


def refuse_mixed_devices(sheet: Sheet, sample: Rows, field: Field) -> None:
    """`sample` holds the first values of `field`."""
    points = list(islice(zip(*sample.columns, strict=True), _JUDGED_ROWS))
    if field.sensor in ("bare", "unknown") and any(_alternate(points, turn) for turn in (2, 3)):
        raise MotionhatError(
            f"{sheet.name} mixes the rows of several sensors, which take turns; "
            "keep one accelerometer's rows, or start each row with its sensor's name"
        )
    for at, column in enumerate(map(recognise, sheet.header)):
        if at in field.indices or (
            column and (column.axis or column.sensor not in _MAY_NAME_A_DEVICE)
        ):
            continue
        cells = sheet.cells(at)
        names = [cells[line].strip() for line in sample.lines]
        counts = Counter(map(str.strip, cells.values()))
        # A name in under 2 % of the rows is taken for a slip, and not for a second device.
        usual = {squash(name): name for name in counts if name and counts[name] > len(cells) / 50}
        is_said = column is not None and column.sensor == "sensor"
        if len(usual) > 1 and (
            is_said or (len(counts) <= _MOST_DEVICES and _take_turns(names[:_JUDGED_ROWS], points))
        ):
            raise MotionhatError(
                f"{sheet.name} mixes the rows of several sensors, as column {at + 1} shows "
                f"({printable(', '.join(sorted(usual.values())), 60)}); "
                "keep one accelerometer's rows"
            )
