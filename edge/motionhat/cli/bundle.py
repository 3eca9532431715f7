"""`motionhat bundle`: write what goes on a MicroPython board."""

import argparse
import dataclasses
import logging
import shlex
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.bundle import bundle_files, write_bundle
from motionhat.config.board import BoardSettings
from motionhat.config.toml_file import keys_of, load_settings

log = logging.getLogger(__name__)

_PICOS = ("armv6m", "armv7emsp")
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
    ("--bus", "sensors.bus", "N", "the I2C controller (default: 0)"),
    ("--sda", "sensors.sda", "PIN", "its data pin (default: the usual one for --arch)"),
    ("--scl", "sensors.scl", "PIN", "its clock pin (default: the usual one for --arch)"),
    ("--model", "model", "F", "a model file, or default, pocket or waist"),
    ("--taught", "taught", "PATH", "what 'motionhat teach' stored: its file or state folder"),
    ("--wifi", "wifi.ssid", "SSID", "the network to join; its password is asked for"),
    ("--mqtt", "mqtt.url", "URL", "the broker; without one, events go to the serial console"),
    ("--device-id", "device_id", "ID", "the name in topics (default: from the serial number)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new folder, or an old bundle")
    parser.add_argument("--config", metavar="F", type=Path, help="settings; see docs/board.md")
    for flag, key, placeholder, summary in _FLAGS:
        parser.add_argument(flag, dest=key, metavar=placeholder, help=summary)
    parser.add_argument(
        "--debug", action="store_true", help="keep names and line numbers; needs more heap"
    )


def run(args: argparse.Namespace) -> int:
    settings = _settings(args)
    files = bundle_files(settings, args.debug)
    write_bundle(args.folder, files)
    for name, content in files.items():
        print(f"{len(content):7}  {name}")
    print(f"{sum(map(len, files.values())):7}  bytes for {settings.arch}")
    wiring = settings.wiring
    if settings.arch in _PICOS:
        _warn_of_pico_pins(settings.bus, wiring.sda, wiring.scl)
    chips = " and ".join(chip for chip in (settings.imu, settings.barometer) if chip != "none")
    print(f"Wire {chips} to SDA {wiring.sda} and SCL {wiring.scl}, then run:")
    print(f"mpremote cp -r {shlex.quote(f'{args.folder}/.')} :. + reset")
    return 0


def _warn_of_pico_pins(bus: int, sda: int, scl: int) -> None:
    """Only a warning, because other boards share a Pico's architectures."""
    # A Pico's pins repeat in fours: SDA and SCL of bus 0, then those of bus 1.
    if sda % 2 or scl % 4 != sda % 4 + 1:
        log.warning("a Pico cannot have SDA %d and SCL %d; use a pair such as 4 and 5", sda, scl)
    elif bus != (wanted := sda % 4 // 2):
        log.warning(
            "on a Pico, SDA %d and SCL %d are bus %d; add --bus %d", sda, scl, wanted, wanted
        )


def _settings(args: argparse.Namespace) -> BoardSettings:
    settings = load_settings(args.config, BoardSettings) if args.config else BoardSettings()
    given = {}
    for flag, key, _, _ in _FLAGS:
        if (text := getattr(args, key)) is not None:
            field = keys_of(BoardSettings)[key]
            try:
                given[field.name] = field.metadata["read"](text)
            except ValueError as wanted:
                raise MotionhatError(f"{flag} must be {wanted}") from None
    try:
        return dataclasses.replace(settings, **given)
    except ValueError as error:
        raise MotionhatError(str(error)) from None
