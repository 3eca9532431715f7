"""Reads the settings back from an earlier bundle, so that a new one changes only what is asked."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.bundle.firmware import FIRMWARE_FILE
from motionhat.bundle.network import CLIENT_FILES
from motionhat.config.board import ARCHITECTURES, USUAL_WIRING, BoardSettings
from motionhat.config.broker import BrokerSettings
from motionhat.config.toml_file import keys_of, read_keys
from motionhat_board.defaults import usual_heartbeat_s
from motionhat_board.files import CONFIG_FILE, CONFIG_VERSION, LESSONS_FILE, MODEL_FILE
from motionhat_core.box.incidents import THRESHOLDS
from motionhat_core.lessons import FILE_NAME as OLD_LESSONS_FILE
from motionhat_drivers.chips import drivers

# `network_part` decides whether these still apply. For a file, a bundle has its content.
_LOGINS = (
    "wifi.password_file",
    "mqtt.username",
    "mqtt.password_file",
    "mqtt.ca_file",
    "mqtt.cert_file",
)
# They expose the owner, so a config file that does not turn them on turns them off.
_OPT_INS = ("gps.position", "mqtt.commands")
_KEYS = keys_of(BoardSettings)


class Merged(NamedTuple):
    """`earlier` is what still counts of the earlier bundle, and `kept` the keys taken from it."""

    settings: BoardSettings
    earlier: dict[str, Any]
    kept: list[str]


def merge(folder: Path, config: Path | None, flags: dict[str, Any], unset: list[str]) -> Merged:
    """Flags overrule the config file, and that the bundle in `folder`.

    `unset` has keys or sections. A line that has been deleted from the config file is unset too.
    """
    earlier = read_earlier(folder)
    file_name, file_keys = earlier.pop("from_file", None) or (None, [])
    given = {}
    if config:
        by_name = read_keys(config, BoardSettings)
        given = {key: by_name[field.name] for key, field in _KEYS.items() if field.name in by_name}
        deleted = {*_OPT_INS, *(file_keys if config.name == file_name else ())} - given.keys()
        unset = [*unset, *deleted]
        file_name, file_keys = config.name, list(given)
    given |= flags
    if any(given.get(key) not in (None, earlier.get(key)) for key in ("sensors.sda", "board.arch")):
        unset = [*unset, "sensors.bus"]
    earlier = {
        key: value for key, value in earlier.items() if {key, key.split(".")[0]}.isdisjoint(unset)
    }
    kept = {key: earlier[key] for key in earlier if key not in (*given, *_LOGINS)}
    try:
        settings = BoardSettings(
            **{_KEYS[key].name: value for key, value in (kept | given).items()}
        )
        settings.check_wiring()
    except ValueError as error:
        raise MotionhatError(str(error)) from None
    earlier["from_file"] = file_name, [key for key in file_keys if key not in flags]
    return Merged(settings, earlier, list(kept))


def read_earlier(folder: Path) -> dict[str, Any]:
    """What differs from the defaults, by the keys of the config file, and `from_file`."""
    if not (folder / FIRMWARE_FILE).is_file():
        return {}
    try:
        config = json.loads((folder / CONFIG_FILE).read_bytes())
        if config["version"] > CONFIG_VERSION:
            raise MotionhatError(
                f"{folder} is from a newer motionhat; upgrade, or name a new folder"
            )
        found = _device(folder, config) | _network(folder, config)
        found |= config.get("chosen") or _chosen_in_an_old_bundle(folder, config)
        model = folder / MODEL_FILE
        checksum = int.from_bytes(model.read_bytes()[-4:], "little") if model.exists() else None
        if "model" not in found or checksum not in (None, config["known_answer"][0]):
            found["model"] = model
    except (OSError, ValueError, LookupError, TypeError):
        raise MotionhatError(
            f"{folder} holds no whole bundle whose settings could be kept; name a new folder"
        ) from None
    found = {key: found[key] for key in _KEYS if key in found and found[key] != _KEYS[key].default}
    return found | {"from_file": config.get("from_file")}


def _device(folder: Path, config: dict[str, Any]) -> dict[str, Any]:
    lessons = (folder / LESSONS_FILE, folder / OLD_LESSONS_FILE)
    found = {
        "device_id": config["device_id"],
        "mount": "vehicle" if config["fixed"] else "wearable",
        "falls": config.get("falls", False),
        "profile": config["profile"],
        "taught": next(filter(Path.is_file, lessons), None),
        "board.light_sleep": config["sleep"],
        "board.usb_pin": config.get("usb_pin"),
        "board.outbox_kb": config["outbox_kb"],
        "sensors.wake_pin": config["wake_pin"],
        "sensors.wake_mg": config["wake_mg"],
        "gps.enabled": bool(config["uart"]),
        "gps.receiver": config["receiver"] or None,
        "gps.position": config["position"],
    }
    if config["uart"]:
        found["gps.baud"] = config["uart"][3]
    for name, value in config.get("box", {}).items():
        found |= {f"box.{name}_mps2": value / 100} if name in THRESHOLDS else {f"box.{name}": value}
    return found


def _network(folder: Path, config: dict[str, Any]) -> dict[str, Any]:
    if not (network := config["network"]):
        return {}
    files = {name: (folder / name).read_bytes() for name in network["tls"]}
    client = {name: files.pop(name) for name in CLIENT_FILES if name in files}
    passwords = dict(
        [(network["ssid"], network["wifi_password"]), *network.get("other_networks", ())]
    )
    return {
        "wifi.ssid": tuple(passwords) if len(passwords) > 1 else network["ssid"],
        "wifi.password_file": passwords,
        "wifi.ntp": network["ntp"] and tuple(network["ntp"]),
        "mqtt.url": str(BrokerSettings(network["host"], network["port"], bool(files))),
        "mqtt.username": network["username"],
        "mqtt.password_file": network["password"],
        "mqtt.ca_file": files or None,
        "mqtt.cert_file": client or None,
        "mqtt.commands": network["commands"],
        "mqtt.home_assistant": bool(network["birth"]),
    }


def _chosen_in_an_old_bundle(folder: Path, config: dict[str, Any]) -> dict[str, Any]:
    """The firmware names the chips of its drivers. A usual value is taken for a default."""
    firmware = (folder / FIRMWARE_FILE).read_bytes()
    arch = ARCHITECTURES[firmware[2] >> 2 & 15]
    found = {"board.arch": arch}
    for role in "imu", "barometer":
        names = (name for driver in drivers(role) for name in driver.NAMES.values())
        linked = next((name for name in names if name.encode() in firmware), "none")
        found[f"sensors.{role}"] = config[role] or linked
    usual = USUAL_WIRING[arch]._asdict()
    for section, wires, wiring in (
        ("sensors", ("bus", "sda", "scl"), config["i2c"]),
        ("gps", ("uart", "tx", "rx"), config["uart"] or ()),
    ):
        pins = zip(wires, wiring, strict=False)
        found |= {f"{section}.{name}": pin for name, pin in pins if pin != usual[name]}
    heartbeat_s = config["network"].get("heartbeat_s")
    if heartbeat_s not in (None, usual_heartbeat_s(config["profile"])):
        found["mqtt.heartbeat_s"] = heartbeat_s
    return found
