"""What is wrong around the board: said once, and kept in flash for `motionhat doctor --board`."""

import json
from binascii import crc32

from motionhat_board.files import CONFIG_FILE, read_if_there, replace
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from motionhat_board.clock import Clock

# JSON: the CRC of the settings, and by subject a line and the time at which it was first so.
# The name ends with the version of that format.
_FILE = "troubles-1"
# A console that is opened later has missed the line.
_REPEAT_S = const(600)


class Troubles:
    """Holds one line for each subject, such as the network or the battery."""

    def __init__(self, clock: "Clock", report: "Callable[[str], None]") -> None:
        self._clock = clock
        self._report = report
        self._told_s: dict[str, int] = {}
        self._settings = crc32(read_if_there(CONFIG_FILE))
        try:
            settings, self._lines = json.loads(read_if_there(_FILE))
        except (ValueError, TypeError):
            settings, self._lines = self._settings, {}  # There has been none, or it is damaged.
        if settings != self._settings:  # New settings may have mended anything.
            self._lines = {}
            self._save()

    def tell(self, subject: str, text: "str | None") -> bool:
        """None says that all is well again. Returns whether that, or the line, is news."""
        now_s = self._clock.uptime_s
        is_news: bool = text != self._lines.get(subject, (None,))[0]
        if text and (is_news or now_s >= self._told_s.get(subject, 0)):
            self._told_s[subject] = now_s + _REPEAT_S
            self._report(text)
        if is_news:
            self._lines[subject] = text, self._clock.iso(now_s)
            self._save()
        return is_news

    def _save(self) -> None:
        try:
            replace(_FILE, json.dumps((self._settings, self._lines)).encode())
        except OSError:
            pass  # The journal says so, when it cannot write either.
