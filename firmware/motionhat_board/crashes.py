"""Prints the firmware's warnings, and keeps the last failure in flash for the health message."""

import io
import json
import sys

from motionhat_board.files import CRASH_FILE, read, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from motionhat_board.clock import Clock

_FORMAT = 1
_KEPT_CHARACTERS = 500
_REPEAT_S = 600


class Crashes:
    """Explains errors. `expect` names the part of the setup that an error would now be due to."""

    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self._part = self._remedy = ""
        self._kept_s = 0

    def expect(self, part: str = "", remedy: str = "") -> None:
        self._part = part
        self._remedy = remedy

    def report(self, subject: str, error: "Exception | None" = None) -> None:
        """Takes the place of `Hat.report`."""
        if not error:
            notice(subject)
            return
        text = "%s: %s" % (type(error).__name__, error)
        traceback = ""
        if self._part and isinstance(error, (OSError, ValueError, ImportError)):
            text = "%s: %s" % (self._part, error)
            remedy = self._remedy
        else:
            stream = io.StringIO()
            sys.print_exception(error, stream)  # type: ignore[attr-defined]
            traceback = stream.getvalue()
            remedy = "please report this, with the traceback of a bundle made with --debug"
            if isinstance(error, MemoryError):
                remedy = "bundle a smaller model, or do without commands, GPS, TLS or --debug"
        print(traceback, end="", file=sys.stderr)
        notice("%s: %s; %s" % (subject, text, remedy))
        self._keep(text[:_KEPT_CHARACTERS], traceback[-_KEPT_CHARACTERS:])

    def _keep(self, text: str, traceback: str) -> None:
        now_s = self._clock.uptime_s
        last = last_crash()
        # An error that comes at every start, or every few seconds, would wear the flash out.
        if last and last.get("error") == text and now_s - self._kept_s < _REPEAT_S:
            return
        self._kept_s = now_s
        crash = {
            "version": _FORMAT,
            "error": text,
            "traceback": traceback,
            "time": self._clock.iso(now_s),
            "uptime_s": now_s,
        }
        try:
            replace(CRASH_FILE, json.dumps(crash).encode())
        except OSError as error:
            notice("cannot write to flash: %s" % error)


def notice(text: str) -> None:
    """A board has one console for events and warnings, so a warning is a JSON line too."""
    print(json.dumps({"notice": text}), file=sys.stderr)


def last_crash() -> "dict[str, Any] | None":
    try:
        crash = json.loads(read(CRASH_FILE))
        return crash if crash.pop("version") == _FORMAT else None
    except Exception:
        return None  # There has been none, or the file is damaged.
