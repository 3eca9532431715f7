"""Text as people save it: any byte-order mark, UTF-16, a legacy code page, any line ends."""

import codecs
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator

from motionhat.base.errors import MotionhatError

_log = logging.getLogger(__name__)

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Marks left inside by joining files, the zeros that a power cut leaves, and DOS's end of file.
_PADDING = ("\ufeff", "\x00", "\x1a")


def printable(text: str, limit: int = 40) -> str:
    """A user's text, made short and safe for a one-line message on a terminal."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:limit])
    return shown + "..." if len(text) > limit else shown


def _encoding_of(start: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:512].rstrip(b"\x00")
    # Unmarked UTF-16 shows in the zero half of every ASCII character.
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 4 > 4 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if len(_CONTROL_BYTES.findall(start)) > len(start) / 50:
        raise MotionhatError(f"{name} is not a text file; save or export it as plain text")
    return "utf-8"


def decode(chunks: Iterable[bytes], name: str, note: Callable[[str], None]) -> Iterator[str]:
    """Decode a stream piece by piece, ending lines with "\\n". `note` hears what was assumed."""
    decoder = None
    after_return = False
    for chunk in chunks:
        if decoder is None:
            encoding = _encoding_of(chunk, name)
            errors = "surrogateescape" if encoding == "utf-8" else "replace"
            decoder = codecs.getincrementaldecoder(encoding)(errors)
        text = decoder.decode(chunk)
        if not text.isascii() and _NOT_UTF8.search(text):
            note("not UTF-8, so read as Windows-1252; if letters come out wrong, save it as UTF-8")
            text = text.translate(_WINDOWS_1252)
        for padding in _PADDING:
            text = text.replace(padding, "")
        if after_return:
            text = text.removeprefix("\n")
        after_return = text.endswith("\r")
        yield text.replace("\r\n", "\n").replace("\r", "\n")
    if decoder is not None and encoding == "utf-8":
        # A last byte that looked like the start of a UTF-8 letter is still in the decoder.
        yield decoder.decode(b"", final=True).translate(_WINDOWS_1252)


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
    return "".join(decode([data], name, lambda note: _log.warning("%s: %s", name, note)))
