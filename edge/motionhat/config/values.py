"""Readers for config values. Each returns the value, or raises ValueError saying what it wants.

None of them repeats the value, which may hold a password.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from motionhat_core.messages.topics import valid_device

Reader = Callable[[object], object]

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("one line of text in quotes")
    if not value.strip().isprintable():
        raise ValueError("one line of text without invisible characters; type it again")
    return value.strip()


def path(value: object) -> Path:
    try:
        return Path(text(value)).expanduser()
    except RuntimeError:
        raise ValueError("a full path, as the home folder is not known") from None


def name_or_path(value: object) -> str | Path:
    return path(value) if re.search(r"[./]", text(value)) else text(value)


def switch(value: object) -> bool:
    truth = _TRUTH.get(str(value).strip().lower())
    if truth is None:
        raise ValueError("true or false")
    return truth


def whole(lowest: int, highest: int) -> Reader:
    def read(value: object) -> int:
        digits = str(value).strip()
        if not re.fullmatch(r"[0-9]{1,12}", digits) or not lowest <= int(digits) <= highest:
            raise ValueError(f"a whole number from {lowest} to {highest}")
        return int(digits)

    return read


def decimal(lowest: float, highest: float) -> Reader:
    def read(value: object) -> float:
        digits = str(value).strip()
        if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", digits) or not (
            lowest <= float(digits) <= highest
        ):
            raise ValueError(f"a number from {lowest} to {highest}")
        return float(digits)

    return read


def _name(value: object) -> str:
    """Datasheets write MPU-6050 and u-blox where we write mpu6050 and ublox."""
    return re.sub(r"[-\s]", "", str(value)).lower()


def one_of(names: Iterable[str]) -> Reader:
    def read(value: object) -> str:
        if _name(value) not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return _name(value)

    return read


def chip(names: Iterable[str]) -> Reader:
    def read(value: object) -> str:
        name, at, address = _name(value).partition("@")
        if name not in names or (at and not re.fullmatch(r"0x[0-7][0-9a-f]", address)):
            raise ValueError(f"one of {', '.join(names)}, with or without an address as in @0x69")
        return name + at + address

    return read


def device_id(value: object) -> str:
    if not isinstance(value, str) or not valid_device(value.strip()):
        raise ValueError("1 to 64 letters, digits, _ or -, in quotes")
    return value.strip()
