"""Progress of long work, on stderr."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def track(items: Iterable[Item], total: int, title: str) -> Iterator[Item]:
    """Yield `items`, counting in place on a terminal and in occasional lines elsewhere."""
    terminal = sys.stderr.isatty()
    interval_s = 0.2 if terminal else 5.0
    due = time.monotonic() + interval_s
    shown = False
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() >= due or (shown and done == total):
            end = "\r" if terminal and done < total else "\n"
            print(f"{title}: {done}/{total}", end=end, file=sys.stderr, flush=True)
            due = time.monotonic() + interval_s
            shown = True
