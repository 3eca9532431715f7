"""The installer's step that writes the config.

    configure.py CONFIG URL MOUNT USERNAME PASSWORD_FILE CA_FILE FALLS

An empty argument leaves that setting alone, and the user's other lines always stay. The two
files are copied beside the config, because the service cannot see home folders.
"""

import getpass
import json
import os
import re
import sys
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save_together
from motionhat.base.text import read_text
from motionhat.config.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, BrokerSettings
from motionhat.config.pi import Config, refuse_dropping_tls
from motionhat.config.toml_file import parse_keys, parse_settings

COPIES = {"password_file": "password", "ca_file": "ca.crt"}


def with_value(content: str, section: str, key: str, value: str | bool) -> str:
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    for old in rf"^[ \t]*{key}[ \t]*=.*", rf"^# {key} =.*":
        if found := re.search(old, content, re.MULTILINE | re.IGNORECASE):
            return content[: found.start()] + line + content[found.end() :]
    if not section:
        return f"{line}\n{content}"
    if found := re.search(rf"^[ \t]*\[{section}\].*", content, re.MULTILINE | re.IGNORECASE):
        return f"{content[: found.end()]}\n{line}{content[found.end() :]}"
    return f"{content}\n[{section}]\n{line}\n"


def configure(
    path: Path, url: str, mount: str, username: str, password_file: str, ca_file: str, falls: str
) -> None:
    template = Path(__file__).with_name(f"{mount or 'wearable'}.toml")
    content = read_text(path if path.exists() else template)
    earlier = parse_keys(content, path.parent, Config)
    if url and not password_file:
        refuse_dropping_tls(earlier, url)
    given = {"password_file": password_file, "ca_file": ca_file}
    sources = {key: Path(source) for key, source in given.items() if source}
    copies = {key: read_text(source) for key, source in sources.items()}
    changes = {"url": url, "username": username, **{key: COPIES[key] for key in copies}}
    for key, value in changes.items():
        if value:
            content = with_value(content, "mqtt", key, value)
    if mount:
        content = with_value(content, "", "mount", mount)
    if falls:
        content = with_value(content, "", "falls", True)

    config = parse_settings(content, path.parent, Config, **sources)
    if broker := config.broker():
        must_ask = username and not broker.read_password() and sys.stdin.isatty()
        if must_ask and (password := getpass.getpass(f"Password of {username}: ")):
            copies["password_file"] = password
            content = with_value(content, "mqtt", "password_file", COPIES["password_file"])
            broker = BrokerSettings.from_url(config.mqtt_url or "", username, password=password)
        broker.check_password_route()
    files = {path.with_name(COPIES[key]): text.encode() for key, text in copies.items()}
    save_together({**files, path: content.encode()}, private=True)


if __name__ == "__main__":
    # The service will have neither.
    for variable in USERNAME_VARIABLE, PASSWORD_VARIABLE:
        os.environ.pop(variable, None)
    try:
        configure(Path(sys.argv[1]), *sys.argv[2:])
    except ValueError as error:
        sys.exit(f"install.sh: {sys.argv[1]}: {error}")
    except MotionhatError as error:
        sys.exit(f"install.sh: {error}")
