"""The flags with which `replay`, `log` and `report` treat a recording as a box's."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat_core.vocabulary import VEHICLES


def add_box_arguments(parser: argparse._ActionsContainer) -> None:
    add = parser.add_argument
    add("--fixed", action="store_true", help="the device is a box fixed in a vehicle")
    add(
        "--vehicle",
        type=str.lower,
        choices=VEHICLES,
        help="the box's vehicle, which picks road or rail thresholds; implies --fixed",
    )
    add("--box-config", type=Path, metavar="F", help="use this config's [box]; implies --fixed")


def box_settings(args: argparse.Namespace) -> dict[str, Any] | None:
    """None for a wearable."""
    if not (args.fixed or args.vehicle or args.box_config):
        return None
    if args.falls:
        raise MotionhatError("a box cannot tell falls; leave out --falls, or the flags for a box")
    from motionhat.config.pi import Config, load_config  # here, because it is slow to import

    config = load_config(args.box_config) if args.box_config else Config()
    return replace(config, mount="vehicle", vehicle=args.vehicle or config.vehicle).box_settings()
