"""`motionhat demo`: the whole path, with nothing to set up."""

import argparse
import shlex
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import check_output
from motionhat.cli.flags.hardware import speed
from motionhat.cli.flags.output import add_force_argument
from motionhat.cli.flags.source import Stop
from motionhat.demo.box import show_bus_line
from motionhat.demo.show import show_commute
from motionhat.recordings.writer import csv_header, csv_rows
from motionhat.simulation import bus_line, commute

_SPEED = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--box", action="store_true", help="a box in a bus, in place of a commuter")
    add("--fleet", action="store_true", help="the collector's page, with buses and a wearer")
    parser.add_argument(
        "--listen",
        metavar="HOST:PORT",
        help="where --fleet serves its page (default: a free port of 127.0.0.1)",
    )
    parser.add_argument(
        "--speed",
        metavar="N",
        type=speed,
        help=f"N times real time (default: {_SPEED}); 0 is as fast as possible",
    )
    parser.add_argument(
        "--save",
        metavar="FILE",
        type=Path,
        help="write the simulated recording as CSV, and play nothing",
    )
    add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    if args.fleet:
        return _show_fleet(args)
    if args.listen is not None:
        raise MotionhatError("only the fleet has a page; add --fleet, or leave out --listen")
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
    (show_bus_line if args.box else show_commute)(_SPEED if args.speed is None else args.speed)
    return 0


def _show_fleet(args: argparse.Namespace) -> int:
    if args.speed is not None or args.save is not None:
        raise MotionhatError("the fleet runs live; leave out --speed and --save")
    stop = Stop()
    from motionhat.demo.fleet.show import show_fleet  # here, because it loads a web server

    show_fleet(args.listen or "127.0.0.1:0", lambda: stop.asked)
    return 0
