"""GPS for the sensor loop. A thread does all the talking, so sampling never waits for gpsd."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from motionhat.base.clock import SystemClock
from motionhat.config.pi import Config
from motionhat.places.position import Position
from motionhat.sensors.gpsd_link import GpsdLink
from motionhat.sensors.standby import ReceiverStandby, receivers_in
from motionhat_device import gps
from motionhat_drivers.host import HostClock

MAX_FIX_AGE_MS = 3000
_MAX_SPEED_MPS = 300
_LONGEST_RETRY_S = 30
_EARLIEST_TRUE_TIME = 1_735_689_600  # 2025
_WEEK_ROLLOVER_S = 1024 * 7 * 86_400

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fix:
    """What the receiver said, and when on the steady clock it was heard."""

    at_ms: int
    speed_cmps: int | None
    position: Position | None = None
    unix_s: float | None = None


class Gps(gps.Gps):
    """The latest fix, for as long as it is fresh. On its own, a device with no GPS."""

    def __init__(self, now_ms: Callable[[], int] | None = None) -> None:
        super().__init__(False, None)
        self.problem: str | None = None
        self.standby_off: str | None = None  # Why `receiver` is None, and the remedy.
        self.latest: Fix | None = None
        self._taken: Fix | None = None
        self._now_ms = now_ms or HostClock().ticks_ms

    def age_ms(self, fix: Fix) -> int:
        return self._now_ms() - fix.at_ms

    def fresh(self) -> Fix | None:
        fix = self.latest
        return fix if fix and self.age_ms(fix) <= MAX_FIX_AGE_MS else None

    def take(self) -> Fix | None:
        """Each fresh fix, once."""
        fix = self.fresh()
        if fix is self._taken:
            return None
        self._taken = fix
        return fix

    def poll(self, sink: Any) -> None:
        fix = self.take()
        if fix and fix.speed_cmps is not None:
            sink.feed_speed(fix.speed_cmps, self.age_ms(fix))
        if fix and fix.position and hasattr(sink, "feed_position"):
            sink.feed_position(round(fix.position.lat * 1e5), round(fix.position.lon * 1e5))

    def answers(self) -> bool:
        return self.present and not self.problem

    def has_fix(self) -> bool:
        return self.fresh() is not None

    @property
    def pending(self) -> bool:
        """A little more time might bring a fix."""
        return self.state == "searching"

    def close(self) -> None:
        self.wanted = False


class GpsBackedClock(SystemClock):
    """A box that boots out of coverage has no time but that of GPS."""

    def __init__(self, gps: Gps) -> None:
        super().__init__()
        self._gps = gps

    def now(self) -> float | None:
        now, fix = super().now(), self._gps.latest
        if now is not None or not (fix and fix.unix_s):
            return now
        # An old receiver whose week number has rolled over is 1,024 weeks behind.
        unix_s = fix.unix_s + _WEEK_ROLLOVER_S * (fix.unix_s < _EARLIEST_TRUE_TIME)
        return unix_s + self._gps.age_ms(fix) / 1000 if unix_s >= _EARLIEST_TRUE_TIME else None


class GpsdReader(Gps):
    """Follows gpsd. Unless the config names the receiver, it learns the kind from gpsd."""

    def __init__(self, config: Config, poll_s: float = 0.5, timeout_s: float = 5.0) -> None:
        super().__init__()
        self._config = config
        self.standby_off = None if config.standby else "gps.standby = false in the config"
        self._poll_s, self._timeout_s = poll_s, timeout_s
        self._fix_time: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="gps", daemon=True)
        self._thread.start()

    @property
    def pending(self) -> bool:
        return not (self.problem or self.fresh())

    def close(self) -> None:
        """Leaves a named receiver on the serial pins in standby, and any other awake."""
        self._closing.set()
        self._thread.join(self._timeout_s)
        super().close()

    def _keep_connected(self) -> None:
        host, port = self._config.gpsd_host, self._config.gpsd_port
        retry_s = self._poll_s
        while not self._closing.is_set():
            link = None
            try:
                link = GpsdLink(host, port, self._timeout_s)
                self._follow(link)
            except Exception as error:  # gpsd-py3 raises half a dozen kinds, bare Exception too.
                if self.problem is None:
                    retry_s = self._poll_s
                    self.faults += self.present
                cause = getattr(error, "strerror", None) or "no valid answer"
                self._complain(
                    f"gpsd at {host}:{port}: {cause.lower()}; "
                    "start gpsd, or set gps.enabled = false"
                )
            finally:
                self.receiver = None
                if link:
                    link.close()
            self._closing.wait(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _follow(self, link: GpsdLink) -> None:
        self._fix_time = None
        standby = ReceiverStandby(link, self._config.receiver, link.local)
        while True:
            closing = self._closing.is_set()
            devices = link.devices()
            if not receivers_in(devices):
                self._complain("gpsd has no receiver; set DEVICES in /etc/default/gpsd")
            else:
                if self.problem:
                    log.info("GPS is back")
                if self._config.standby:
                    standby.update(devices, self.wanted and not closing, closing)
                    self.receiver, self.standby_off = standby.receiver, standby.off
                self.present, self.problem = True, None
            if closing:
                return
            # Twice a second, or we might always catch gpsd halfway through a fix's sentences.
            for _ in range(2):
                if self.wanted:
                    self._consider(link.poll())
                else:
                    self._fix_time = None
                self._closing.wait(self._poll_s)

    def _consider(self, report: Any) -> None:
        """gpsd repeats its last fix for ever, so only a fix whose own time advanced is news."""
        before, self._fix_time = self._fix_time, report.time if report else ""
        if before is None or not self._fix_time:
            return
        # The library gives the integer 0 for a missing field, and gpsd's own values are floats.
        has_speed = isinstance(report.hspeed, float) and 0 <= report.hspeed <= _MAX_SPEED_MPS
        speed_cmps = round(report.hspeed * 100) if has_speed else None
        unix_s = datetime.fromisoformat(report.time).timestamp()
        if self._fix_time != before:
            at_ms = self._now_ms()
        elif has_speed and (fix := self.latest) and fix.speed_cmps is None and fix.unix_s == unix_s:
            at_ms = fix.at_ms  # The same fix, which has only now been given its speed.
        else:
            return
        self.latest = Fix(at_ms, speed_cmps, _position(report), unix_s)

    def _complain(self, problem: str) -> None:
        if self.problem is None and not self._closing.is_set():
            log.warning("carrying on without GPS: %s", problem)
        self.problem = problem


def _position(report: Any) -> Position | None:
    if not (report.lat or report.lon):
        return None
    altitude_m = report.alt if report.mode >= 3 else None
    accuracy_m, _ = report.position_precision()
    return Position(report.lat, report.lon, altitude_m, accuracy_m or None)
