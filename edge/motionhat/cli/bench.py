"""Measure the speed and memory of the core, and of the whole path from each chip to events."""

import argparse
import json

from motionhat.base.errors import MotionhatError
from motionhat.models import model_bytes
from motionhat.profiling.measure import (
    every_chip,
    heap_bytes,
    on_micropython,
    replay_speed,
    whole_path,
)
from motionhat_drivers.catalog import BAROMETERS, IMUS

_HEADING = "MicroPython, per 128 samples      ms  yardsticks  of which drivers  bytes allocated"
_ROW = (
    "{name:28}{milliseconds_per_128_samples:8.3f}{yardsticks_per_128_samples:12.2f}"
    "{drivers:>18}{bytes_allocated_per_128_samples:17g}"
)
_SIZES = """
MicroPython, core and model   {heap_bytes:,} bytes of heap as bundled, \
{heap_bytes_from_source:,} from source
Model file                    {model_bytes:,} bytes
CPython replay, best of 5     {replay_times_real_time:,.0f} times real time"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", metavar="F", help="a model file, or a shipped model's name")
    add("--chips", metavar="IMU[,BAROMETER]", help="only these chips (default: each in turn)")
    add("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    model = model_bytes(args.model)
    rows = [whole_path(model, *_chips(args.chips))] if args.chips is not None else every_chip(model)
    figures = {
        **on_micropython(model),
        **heap_bytes(model),
        "model_bytes": len(model),
        "replay_times_real_time": replay_speed(model),
        "whole_path": rows,
    }
    if args.json:
        print(json.dumps(figures))
        return 0
    print(_HEADING)
    print(_ROW.format(name="The core alone", drivers="", **figures))
    print("FIFO bytes to events, with the scheduler:")
    for row in rows:
        name = " + ".join(filter(None, (row["imu"], row["barometer"])))
        drivers = f"{row['driver_yardsticks_per_128_samples']:.2f}"
        print(_ROW.format(name=f"  {name}", drivers=drivers, **row))
    print(_SIZES.format(**figures))
    return 0


def _chips(text: str) -> tuple[str, str | None]:
    imu, _, barometer = text.lower().replace(" ", "").partition(",")
    if imu not in IMUS or (barometer and barometer not in BAROMETERS):
        raise MotionhatError(
            f"--chips takes one of {', '.join(IMUS)}, and then a comma and one of "
            f"{', '.join(BAROMETERS)} if there is a barometer"
        )
    return imu, barometer or None
