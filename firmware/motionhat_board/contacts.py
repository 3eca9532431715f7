"""When a board reaches for its broker, and whether it then stays connected."""

import os

from motionhat_board.defaults import usual_heartbeat_s
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_device.hat import Hat

_LONGEST_RETRY_S = const(60)  # Of a board that would stay connected.
_LONGEST_RETRY_BEATS = const(4)  # Of one that sleeps.
# Each whole minute of a trip earns one more try, which is made at a stop. A few are kept, since
# the last legs, from the gate to the lift to the door, are short.
_MOVING_S_A_TRY = const(60)
_MOST_TRIES = const(3)
_STAY_S = const(120)
_NEVER = const(0x3FFFFFFF)


class Contacts:
    """A profile sets two things: whether a contact is `brief`, and whether news brings one about.

    `heartbeat_s` is the longest time between two, or 0 for the profile's. `usb` may be None.
    Setting `wanted` counts as news in every profile.
    """

    def __init__(self, hat: "Hat", clock: "Clock", heartbeat_s: int, usb: "Any") -> None:
        self._recognizer = hat.recognizer
        self._scheduler = hat.scheduler
        self._clock = clock
        self._heartbeat_s = heartbeat_s
        self._usb = usb
        self.brief = self.wanted = self._was_moving = False
        self.failures = 0  # In a row.
        self._due_s = self._news_due_s = self._stay_until_s = self._set_off_s = self._tries = 0
        self._hurried_s = 0

    def is_due(self, has_news: bool) -> bool:
        """Call at each event, and every few seconds. Allocates nothing."""
        moving = self._recognizer.moving
        now_s = self._clock.uptime_s
        if moving and not self._was_moving:
            self._set_off_s = now_s
        elif self._was_moving and not moving:
            self._tries = min(
                self._tries + (now_s - self._set_off_s) // _MOVING_S_A_TRY, _MOST_TRIES
            )
            if self.failures and self._tries:
                self._tries -= 1
                self._due_s = 0
        self._was_moving = moving
        if self.wanted or (has_news and self._scheduler.profile == "swift"):
            self._due_s = min(self._due_s, self._news_due_s)
        return now_s >= self._due_s or self.brief != self.should_be_brief()

    def should_be_brief(self) -> bool:
        profile = self._scheduler.profile
        if profile == "swift":
            if self._usb is not None and self._usb.present:
                return False
            # A moving box has news every few seconds.
            if self._recognizer.box is not None and self._recognizer.moving:
                self.stay()
        elif profile != "frugal":
            return False
        return self._clock.uptime_s >= self._stay_until_s

    def stay(self) -> None:
        """Keep the connection for a while, in any profile."""
        self._stay_until_s = self._clock.uptime_s + _STAY_S

    def hurry(self) -> None:
        """Make contact now, in any profile and after any number of failures."""
        self._hurried_s = self._clock.uptime_s
        self._due_s = 0

    def begin(self) -> None:
        self.brief = self.should_be_brief()
        self.wanted = False

    def end(self, is_away: bool, is_urgent: bool) -> None:
        """Plan the next contact. This one found no Wi-Fi, or has left an urgent message behind."""
        now_s = self._clock.uptime_s
        failures = min(self.failures, 8)
        self._news_due_s = _NEVER
        if not self.brief:
            # The jitter keeps a fleet from reconnecting all at once.
            wait_s = 1 + min((2 << failures) - 2, _LONGEST_RETRY_S) * os.urandom(1)[0] // 256
        else:
            wait_s = self._heartbeat_s or usual_heartbeat_s(self._scheduler.profile)
            if failures:
                # One scan can miss an access point, so the second follows at once.
                wait_s = min(4**failures * (failures > 1), _LONGEST_RETRY_BEATS * wait_s)
            if not is_away:
                self._news_due_s = now_s + (wait_s // 4 if failures else 0)
        if is_urgent:
            # No pause adds more than a quarter to the time for which the message has waited.
            wait_s = min(wait_s, 1 + (now_s - self._hurried_s) // 4)
        self._due_s = now_s + wait_s
