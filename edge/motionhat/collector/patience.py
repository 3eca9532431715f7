"""Waiting for a broker or a database that is away."""

import logging
import threading
import time

from motionhat.base.errors import MotionhatError

# Short, as a collector that is away leaves the broker to hold all that comes.
_RETRY_S = (0.1, 0.2, 0.5, 1.0, 2.0)
_QUIET_S = 60.0

log = logging.getLogger(__name__)


class Patience:
    """Waits between attempts, and tells of an outage in one line."""

    def __init__(self, stop: threading.Event) -> None:
        self.trouble: str | None = None
        self._stop = stop
        self._told = ""
        self._quiet_until = 0.0
        self._failures = 0

    def wait(self, error: MotionhatError) -> None:
        # The cause often changes as a server goes down and comes up. Only a lasting one is news.
        if not self.trouble or (str(error) != self._told and time.monotonic() > self._quiet_until):
            log.warning("%s; trying again", error)
            self._told, self._quiet_until = str(error), time.monotonic() + _QUIET_S
        self.trouble = str(error)
        self._stop.wait(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
        self._failures += 1

    def succeed(self) -> None:
        if self.trouble:
            log.info("collecting again")
        self.trouble, self._failures = None, 0
