"""Small files in flash."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What `motionhat bundle` writes, and the version of the first.
CONFIG_FILE = "config.json"
CONFIG_VERSION = 2
MODEL_FILE = "model.mhm"
DISCOVERY_FILE = "discovery.txt"
LESSONS_FILE = "bundled.mht"
# What the board writes.
CRASH_FILE = "crash.json"

# While it holds a reason, nothing may be written. A brown-out within a write can damage the flash.
halted: "list[str]" = []


def read(name: str) -> bytes:
    with open(name, "rb") as file:
        return file.read()


def read_if_there(name: str) -> bytes:
    try:
        return read(name)
    except OSError:
        return b""


class FileSlices:
    """Stands for the bytes of an open file, and reads only the slices that are asked for."""

    def __init__(self, file: "Any") -> None:
        self._file = file

    def __len__(self) -> "Any":
        return self._file.seek(0, 2)

    def __getitem__(self, span: slice) -> "Any":
        self._file.seek(span.start)
        return self._file.read(span.stop - span.start)


def check_writable() -> None:
    if halted:
        raise OSError(halted[0])


def replace(name: str, data: bytes) -> None:
    """A power cut leaves either the old content or the new."""
    check_writable()
    with open(name + ".new", "wb") as file:
        file.write(data)
    os.rename(name + ".new", name)
