"""Wall time that may be unset, beside a steady time that never is."""

import os
import time
from pathlib import Path
from typing import Protocol

# A change of more than this between the two clocks is a step; less is jitter.
STEP_S = 5.0

_EARLIEST_SET_TIME = 1_735_689_600  # 2025-01-01
_TIMESYNC = Path("/run/systemd/timesync")
_HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0/since_epoch")


class Clock(Protocol):
    """What the journal and delivery ask of a clock."""

    @property
    def boot(self) -> str:
        """Names the moment from which `uptime` counts."""

    def now(self) -> float | None:
        """Unix time, or None while it is not known."""

    def uptime(self) -> float:
        """Seconds that never jump."""


class SystemClock:
    """The operating system's clocks."""

    def __init__(self) -> None:
        try:
            self.boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            self.boot = os.urandom(16).hex()
        try:
            self._battery_backed = abs(int(_HARDWARE_CLOCK.read_text()) - time.time()) <= STEP_S
        except (OSError, ValueError):
            self._battery_backed = False

    def now(self) -> float | None:
        # A Pi has no clock of its own: until it synchronises, it counts on from its last shutdown.
        waiting = os.path.isdir(_TIMESYNC) and not os.path.exists(_TIMESYNC / "synchronized")
        if waiting and not self._battery_backed:
            return None
        now = time.time()
        return now if now >= _EARLIEST_SET_TIME else None

    def uptime(self) -> float:
        # Unlike the monotonic clock this one counts a suspend, which would else look like a step.
        if hasattr(time, "CLOCK_BOOTTIME"):
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()


def iso_time(unix_time: float | None) -> str | None:
    if unix_time is None:
        return None
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(unix_time))
