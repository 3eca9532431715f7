"""Progress of long work, on stderr."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def track(items: Iterable[Item], total: int | None, title: str) -> Iterator[Item]:
    """Quick work shows no bar, and a log file gets an update only every few seconds."""
    every_s = 0.2 if sys.stderr.isatty() else 5.0
    due_s = time.monotonic() + every_s
    rest = iter(items)
    for done, item in enumerate(rest, 1):
        yield item
        if time.monotonic() >= due_s:
            from tqdm import tqdm  # here, because it is slow to import

            tqdm.monitor_interval = 0  # No thread of its own: training forks while a bar is shown.
            yield from tqdm(rest, title, total, initial=done, mininterval=every_s, miniters=1)
            return
