"""Keeps machine code between runs, under a digest of all that it was made from."""

import functools
import hashlib
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

import llvmlite

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save

_HERE = Path(__file__).parent
_BESIDE = _HERE / "__pycache__"
_DIGEST_BYTES = 32


def name_for(title: str, *ingredients: object) -> str:
    digest = hashlib.sha256(_compiler() + repr(ingredients).encode())
    return f"{title}-{digest.hexdigest()[:32]}.o"


def read(name: str) -> bytes | None:
    """A damaged file counts as missing: running it would crash."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if content[:_DIGEST_BYTES] == _seal(name, code := content[_DIGEST_BYTES:]):
                return code
    return None


def write(name: str, code: bytes) -> None:
    """If no folder takes it, the next run compiles it again."""
    for folder in _folders():
        with suppress(MotionhatError):
            save(folder / name, _seal(name, code) + code)
            return


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _folders() -> list[Path]:
    """Beside the bytecode; and the user's own, for an installation that is read-only."""
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [_BESIDE, *[own / "motionhat/kernels"] * own.is_absolute()]


@functools.cache
def _compiler() -> bytes:
    host = llvmlite.__version__, sys.version, sys.platform, platform.machine()
    sources = [path.read_bytes() for path in sorted(_HERE.glob("*.*")) if path.is_file()]
    return hashlib.sha256(b"".join((repr(host).encode(), *sources))).digest()
