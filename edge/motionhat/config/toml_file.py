"""Reads a versioned TOML file into a dataclass whose fields were made with `setting`."""

import difflib
import re
import tomllib
from collections.abc import Callable, Collection, Iterator
from dataclasses import field, fields
from pathlib import Path
from typing import Any, TypeVar

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable, read_text
from motionhat.config.values import Reader

VERSION = 1
MAX_BYTES = 64 * 1024
# The parser's memory grows with the square of a key's length.
MAX_LINE_CHARS = 2000

Settings = TypeVar("Settings")


def setting(
    key: str,
    read: Reader,
    default: object = None,
    factory: Callable[[], object] | None = None,
    secret: bool = False,
) -> Any:
    """A field that is read from `key`, written as "name" or "section.name"."""
    options: dict[str, Any] = {"default_factory": factory} if factory else {"default": default}
    return field(repr=not secret, metadata={"key": key, "read": read}, **options)


def load_settings(path: Path, kind: type[Settings], **overrides: Any) -> Settings:
    try:
        return kind(**read_keys(path, kind) | overrides)
    except ValueError as error:
        raise MotionhatError(f"{path}: {error}") from None


def read_keys(path: Path, kind: type) -> dict[str, Any]:
    """The values that the file gives, by the names of their fields."""
    try:
        return parse_keys(read_text(path, MAX_BYTES), path.absolute().parent, kind)
    except ValueError as error:
        raise MotionhatError(f"{path}: {error}") from None


def parse_settings(content: str, folder: Path, kind: type[Settings], **overrides: Any) -> Settings:
    return kind(**parse_keys(content, folder, kind) | overrides)


def keys_of(kind: Any) -> dict[str, Any]:
    return {each.metadata["key"]: each for each in fields(kind)}


def parse_keys(content: str, folder: Path, kind: type) -> dict[str, Any]:
    """Relative paths start at `folder`. A fault is a ValueError."""
    known = keys_of(kind)
    sections = {key.partition(".")[0] for key in known if "." in key}
    entries = list(_flatten(_parse_toml(content), sections))
    # A newer file may have keys that we lack, so its version is the fault to name.
    for key, value in entries:
        if key == "version":
            _check_version(value)
    chosen: dict[str, Any] = {}
    for key, value in entries:
        if key == "version":
            continue
        if key in sections and isinstance(value, list):
            raise ValueError(f'write [{key}] once, in single brackets; a list is key = ["a", "b"]')
        if key in sections:
            raise ValueError(f"{key} is a section; write [{key}] on a line above its keys")
        if key not in known:
            raise ValueError(_explain_unknown(key, known))
        name = known[key].name
        if name in chosen:
            raise ValueError(f"{key} is set twice; keep one")
        try:
            value = known[key].metadata["read"](value)
        except ValueError as wanted:
            raise ValueError(f"{key} must be {wanted}") from None
        chosen[name] = folder / value if isinstance(value, Path) else value
    return chosen


def _parse_toml(content: str) -> dict[str, Any]:
    lines = re.split(r"\r*\n|\r", content)
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARS and not line.lstrip().startswith("#"):
            raise ValueError(
                f"line {number} is over the limit of {MAX_LINE_CHARS:,} characters; "
                "write one 'key = value' a line"
            )
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else lines[-1]
        raise ValueError(f"not valid TOML: {error}; {_toml_remedy(line)}") from None
    except RecursionError:
        raise ValueError("nested too deeply; write one 'key = value' a line") from None


def _toml_remedy(line: str) -> str:
    if re.search("[\u2018-\u201e\u00ab\u00bb]", line):
        return 'use straight quotes ("), not typographic ones'
    if any(character.isspace() and character not in " \t" for character in line):
        return "that line has a no-break space; type it again"
    if re.search(r"=\s*(true|false|yes|no|on|off)\b", line, re.IGNORECASE):
        return "write each key once, with true or false in lower case"
    return 'write each key once, as key = "text" or key = 1'


def _flatten(table: dict[str, Any], sections: set[str]) -> Iterator[tuple[str, object]]:
    for name, value in table.items():
        name = _fold(name)
        if isinstance(value, dict) and (value or name in sections):
            yield from ((f"{name}.{_fold(key)}", inner) for key, inner in value.items())
        else:
            yield name, value


def _fold(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _check_version(value: object) -> None:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", str(value)):
        raise ValueError(f"version must be {VERSION}")
    if int(str(value)) > VERSION:
        raise ValueError(
            f"this is a version {value} config and this motionhat reads version {VERSION}; "
            "upgrade motionhat"
        )


def _explain_unknown(key: str, known: Collection[str]) -> str:
    first, _, last = key.rpartition(".")
    if first in known:
        return f"{first} must be one value; write {first} = ... above the first [section]"
    if last == "password":
        return "a password does not go here; put it in a file and name that in password_file"
    by_last_part = {each.rpartition(".")[2]: each for each in known}
    close = difflib.get_close_matches(last, by_last_part, n=1, cutoff=0.7)
    if key.startswith("mqtt.") and last in ("host", "port", "broker", "server"):
        close = ["url"]
    if not close:
        return f"unknown key {printable(key)!r}; docs/configuration.md lists the keys"
    section, _, name = by_last_part[close[0]].rpartition(".")
    place = f"under [{section}]" if section else "above the first [section]"
    return f"unknown key {printable(key)!r}; did you mean {name}, {place}?"
