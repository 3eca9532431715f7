"""Stands in for a board's `time`, with a clock that hardly waits."""

import utime
from emulation import VirtualClock

clock = VirtualClock(0x3FFF_0000)  # Its ticks wrap within the self-test.
ticks_ms = clock.ticks_ms
alarm = None  # When the watchdog runs out, and what to call then.


def ticks_add(ticks, ms):
    return ticks + ms & 0x3FFF_FFFF


def ticks_diff(later, earlier):
    return (later - earlier + 0x2000_0000 & 0x3FFF_FFFF) - 0x2000_0000


def sleep_ms(ms):
    utime.sleep_us(10 * ms)  # Or an idle program would take a whole core.
    clock.sleep_ms(ms)
    if alarm and clock.now_ms > alarm[0]:
        alarm[1]()
