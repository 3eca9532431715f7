"""The flags shared by the commands that use the sensors, and the config that they lead to."""

import argparse
import dataclasses
import math
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.reading import add_read_arguments
from motionhat.config.pi import SYSTEM_CONFIG, Config, load_config
from motionhat_core.messages.topics import valid_device


def speed(text: str) -> float:
    """Times real time, where 0 stands for as fast as possible."""
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not (factor == 0 or factor >= 0.01):
        raise argparse.ArgumentTypeError("give a number from 0.01 up, or 0 for no waiting")
    return factor or math.inf


def add_hardware_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", metavar="F", type=Path, help=f"the TOML file (default: {SYSTEM_CONFIG})"
    )
    parser.add_argument(
        "--state-dir", metavar="DIR", type=Path, help="where the journal and what was taught live"
    )
    parser.add_argument(
        "--simulate", metavar="RECORDING", type=Path, help="play this through emulated chips"
    )
    parser.add_argument(
        "--speed",
        metavar="N",
        type=speed,
        help="with --simulate: N times real time (default: 1); 0 is as fast as possible",
    )
    add_read_arguments(parser)


def add_broker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mqtt", metavar="URL", help="the broker, as mqtt://host[:port]")
    parser.add_argument("--device-id", metavar="ID", help="this device's name in topics")


def config_file(args: argparse.Namespace) -> Path | None:
    """A simulation ignores the installed config, or it would pose as the real device."""
    if args.config or args.simulate:
        return args.config
    return SYSTEM_CONFIG if SYSTEM_CONFIG.exists() else None


def config_from(args: argparse.Namespace) -> Config:
    if args.speed is not None and not args.simulate:
        raise MotionhatError("--speed is for simulations; add --simulate RECORDING")
    flags: dict[str, Any] = {
        "state_dir": args.state_dir,
        "mqtt_url": getattr(args, "mqtt", None),
        "device_id": getattr(args, "device_id", None),
    }
    if flags["device_id"] is not None and not valid_device(flags["device_id"]):
        raise MotionhatError("--device-id must be 1 to 64 letters, digits, _ or -")
    path = config_file(args)
    config = load_config(path) if path else Config()
    if args.simulate:
        config = _set_apart(config)
    given = {name: value for name, value in flags.items() if value is not None}
    return dataclasses.replace(config, **given)


def _set_apart(config: Config) -> Config:
    """Or a later real run would find simulated events unsent, and publish them as its own."""
    real = Config()
    if config.device_id == real.device_id:
        config = dataclasses.replace(config, device_id="simulated")
    if config.state_dir == real.state_dir:
        config = dataclasses.replace(config, state_dir=real.state_dir / "simulated")
    return config
