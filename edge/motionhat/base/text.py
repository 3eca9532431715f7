"""Text as people save it: UTF-8, UTF-16 or Windows' code page, with any line ends."""

import io
import logging
import math
import os
from collections.abc import Callable, Iterable
from functools import cache
from itertools import dropwhile, islice

from motionhat.base.errors import MotionhatError

_log = logging.getLogger(__name__)

# Latin-1 takes any bytes, such as the noise with which a serial log starts.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
_LAST_BYTES_OF_A_CUT = bytes([0, *range(0x80, 0x100)])
# Invisible, but part of the spelling of Persian and Indian names.
_JOINERS = "\u200c\u200d"


def printable(text: str, limit: int = 40) -> str:
    """A user's text, made short and safe for a one-line message on a terminal."""
    shown = "".join(
        each if each.isprintable() or each in _JOINERS else "?" for each in text[:limit]
    )
    return shown + "..." if len(text) > limit else shown


def warner(name: str) -> Callable[[str], None]:
    """Logs each different note about a file once."""
    return cache(lambda note: _log.warning("%s: %s", name, note))


def encoding_of(sample: bytes, note: Callable[[str], None]) -> str:
    """`note` hears if that is a guess."""
    if not sample:  # most recordings never leave ASCII, and the import is slow
        return "utf_8"
    from charset_normalizer import from_bytes

    # Scored as language, numbers and passwords are often misjudged. So only one letter is scored,
    # and the byte-order mark and the validity of the whole sample decide.
    matches = from_bytes(
        sample, 1, 1, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    if not (encoding := matches[0].encoding).startswith("utf"):
        note("not UTF-8, so read as Windows-1252; if letters come out wrong, save it as UTF-8")
    return encoding


def sample_of(blocks: Iterable[bytes]) -> bytes:
    """For `encoding_of`: the place where a large file leaves ASCII, with no letter cut in two."""
    rest = dropwhile(lambda block: block.isascii(), blocks)
    sample = b"".join(islice(rest, 2)).rstrip(_LAST_BYTES_OF_A_CUT)
    return sample + bytes(-len(sample) % 4)


def without_marks(text: str, note: Callable[[str], None]) -> str:
    """Byte-order marks, which joined files have inside too, DOS's end of file, and zeros."""
    if "\0" in text:
        note("passed over zero bytes; if letters come out wrong, save it as UTF-8")
    for mark in "\ufeff\x1a\0":
        text = text.replace(mark, "") if mark in text else text  # looking first is far quicker
    return text


def read_text(path: str | os.PathLike[str], limit_bytes: int = 1 << 20) -> str:
    """The whole of a small text file, such as a config."""
    name = printable(os.fspath(path), 200)
    try:
        with open(path, "rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise MotionhatError(f"cannot read {name}: {error.strerror}; check the path") from None
    if len(data) > limit_bytes:
        raise MotionhatError(
            f"{name} is over the limit of {limit_bytes:,} bytes; check that it is the right file"
        )
    note = warner(name)
    return without_marks(io.TextIOWrapper(io.BytesIO(data), encoding_of(data, note)).read(), note)
