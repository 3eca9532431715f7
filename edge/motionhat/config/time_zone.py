"""A time zone as the one POSIX rule that a board can follow."""

import contextlib
import logging
import os
import time
import zoneinfo
from collections.abc import Iterator
from pathlib import Path

from motionhat_core.diary.zone import Zone

_WANTED = "a zone such as Europe/Berlin, or a rule such as CET-1CEST,M3.5.0,M10.5.0/3"
_SYSTEM_ZONE = "/etc/localtime"

log = logging.getLogger(__name__)


def rule_of(value: object) -> str:
    """A reader for the config, of a zone's name or a rule."""
    text = str(value).strip()
    with contextlib.suppress(ValueError):
        return _checked(text)
    for name in _spellings(text):
        for folder in zoneinfo.TZPATH:
            with contextlib.suppress(OSError, ValueError):
                return _rule_in(Path(folder, name))
    raise ValueError(_WANTED)


def _spellings(text: str) -> Iterator[str]:
    """Listing the zones takes a small Pi seconds, so the name is first tried as it is."""
    if text[:1].isalpha() and "." not in text:
        yield text
        yield from (name for name in zoneinfo.available_timezones() if name.lower() == text.lower())


def this_computers_rule() -> str:
    setting = os.environ.get("TZ", _SYSTEM_ZONE).removeprefix(":")
    with contextlib.suppress(OSError, ValueError):
        return _rule_in(Path(setting)) if os.path.isabs(setting) else rule_of(setting)
    if time.daylight:
        log.warning("this computer's rule for daylight saving is not known; set time_zone")
    hours, minutes = divmod(abs(west_s := -time.localtime().tm_gmtoff) // 60, 60)
    return f"LOCAL{'-' * (west_s < 0)}{hours}:{minutes:02}"


def _rule_in(path: Path) -> str:
    """A zone's file ends with the rule for the times after its table."""
    return _checked(path.read_bytes().splitlines()[-1].decode())


def _checked(rule: str) -> str:
    Zone(rule)
    return rule
