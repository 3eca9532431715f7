"""The model file: data only, with its version, rate, features, classes and checksum.

    "MHAT", version (1 byte), flags (1), rate in Hz (2), sections, CRC-32 of all before it (4)
    section: name length (1), name, content length (4), content

Numbers are little-endian. Every model has the sections `method`, `classes` (one name a line)
and `features` (one byte each, or none where its tables name them); the rest belong to its method.
`upgrade.py` reads version 1.
"""

from binascii import crc32

from .native import const

MAGIC = b"MHAT"
VERSION = const(2)
NEEDS_GYRO = const(1)
MAX_BYTES = const(1 << 20)
_PIECE_BYTES = const(256)


class ModelError(ValueError):
    """The model is damaged, or cannot be run by this version."""


def names_in(text: bytes) -> "tuple[str, ...]":
    try:
        names = tuple(text.decode().split("\n"))
    except UnicodeError:
        names = ("",)
    if "" in names:
        raise ModelError("a name in the model is damaged")
    return names


class Model:
    """A checked model file, split into its sections.

    `data` is only ever sliced, so that a board need not hold the file and its sections at once.
    """

    def __init__(self, data: bytes) -> None:
        if len(data) < 12 or len(data) > MAX_BYTES or data[0:4] != MAGIC:
            raise ModelError("not a motionhat model")
        head = data[0:8]
        self.version = head[4]
        if self.version > VERSION:
            raise ModelError("the model needs a newer motionhat")
        end = len(data) - 4
        self.checksum = 0
        for at in range(0, end, _PIECE_BYTES):
            self.checksum = crc32(data[at : min(at + _PIECE_BYTES, end)], self.checksum)
        if self.checksum != int.from_bytes(data[end : end + 4], "little"):
            raise ModelError("the model is damaged")
        self.needs_gyro = bool(head[5] & NEEDS_GYRO)
        self.rate_hz = head[6] | head[7] << 8
        self.sections: dict[bytes, bytes] = {}
        at = 8
        while at < end:
            named = at + 1 + data[at : at + 1][0]
            stop = named + 4 + int.from_bytes(data[named : named + 4], "little")
            if stop > end:
                raise ModelError("the model is damaged")
            self.sections[bytes(data[at + 1 : named])] = bytes(data[named + 4 : stop])
            at = stop
        self.method = names_in(self.section("method"))[0]
        self.classes = names_in(self.section("classes"))
        self.features = self.section("features")
        if not 1 <= self.rate_hz <= 400:
            raise ModelError("the model's rate is out of range")

    def section(self, name: str) -> bytes:
        content = self.sections.get(name.encode())
        if content is None:
            raise ModelError("the model lacks its section " + name)
        return content
