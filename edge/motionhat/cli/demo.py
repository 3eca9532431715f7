"""`motionhat demo`: the whole path, with nothing to set up."""

import argparse
import shlex
from pathlib import Path

from motionhat.base.saving import check_output
from motionhat.cli.flags.hardware import speed
from motionhat.cli.flags.output import add_force_argument
from motionhat.demo.box import show_bus_line
from motionhat.demo.show import show_commute
from motionhat.recordings.writer import csv_header, csv_rows
from motionhat.simulation import bus_line, commute


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--box", action="store_true", help="a box in a bus, in place of a commuter")
    parser.add_argument(
        "--speed",
        metavar="N",
        type=speed,
        default=30,
        help="N times real time (default: 30); 0 is as fast as possible",
    )
    parser.add_argument(
        "--save",
        metavar="FILE",
        type=Path,
        help="write the simulated recording as CSV, and play nothing",
    )
    add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    if args.save is not None:
        recording = bus_line() if args.box else commute()
        first_second = csv_header(recording) + csv_rows(recording, next(iter(recording)))
        check_output(args.save, args.force, first_second.encode())
        recording.save(args.save)
        flag = "--vehicle bus " * args.box
        # With "./", a name that begins with a hyphen is not taken for a flag.
        name = shlex.quote("./" * str(args.save).startswith("-") + str(args.save))
        print(f"{args.save}: a simulated recording; try: motionhat replay {flag}{name}")
        return 0
    (show_bus_line if args.box else show_commute)(args.speed)
    return 0
