"""Progress of long work, on stderr."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

tqdm.monitor_interval = 0  # No thread of its own: training forks while a bar is shown.


def track(items: Iterable[Item], total: int | None, title: str) -> Iterable[Item]:
    """Quick work shows no bar, and a log file gets an update only every few seconds."""
    every_s = 0.2 if sys.stderr.isatty() else 5.0
    return tqdm(items, title, total, delay=every_s, mininterval=every_s, miniters=1)
