"""Uptime that does not wrap, and the time of day once NTP or GPS has given it."""

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Clock:
    """The board's uptime and date. `time` is MicroPython's module of that name."""

    def __init__(self, time: "Any") -> None:
        self.uptime_s = self.jumps = 0
        self._time = time
        self._second_began = time.ticks_ms()
        self._start_s: int | None = None  # In the port's own epoch.

    def tick(self) -> None:
        """Bring `uptime_s` up to date."""
        time = self._time
        seconds = time.ticks_diff(time.ticks_ms(), self._second_began) // 1000
        self._second_began = time.ticks_add(self._second_began, seconds * 1000)
        self.uptime_s += seconds

    def uptime_ms(self) -> int:
        """After twelve days this allocates on a board."""
        time = self._time
        ms: int = time.ticks_diff(time.ticks_ms(), self._second_began)
        return 1000 * self.uptime_s + ms

    def set_unix(self, seconds: int) -> None:
        self._set(seconds - self._epoch_s())

    def unix_s(self) -> "int | None":
        return None if self._start_s is None else self._start_s + self.uptime_s + self._epoch_s()

    def _epoch_s(self) -> int:
        return 946_684_800 if self._time.gmtime(0)[0] == 2000 else 0

    def set_utc(self, utc: "tuple[int, ...]") -> None:
        # A board has no time zone, so there mktime is the inverse of gmtime.
        self._set(self._time.mktime(utc + (0, 0)))

    def _set(self, now_s: int) -> None:
        start_s = now_s - self.uptime_s
        # Following every second of jitter would make events' times step backwards.
        if self._start_s is None or abs(start_s - self._start_s) > 1:
            self.jumps += self._start_s is not None
            self._start_s = start_s

    def set_rtc(self) -> None:
        """TLS checks a certificate's dates against it, and a Pico's stands still in light sleep."""
        if self._start_s is not None:
            now = self._time.gmtime(self._start_s + self.uptime_s)
            machine.RTC().datetime(now[:3] + now[6:7] + now[3:6] + (0,))

    def iso(self, uptime_s: int) -> "str | None":
        """The UTC time at that uptime, or None while the clock is unset."""
        if self._start_s is None:
            return None
        return "%d-%02d-%02dT%02d:%02d:%02dZ" % self._time.gmtime(self._start_s + uptime_s)[:6]
