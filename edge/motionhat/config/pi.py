"""The service's one config file: TOML, versioned, and checked key by key."""

# ruff: noqa: RUF009  (`setting` returns a dataclass field)

import hashlib
import os
import re
import socket
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.config import values
from motionhat.config.broker import PASSWORD_VARIABLE, BrokerSettings, login_name, split_url
from motionhat.config.time_zone import rule_of
from motionhat.config.toml_file import keys_of, load_settings, read_keys, setting
from motionhat.journal.database import default_state_dir, stored_device
from motionhat.journal.mark import has_delivered
from motionhat_core.box.incidents import THRESHOLDS
from motionhat_core.box.stops import LAYOVER_S
from motionhat_core.messages.topics import HEARTBEAT_S, valid_device
from motionhat_core.scheduler import PROFILES, WAKE_THRESHOLD_MG
from motionhat_core.vocabulary import VEHICLES
from motionhat_drivers.catalog import BAROMETERS, IMUS
from motionhat_drivers.receivers import RECEIVERS

SYSTEM_CONFIG = Path("/etc/motionhat/config.toml")
_STOCK_HOSTNAMES = ("", "raspberrypi", "localhost", "ubuntu", "dietpi")
_MACHINE_ID = Path("/etc/machine-id")
_threshold = values.decimal(0.5, 20)


def host_device_id() -> str:
    """The host's name, made unique if many hosts have it."""
    name = re.sub(r"[^A-Za-z0-9_-]", "-", socket.gethostname().partition(".")[0])[:64]
    if name.lower() in _STOCK_HOSTNAMES and _MACHINE_ID.is_file():
        suffix = hashlib.sha256(b"motionhat" + _MACHINE_ID.read_bytes()).hexdigest()[:6]
        return f"{name or 'hat'}-{suffix}"
    return name or "hat"


@dataclass(frozen=True, kw_only=True)
class BrokerKeys:
    """How a Pi's service or a collector reaches its broker."""

    mqtt_url: str | None = setting("mqtt.url", values.text, secret=True)
    username: str | None = setting("mqtt.username", values.text)
    password_file: Path | None = setting("mqtt.password_file", values.path)
    ca_file: Path | None = setting("mqtt.ca_file", values.path)
    cert_file: Path | None = setting("mqtt.cert_file", values.path)
    key_file: Path | None = setting("mqtt.key_file", values.path)

    def broker(self) -> BrokerSettings | None:
        if self.mqtt_url is None:
            return None
        files = self.password_file, self.ca_file, self.cert_file, self.key_file
        return BrokerSettings.from_url(self.mqtt_url, self.username, *files)


