"""Stands in for a board's `time`. The chips' tape ends a program, as Ctrl-C would.

`sleep_ms` skips the time instead of waiting. asyncio waits in another way, so it runs in real time.
"""

import sys

import utime
from utime import gmtime, mktime, ticks_add, ticks_diff  # noqa: F401

_skipped_ms = 0


def ticks_ms():
    if "asyncio" in sys.modules:
        return utime.ticks_ms()
    return _skipped_ms


def sleep_ms(ms):
    global _skipped_ms
    if "asyncio" in sys.modules:
        utime.sleep_ms(ms)
    _skipped_ms += ms
    if sys.modules["machine"].chips.finished:
        raise KeyboardInterrupt
