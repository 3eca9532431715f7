"""`motionhat bundle`: write what goes on a MicroPython board."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.bundle import bundle_files, write_bundle
from motionhat.bundle.earlier import merge
from motionhat.config.board import BoardSettings
from motionhat.config.toml_file import keys_of

# Each flag stands for a key of the config file.
_FLAGS = (
    (
        "--arch",
        "board.arch",
        "ARCH",
        "armv6m (Pico W, the default), armv7emsp (Pico 2 W), xtensawin (ESP32), "
        "rv32imc (ESP32-C3), or bytecode (any board, slower)",
    ),
    ("--imu", "sensors.imu", "CHIP", "the IMU (default: mpu6050)"),
    ("--barometer", "sensors.barometer", "CHIP", "the barometer, or none (default: bmp280)"),
    ("--bus", "sensors.bus", "N", "the I2C controller (default: the one that has the pins)"),
    ("--sda", "sensors.sda", "PIN", "its data pin (default: the usual one for --arch)"),
    ("--scl", "sensors.scl", "PIN", "its clock pin (default: the usual one for --arch)"),
    ("--profile", "profile", "NAME", "swift (the default), frugal, balanced or accurate"),
    ("--model", "model", "F", "a model file, or default, pocket or waist"),
    ("--taught", "taught", "PATH", "what 'motionhat teach' stored: its file or state folder"),
    ("--wifi", "wifi.ssid", "SSID", "a network to join, once for each; passwords are asked for"),
    ("--mqtt", "mqtt.url", "URL", "the broker; without one, events go to the serial console"),
    ("--username", "mqtt.username", "NAME", "the broker's login; its password is asked for"),
    ("--password-file", "mqtt.password_file", "F", "a file with that password"),
    ("--ca-file", "mqtt.ca_file", "F", "the certificate of the broker's authority, for TLS"),
    (
        "--device-id",
        "device_id",
        "ID",
        "the name in topics (default: from the serial number)",
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        type=Path,
        help="a new folder, or a bundle, whose settings are kept",
    )
    parser.add_argument("--config", metavar="F", type=Path, help="settings; see docs/board.md")
    for flag, key, placeholder, summary in _FLAGS:
        action = "append" if flag == "--wifi" else "store"
        parser.add_argument(flag, dest=key, metavar=placeholder, help=summary, action=action)
    parser.add_argument("--falls", action="store_true", help="also tell of falls")
    parser.add_argument(
        "--unset",
        metavar="KEY",
        action="append",
        default=[],
        help="drop a setting of the earlier bundle: a key such as gps.position, or a section",
    )
    parser.add_argument(
        "--debug", action="store_true", help="keep names and line numbers; needs more heap"
    )


def run(args: argparse.Namespace) -> int:
    unset = [_key(name) for names in args.unset for name in names.split(",")]
    settings, earlier, kept = merge(args.folder, args.config, _flags(args), unset)
    files = bundle_files(settings, args.debug, earlier)
    write_bundle(args.folder, files)
    if kept:
        print(f"Kept from the earlier bundle (--unset drops one): {', '.join(kept)}")
    for name, content in files.items():
        print(f"{len(content):7}  {name}")
    print(f"{sum(map(len, files.values())):7}  bytes for {settings.arch}")
    wiring = settings.wiring
    chips = " and ".join(chip for chip in (settings.imu, settings.barometer) if chip != "none")
    print(f"Wire {chips} to SDA {wiring.sda} and SCL {wiring.scl}, then run:")
    print(f"mpremote cp -r {shlex.quote(f'{args.folder}/.')} :. + reset")
    return 0


def _flags(args: argparse.Namespace) -> dict[str, Any]:
    given = {"falls": True} if args.falls else {}
    for flag, key, _, _ in _FLAGS:
        if (text := getattr(args, key)) is not None:
            try:
                given[key] = keys_of(BoardSettings)[key].metadata["read"](text)
            except ValueError as wanted:
                raise MotionhatError(f"{flag} must be {wanted}") from None
    return given


def _key(name: str) -> str:
    """A section or a key of the config file, or a flag's name for one."""
    keys = keys_of(BoardSettings)
    names = {flag[2:]: key for flag, key, _, _ in _FLAGS}
    names |= {each: each for key in keys for each in (key, key.split(".")[0])}
    if name.strip() not in names:
        raise MotionhatError(
            "--unset takes a key or a section of docs/board.md, such as gps or model"
        )
    return names[name.strip()]