@dataclass(frozen=True)
class Config(BrokerKeys):
    """The settings of a Pi's service, with their defaults."""

    device_id: str = setting("device_id", values.device_id, "")  # "" asks for the default
    mount: str = setting("mount", values.one_of(("wearable", "vehicle")), "wearable")
    falls: bool = setting("falls", values.switch, False)
    profile: str = setting("profile", values.one_of(PROFILES), "balanced")
    model: str | Path | None = setting("model", values.name_or_path)
    state_dir: Path = setting("state_dir", values.path, factory=default_state_dir)
    max_events: int = setting("max_events", values.whole(100, 10_000_000), 100_000)
    time_zone: str | None = setting("time_zone", rule_of)
    battery: str | None = setting("battery.source", values.one_of(("max17048",)))

    home_assistant: bool = setting("mqtt.home_assistant", values.switch, True)
    commands: bool = setting("mqtt.commands", values.switch, False)
    heartbeat_s: int = setting("mqtt.heartbeat_s", values.whole(5, 3600), HEARTBEAT_S)
    owntracks_user: str | None = setting("mqtt.owntracks_user", values.device_id)

    bus: int = setting("sensors.bus", values.whole(0, 255), 1)
    imu: str | None = setting("sensors.imu", values.chip(IMUS))
    barometer: str | None = setting("sensors.barometer", values.chip((*BAROMETERS, "none")))
    wake_pin: int | None = setting("sensors.wake_pin", values.whole(4, 27))
    wake_mg: int = setting("sensors.wake_mg", values.whole(16, 1000), WAKE_THRESHOLD_MG)

    gps: bool = setting("gps.enabled", values.switch, True)
    gpsd_host: str = setting("gps.host", values.text, "127.0.0.1")
    gpsd_port: int = setting("gps.port", values.whole(1, 65535), 2947)
    receiver: str | None = setting("gps.receiver", values.one_of(RECEIVERS))
    standby: bool = setting("gps.standby", values.switch, True)
    position: bool = setting("gps.position", values.switch, False)

    vehicle: str | None = setting("box.vehicle", values.one_of(VEHICLES))
    shortest_stop_s: int | None = setting("box.shortest_stop_s", values.whole(2, 3600))
    layover_s: int | None = setting("box.layover_s", values.whole(30, 86_400))
    braking_mps2: float | None = setting("box.braking_mps2", _threshold)
    acceleration_mps2: float | None = setting("box.acceleration_mps2", _threshold)
    cornering_mps2: float | None = setting("box.cornering_mps2", _threshold)
    bump_mps2: float | None = setting("box.bump_mps2", _threshold)
    gtfs: Path | None = setting("box.gtfs", values.path)

    def __post_init__(self) -> None:
        for key, field in keys_of(Config).items():
            if key.startswith("box.") and getattr(self, field.name) and not self.fixed:
                raise ValueError(f'{key} is for a box in a vehicle; set mount = "vehicle" too')
        if self.falls and self.fixed:
            raise ValueError('a box cannot tell falls; turn falls off, or set mount = "wearable"')
        if (self.shortest_stop_s or 0) >= (self.layover_s or LAYOVER_S):
            raise ValueError("box.shortest_stop_s must be less than box.layover_s")
        if self.position and not self.gps:
            raise ValueError("gps.position needs gps.enabled = true")
        if not self.device_id:
            login = login_name(self.mqtt_url, self.username)
            took_login = (
                login and has_delivered(self.state_dir) and login == stored_device(self.state_dir)
            )
            object.__setattr__(self, "device_id", login if took_login else host_device_id())

    def spare_id(self) -> str | None:
        """The login, if it may still replace the default id: the shipped ACL goes by logins."""
        login = login_name(self.mqtt_url, self.username)
        is_default = self.device_id == host_device_id() != login
        may_move = is_default and valid_device(login or "") and not has_delivered(self.state_dir)
        return login if may_move else None

    @property
    def fixed(self) -> bool:
        return self.mount == "vehicle"

    def box_settings(self) -> dict[str, Any]:
        """As the core's `Box.configure` takes them."""
        names = ("vehicle", "position", "shortest_stop_s", "layover_s")
        settings = {name: getattr(self, name) for name in names}
        mps2 = (self.braking_mps2, self.acceleration_mps2, self.cornering_mps2, self.bump_mps2)
        for name, value in zip(THRESHOLDS, mps2, strict=True):
            settings[name] = round(100 * (value or 0))
        return {name: value for name, value in settings.items() if value}

    def broker(self) -> BrokerSettings | None:
        if not (broker := super().broker()):
            return None
        # The installed service has none of the shell's variables.
        return replace(broker, login_advice="set username and password_file under [mqtt]")


def load_config(path: Path, **overrides: Any) -> Config:
    if not os.access(path, os.R_OK) and os.path.exists(path):
        raise MotionhatError(f"{path}: no permission to read it; use sudo, or join its group")
    if url := overrides.get("mqtt_url"):
        refuse_dropping_tls(read_keys(path, Config), url)
    return load_settings(path, Config, **overrides)


def refuse_dropping_tls(earlier: dict[str, Any], url: str) -> None:
    """A password that was given for TLS must not follow a new address that has none."""
    has_password = earlier.get("password_file") or os.environ.get(PASSWORD_VARIABLE)
    had_tls = earlier.get("mqtt_url") and split_url(earlier["mqtt_url"]).scheme != "mqtt"
    address = split_url(url)
    if has_password and had_tls and address.scheme == "mqtt" and not address.password:
        raise MotionhatError(
            "the config's password has gone over TLS so far; use mqtts://, "
            "or change url in the config itself"
        )
