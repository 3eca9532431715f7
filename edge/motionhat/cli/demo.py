"""`motionhat demo`: the whole path, with nothing to set up."""

import argparse
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.hardware import speed
from motionhat.recordings import Second, open_recording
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


def run(args: argparse.Namespace) -> int:
    if args.save is not None:
        recording = bus_line() if args.box else commute()
        if args.save.is_file() and not _starts_alike(args.save, next(iter(recording))):
            raise MotionhatError(
                f"{args.save} exists and holds something else; choose another name"
            )
        recording.save(args.save)
        flag = "--vehicle bus " * args.box
        print(f"{args.save}: a simulated recording; try: motionhat replay {flag}{args.save}")
        return 0
    # Imported here, so that --help works without the demo's extra.
    from motionhat.demo.box import show_bus_line
    from motionhat.demo.show import show_commute

    (show_bus_line if args.box else show_commute)(args.speed)
    return 0


def _starts_alike(path: Path, first: Second) -> bool:
    """An earlier copy of the simulation may be replaced, but never a real recording."""
    try:
        return (
            not path.stat().st_size or next(iter(open_recording(path))).accel_mg == first.accel_mg
        )
    except MotionhatError:
        return False
