"""The part of a bundle that reaches the broker: passwords, certificates and discovery."""

import base64
import getpass
import os
import re
import sys
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import read_text
from motionhat.config.board import BoardSettings
from motionhat.config.broker import BrokerSettings
from motionhat_board.files import DISCOVERY_FILE
from motionhat_core.messages.discovery import BIRTH_TOPIC, discovery_payload
from motionhat_core.vocabulary import UNKNOWN

WIFI_PASSWORD_VARIABLE = "MOTIONHAT_WIFI_PASSWORD"

_MOST_AUTHORITIES = 4
_LONGEST_PASSWORD = 2048
_MARK = "motionhat-bundle-mark"


def network_part(
    settings: BoardSettings, classes: tuple[str, ...]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The board's network settings, and files by name."""
    broker = settings.broker()
    if not broker and not settings.ssid:
        return {}, {}
    if not broker or not settings.ssid:
        raise MotionhatError("a board needs both --wifi and --mqtt, or neither for the console")
    if ":" in broker.host:
        raise MotionhatError("a board uses IPv4; give the broker's name or its IPv4 address")
    password = broker.read_password()
    if len(password or "") + len(broker.username or "") > _LONGEST_PASSWORD:
        raise MotionhatError("the MQTT user and password are too long for a board; shorten them")
    files = _certificates(broker) if broker.tls else {}
    if broker.tls and not (settings.ntp or settings.gps):
        raise MotionhatError("TLS needs the date; set wifi.ntp, or enable GPS")
    config = {
        "ssid": settings.ssid,
        "wifi_password": _wifi_password(settings),
        "ntp": settings.ntp,
        "host": broker.host.encode("idna").decode(),
        "port": broker.port,
        "username": broker.username,
        "password": password,
        "tls": list(files),
        "heartbeat_s": settings.report_every_s,
        "commands": settings.commands,
        "birth": BIRTH_TOPIC if settings.home_assistant else None,
    }
    if settings.home_assistant:
        files[DISCOVERY_FILE] = _discovery(settings, classes)
    return config, files


def _wifi_password(settings: BoardSettings) -> str:
    if settings.wifi_password_file:
        password = read_text(settings.wifi_password_file, 1024).strip("\r\n")
    elif WIFI_PASSWORD_VARIABLE in os.environ:
        password = os.environ[WIFI_PASSWORD_VARIABLE]
    elif sys.stdin.isatty():
        password = getpass.getpass(f"Password of {settings.ssid} (empty if it is open): ")
    else:
        raise MotionhatError(
            f"no Wi-Fi password; set wifi.password_file, or {WIFI_PASSWORD_VARIABLE} "
            "(empty for an open network)"
        )
    if password and not (8 <= len(password.encode()) <= 64 and password.isprintable()):
        raise MotionhatError("a Wi-Fi password is one line of 8 to 64 characters; check it")
    return password


def _certificates(broker: BrokerSettings) -> dict[str, bytes]:
    """In DER, the one form that every port reads."""
    if not broker.ca_file:
        raise MotionhatError("a board trusts no authority by itself; set mqtt.ca_file")
    authorities = _pem_blocks(broker.ca_file, "CERTIFICATE")
    if len(authorities) > _MOST_AUTHORITIES:
        raise MotionhatError(
            f"{broker.ca_file} is too much for a board; keep only your broker's authority"
        )
    files = {f"ca{index}.der": content for index, content in enumerate(authorities)}
    if broker.cert_file:
        files["client.der"] = _pem_blocks(broker.cert_file, "CERTIFICATE")[0]
        files["key.der"] = _pem_blocks(broker.key_file or broker.cert_file, "PRIVATE KEY")[0]
    return files


def _pem_blocks(path: str | Path, kind: str) -> list[bytes]:
    blocks = re.findall(f"-----BEGIN [A-Z ]*{kind}-----([^-]+)", read_text(path, 1 << 20))
    return [base64.b64decode(block) for block in blocks]


def _discovery(settings: BoardSettings, classes: tuple[str, ...]) -> bytes:
    """The Pi's message, with a line end for the device's id and a tab for taught names."""
    text = discovery_payload(
        _MARK, classes, settings.report_every_s, settings.commands, settings.fixed
    )
    text = text.replace(f'"{UNKNOWN}"', f'"{UNKNOWN}"\t', 1)
    return text.replace(_MARK, "\n").encode()
