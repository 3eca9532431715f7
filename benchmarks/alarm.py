"""Recorded falls through emulated chips to a real mosquitto."""

import statistics
from pathlib import Path

from benchmarks.figures import Figures, cost
from support.alarm import from_a_board, from_a_pi

__all__ = ["alarm"]

_TRIALS = [f"sisfall-falls/{person:02}_fall_1.csv.gz" for person in (1, 2, 4, 5, 6, 10)]


def alarm(scratch: Path) -> Figures:
    """Six people's falls, on a device that had lost its broker until the impact."""
    for name, play in (
        ("pi", from_a_pi),
        ("esp32c3", lambda folder, trial: from_a_board(folder, "esp32", trial)),
        ("pico_w", lambda folder, trial: from_a_board(folder, "rp2", trial)),
    ):
        delays_s = []
        for number, trial in enumerate(_TRIALS):
            (folder := scratch / f"{name}-{number}").mkdir()
            delays_s.append(play(folder, trial).delay_s)
        unit = "s from the impact to the broker"
        yield cost(f"{name}.median", statistics.median(delays_s), unit, noise=0.1)
        yield cost(f"{name}.longest", max(delays_s), unit, noise=0.1)
