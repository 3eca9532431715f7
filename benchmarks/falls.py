"""What watching for falls costs, and whether they are found through each emulated chip."""

import numpy as np

from benchmarks.figures import Figures, cost, detail, merit
from motionhat.models import fall_tables, load_model
from motionhat.recordings import open_recording
from motionhat.simulation import commute
from motionhat_drivers.catalog import IMUS
from support.falls import falls_from_rest, on_chips, on_micropython, rows_of
from support.needs import shared

__all__ = ["falls"]

ROUNDS = 25
REAL_DAY = "days/sphere/01_1.csv.gz"
REAL_DAY_S = 600


def falls(*, trials: int = 10) -> Figures:
    """The time is what falls add to the core under MicroPython.

    The trials are recorded falls at the wrist, from rest. The shipped tables have seen them.
    """
    yield cost("model", len(fall_tables(load_model())) / 1000, "kB", 2, 3)
    day = open_recording(shared(REAL_DAY))
    wrist = np.concatenate([second.accel_mg for second in day]).reshape(-1, 3)
    wrist = wrist[np.arange(50 * REAL_DAY_S) * day.rate_mhz // 50_000]
    for name, rows in ("commute", rows_of(*commute().script)), ("wrist_at_home", wrist):
        figures = on_micropython(rows, ROUNDS)
        assert not figures["allocated"]
        unit = "yardsticks per 128 samples"
        yield cost(f"time.{name}", figures["yardsticks"], unit, 3, 0.05, noise=0.5)
    recordings = list(falls_from_rest(trials))
    for imu in IMUS:
        for name, wake_line in ("awake", False), ("with_a_wake_line", True):
            runs = [on_chips(each, imu, wake_line) for each in recordings]
            found = sum(bool(records) for records, _ in runs)
            yield merit(f"found.{name}.{imu}", found, f"of {trials}", 0, noise=0.1)
        yield detail(f"slept.{imu}", sum(asleep_s > 5 for _, asleep_s in runs), f"of {trials}", 0)
