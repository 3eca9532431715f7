"""The installer's step that writes the config: configure.py CONFIG URL MOUNT.

An empty URL or MOUNT leaves that setting alone, and the user's other lines always stay.
"""

import json
import re
import sys
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.base.text import read_text
from motionhat.config.broker import BrokerSettings
from motionhat.config.pi import Config
from motionhat.config.toml_file import parse_settings


def with_value(content: str, section: str, key: str, value: str) -> str:
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    for old in rf"^[ \t]*{key}[ \t]*=.*", rf"^# {key} =.*":
        if found := re.search(old, content, re.MULTILINE | re.IGNORECASE):
            return content[: found.start()] + line + content[found.end() :]
    if not section:
        return f"{line}\n{content}"
    if found := re.search(rf"^[ \t]*\[{section}\].*", content, re.MULTILINE | re.IGNORECASE):
        return f"{content[: found.end()]}\n{line}{content[found.end() :]}"
    return f"{content}\n[{section}]\n{line}\n"


def configure(path: Path, url: str, mount: str) -> None:
    before = read_text(path) if path.exists() else None
    template = Path(__file__).with_name(f"{mount or 'wearable'}.toml")
    content = read_text(template) if before is None else before
    if url:
        BrokerSettings.from_url(url)
        content = with_value(content, "mqtt", "url", url)
    if mount:
        content = with_value(content, "", "mount", mount)
    try:
        parse_settings(content, path.parent, Config)
    except ValueError as error:
        raise MotionhatError(f"{path}: {error}") from None
    if content != before:
        save(path, content, private=True)


if __name__ == "__main__":
    try:
        configure(Path(sys.argv[1]), *sys.argv[2:4])
    except MotionhatError as error:
        sys.exit(f"install.sh: {error}")
