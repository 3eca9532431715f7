"""The part of a bundle that reaches the broker: passwords, certificates and discovery."""

import base64
import getpass
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import read_text
from motionhat.bundle.discovery import discovery_file
from motionhat.config.board import BoardSettings
from motionhat.config.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, BrokerSettings
from motionhat.config.time_zone import this_computers_rule
from motionhat_board.defaults import usual_heartbeat_s
from motionhat_board.files import DISCOVERY_FILE
from motionhat_core.messages.discovery import BIRTH_TOPIC

WIFI_PASSWORD_VARIABLE = "MOTIONHAT_WIFI_PASSWORD"
CLIENT_FILES = ("client.der", "key.der")

_MOST_AUTHORITIES = 4
_LONGEST_PASSWORD = 2048


def network_part(
    settings: BoardSettings, classes: tuple[str, ...], earlier: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The board's network settings, and files by name.

    The secrets of an `earlier` bundle serve only the network and the broker that they were for.
    """
    if not settings.mqtt_url and not settings.ssid:
        return {}, {}
    if not settings.mqtt_url or not settings.ssid:
        raise MotionhatError("a board needs both --wifi and --mqtt, or neither for the console")
    broker = _broker(settings, earlier)
    if ":" in broker.host:
        raise MotionhatError("a board uses IPv4; give the broker's name or its IPv4 address")
    broker.check_password_route()
    password = broker.read_password()
    if len(password or "") + len(broker.username or "") > _LONGEST_PASSWORD:
        raise MotionhatError("the MQTT user and password are too long for a board; shorten them")
    files = _certificates(broker, earlier) if broker.tls else {}
    if broker.tls and not (settings.ntp or settings.gps):
        raise MotionhatError("TLS needs the date; set wifi.ntp, or enable GPS")
    (ssid, wifi_password), *others = _networks(settings, earlier)
    config = {
        "ssid": ssid,
        "wifi_password": wifi_password,
        "other_networks": others,
        "ntp": settings.ntp,
        "host": broker.host.encode("idna").decode(),
        "port": broker.port,
        "username": broker.username,
        "password": password,
        "tls": list(files),
        "heartbeat_s": settings.heartbeat_s or usual_heartbeat_s(settings.profile),
        "heartbeat_is_chosen": bool(settings.heartbeat_s),
        "lifetime_s": 3 * settings.report_every_s,
        "time_zone": settings.time_zone or this_computers_rule(),
        "commands": settings.commands,
        "birth": BIRTH_TOPIC if settings.home_assistant else None,
    }
    if settings.home_assistant:
        files[DISCOVERY_FILE] = discovery_file(settings, classes)
    return config, files


def _broker(settings: BoardSettings, earlier: dict[str, Any]) -> BrokerSettings:
    url = settings.mqtt_url or ""
    if "://" not in url and {"mqtt.password_file", "mqtt.ca_file"} & earlier.keys():
        url = f"mqtts://{url}"
    earlier_url, earlier_user = earlier.get("mqtt.url"), earlier.get("mqtt.username")
    user = settings.username or os.environ.get(USERNAME_VARIABLE) or earlier_user
    files = settings.password_file, settings.ca_file, settings.cert_file, settings.key_file
    broker = BrokerSettings.from_url(url, user, *files)
    if broker.read_password() or not broker.username:
        return broker
    password = earlier.get("mqtt.password_file")
    if (str(broker), broker.username) != (earlier_url, earlier_user):
        if sys.stdin.isatty():
            password = getpass.getpass(f"MQTT password of {broker.username} (empty for none): ")
        elif password:
            raise MotionhatError(
                f"the stored password is only for {earlier_user} at {earlier_url}; "
                f"give --password-file or {PASSWORD_VARIABLE}, or --unset mqtt.username"
            )
    return BrokerSettings.from_url(url, user, *files, password=password)


def _networks(settings: BoardSettings, earlier: dict[str, Any]) -> list[tuple[str, str]]:
    """Each name with its password. A stored one serves only the network that it was for."""
    passwords = dict(earlier.get("wifi.password_file", {}))
    new = [name for name in settings.networks if name not in passwords]
    if settings.wifi_password_file:
        passwords |= _by_line(read_text(settings.wifi_password_file, 1024), settings.networks, new)
    elif WIFI_PASSWORD_VARIABLE in os.environ:
        passwords |= _by_line(os.environ[WIFI_PASSWORD_VARIABLE], settings.networks, new)
    elif new and not sys.stdin.isatty():
        raise MotionhatError(
            f"no Wi-Fi password for {new[0]}; set wifi.password_file, or {WIFI_PASSWORD_VARIABLE} "
            "(empty for an open network)"
        )
    else:
        for name in new:
            passwords[name] = getpass.getpass(f"Password of {name} (empty if it is open): ")
    for name in settings.networks:
        password = passwords[name]
        if password and not (8 <= len(password.encode()) <= 64 and password.isprintable()):
            raise MotionhatError(
                f"a Wi-Fi password is one line of 8 to 64 characters; check that of {name}"
            )
    return [(name, passwords[name]) for name in settings.networks]


def _by_line(text: str, names: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    """A line for each network, or for each new one. An open network has an empty line."""
    for meant in names, new:
        for lines in text.splitlines(), text.strip("\r\n").splitlines() or [""]:
            if len(lines) == len(meant):
                return dict(zip(meant, lines, strict=True))
    raise MotionhatError(
        f"give one line with a Wi-Fi password for each network, in their order: {', '.join(names)}"
    )


def _certificates(broker: BrokerSettings, earlier: dict[str, Any]) -> dict[str, bytes]:
    """In DER, the one form that every port reads."""
    files: dict[str, bytes] = earlier.get("mqtt.ca_file", {})
    if broker.ca_file:
        authorities = _pem_blocks(broker.ca_file, "CERTIFICATE")
        files = {f"ca{index}.der": content for index, content in enumerate(authorities)}
    if not files:
        raise MotionhatError(
            "a board trusts no authority by itself; give --ca-file (mqtt.ca_file), "
            "or write mqtt:// for a broker without TLS on your own network"
        )
    if len(files) > _MOST_AUTHORITIES:
        raise MotionhatError(
            f"{broker.ca_file} is too much for a board; keep only your broker's authority"
        )
    client: dict[str, bytes] = earlier.get("mqtt.cert_file", {})
    if broker.cert_file:
        certificate = _pem_blocks(broker.cert_file, "CERTIFICATE")[0]
        key = _pem_blocks(broker.key_file or broker.cert_file, "PRIVATE KEY")[0]
        client = dict(zip(CLIENT_FILES, (certificate, key), strict=True))
    return files | client


def _pem_blocks(path: str | Path, kind: str) -> list[bytes]:
    blocks = re.findall(f"-----BEGIN [A-Z ]*{kind}-----([^-]+)", read_text(path, 1 << 20))
    return [base64.b64decode(block) for block in blocks]
