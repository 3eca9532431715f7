"""motionhat for MicroPython. On a board, this file is `motionhat/__init__.py`.

`motionhat.bundle.library` gives the format of the .bin files.
"""

import gc
import sys
from binascii import crc32

import deflate  # type: ignore[import-not-found]
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = __file__[: -len("__init__.py")]
_digests: "dict[str, bytes]" = {}
_parts: "dict[tuple[str, int], dict[str, Any]]" = {}
# An ESP32 keeps machine code outside the heap.
_roomy = sys.platform == "esp32" or gc.mem_free() + gc.mem_alloc() > 300_000  # type: ignore
_native = True


def _check(name: str) -> None:
    crc = 0
    try:
        with open(_FOLDER + name + ".bin", "rb") as file:
            while block := file.read(64):  # A stale pointer may keep one alive.
                crc = crc32(block, crc)
            file.seek(-16, 2)
            digest = file.read(12)
    except OSError:
        crc = 0
    # Any data that ends with its own CRC has this one.
    if crc != 0x2144DF1C or digest != _digests.get("code", digest):
        package = "package-extras.json" if name == "extras" else "package.json"
        raise ImportError(
            f"{_FOLDER}{name}.bin is missing, damaged or of another version; "
            + f"in a clone of motionhat, run: mpremote mip install ./{package}"
        )
    _digests[name] = digest


def _load(name: str, keep: bool, *numbers: int) -> "dict[str, Any]":
    """The last part's globals. Unless it is to `keep`, it is forgotten once a Hat has started.

    The others are those that it needs. Loaded from within it, they would fill a Pico's stack.
    """
    if name not in _digests:
        _check(name)
    for number in numbers:
        if (name, number) not in _parts:
            part = {"load_part": _load, "hold_start_code": _hold_start_code, "FOLDER": _FOLDER}
            part["_keep"] = keep or number != numbers[-1]
            _compile(name, number, part, b"")
            _parts[name, number] = part
    return _parts[name, number]


def _hold_start_code(wanted: bool) -> None:
    for (name, number), part in list(_parts.items()):
        shed = part.get("shed")
        if wanted and shed is False:
            _compile(name, number, part, b"#")
        elif shed and not wanted:
            shed()
            part["shed"] = False
        if not (wanted or part["_keep"]):
            _parts[name, number] = {}  # `del` alone would leave it where the collector finds it.
            del _parts[name, number]


def _compile(name: str, number: int, part: "dict[str, Any]", beginning: bytes) -> None:
    level = micropython.opt_level()
    micropython.opt_level(3)  # Line numbers would only take heap.
    try:
        with open(_FOLDER + name + ".bin", "rb") as file:
            file.seek(4 * number)
            file.seek(int.from_bytes(file.read(4), "little"))
            stream = deflate.DeflateIO(file, deflate.RAW, 12 if number or name != "code" else 14)
            while length := int.from_bytes(stream.read(2), "little"):
                source = stream.read(length)
                if source.startswith(beginning):
                    if _roomy:
                        source = source.replace(b".if_roomy", b".viper")
                    source = source.replace(b"@micropython" + b".if_roomy" * _native, b"#")
                    # Each piece reuses the compiler's memory, so the heap stays compact.
                    gc.collect()
                    exec(source, part)
    finally:
        micropython.opt_level(level)


def _problem() -> str:
    try:
        right = _load("code", True, 0)["kernels_are_right"]()
    except (SyntaxError, NotImplementedError, TypeError):
        return "cannot compile viper code"
    return "" if right else "compiles viper code wrongly"


if _why := _problem():
    _native = False
    _parts.clear()
    if _problem():
        raise ImportError("motionhat computes wrong results here; install it again")
    _remedy = "so recognition is right but slower; flash the latest MicroPython"
    print(f"motionhat: this MicroPython {_why}, {_remedy}", file=sys.stderr)
Hat, MotionhatError = _load("code", True, 0)["EXPORTS"]
