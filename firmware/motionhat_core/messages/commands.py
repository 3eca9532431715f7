"""Commands from the broker: `profile NAME`, `teach NAME [SECONDS]`, `undo` and `redo [N]`.

They are plain words because the two interpreters disagree on what is valid JSON.
"""

import json

from motionhat_core.native import const
from motionhat_core.scheduler import PROFILES
from motionhat_core.vocabulary import ACTIVITIES, is_word

MAX_BYTES = const(64)

_BURST = const(5)
_REFILL_S = const(2)


def lesson_name(text: str) -> str | None:
    """A name as typed, on a command line or in a message, or None if it cannot be one."""
    name = "_".join(word for word in text.split(" ") if word)
    if not is_word(name, 24):
        return None
    name = name.lower()
    built_in = name.replace("-", "_")
    return built_in if built_in in ACTIVITIES else name


def parse(payload: bytes) -> tuple[str, str, int]:
    """The verb, name and number. A ValueError never repeats the sender's text."""
    if len(payload) > MAX_BYTES:
        raise ValueError("a command is at most 64 bytes")
    words = [word.decode() for word in payload.lower().split()] if max(payload + b" ") < 128 else []
    verb = words[0] if words else ""
    if words == ["undo"]:
        return verb, "", 0
    if verb == "redo":
        back = " ".join(words[1:]) or "1"
        if back.isdigit():
            return verb, "", int(back)
    if verb == "profile":
        if len(words) == 2 and words[1] in PROFILES:
            return verb, words[1], 0
        raise ValueError("the profiles are " + ", ".join(PROFILES))
    if verb == "teach" and 2 <= len(words) <= 3:
        seconds = words[2] if len(words) == 3 else "60"
        name = lesson_name(words[1])
        if name and seconds.isdigit() and 10 <= int(seconds) <= 600:
            return verb, name, int(seconds)
        raise ValueError("teach takes up to 24 letters, digits, _ or -, and 10 to 600 seconds")
    raise ValueError("send: profile NAME, teach NAME [SECONDS], undo or redo [N]")


def reply(error: str | None = None) -> str:
    return json.dumps({"ok": error is None, "error": error})


class Commands:
    """Lets five commands through at once, then one every two seconds."""

    def __init__(self) -> None:
        self._tokens = _BURST
        self._refilled_s = 0

    def accept(self, payload: bytes, retained: bool, now_s: int) -> tuple[str, str, int] | None:
        """A command, or None for a message that gets no reply either."""
        # A retained command would run again at every connection; an empty one clears it.
        if retained or not payload:
            return None
        earned = (now_s - self._refilled_s) // _REFILL_S
        if earned:
            self._tokens = min(_BURST, self._tokens + max(0, earned))
            self._refilled_s = now_s
        if not self._tokens:
            return None
        self._tokens -= 1
        return parse(payload)
