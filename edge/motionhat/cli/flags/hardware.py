"""The flags shared by the commands that use the sensors, and the config that they lead to."""

import argparse
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.reading import add_read_arguments
from motionhat.config.pi import SYSTEM_CONFIG, Config, load_config
from motionhat.journal.database import default_state_dir
from motionhat_core.messages.topics import valid_device


def speed(text: str) -> float:
    """Times real time, where 0 stands for as fast as possible."""
    with suppress(ValueError):
        if (factor := float(text)) == 0 or factor >= 0.01:
            return factor or math.inf
    raise argparse.ArgumentTypeError("give a number from 0.01 up, or 0 for no waiting")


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
    parser.add_argument("--mqtt", metavar="URL", help="the broker, as mqtts://HOST or mqtt://HOST")
    parser.add_argument("--device-id", metavar="ID", help="this device's name in topics")


def config_file(args: argparse.Namespace) -> Path | None:
    """A stand-in ignores the installed config, or it would pose as the real device."""
    if args.config or _stand_in(args):
        return args.config
    return SYSTEM_CONFIG if SYSTEM_CONFIG.exists() else None


def config_from(args: argparse.Namespace) -> Config:
    if args.speed is not None and not args.simulate:
        raise MotionhatError("--speed is for simulations; add --simulate RECORDING")
    flags: dict[str, Any] = {
        "state_dir": args.state_dir,
        "mqtt_url": getattr(args, "mqtt", None),
        "device_id": getattr(args, "device_id", None),
        "falls": getattr(args, "falls", None),
    }
    if flags["device_id"] is not None and not valid_device(flags["device_id"]):
        raise MotionhatError("--device-id must be 1 to 64 letters, digits, _ or -")
    given = {name: value for name, value in flags.items() if value is not None}
    if name := _stand_in(args):
        # Or its events would be in the real device's topics and journal.
        given = {"device_id": name, "state_dir": default_state_dir() / name, **given}
    path = config_file(args)
    return load_config(path, **given) if path else Config(**given)


def _stand_in(args: argparse.Namespace) -> str | None:
    """The name of what takes the place of the device's own sensors, if anything does."""
    if args.simulate:
        return "simulated"
    return "phone" if getattr(args, "phone", None) else None
