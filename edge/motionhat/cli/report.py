"""motionhat report: one HTML page of a journal or a recording."""

import argparse
import os
import sys
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.cli.flags.history import (
    add_history_arguments,
    chosen_history,
    chosen_period,
    exit_status,
)
from motionhat.history.report import DOCTYPE, render_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="OUT.html",
        help="where to write it (default: report.html); - is standard output",
    )
    add_history_arguments(parser)


def run(args: argparse.Namespace) -> int:
    output = Path(args.output)
    if args.output != "-" and _is_precious(output):
        raise MotionhatError(f"{output} exists and is not a web page; give -o another name")
    if not output.parent.exists():
        raise MotionhatError(f"{output.parent}: No such file or folder; make it, or change -o")
    history = chosen_history(args)
    if not history.timelines:
        if history.damage:
            raise MotionhatError(f"the journal is damaged ({history.damage}); no event can be read")
        remedy = "choose other dates" if chosen_period(args) else "let it run for longer"
        raise MotionhatError(f"there are no events to report; {remedy}")
    page = render_report(history, chosen_period(args)).encode()
    if args.output == "-":
        sys.stdout.buffer.write(page)
    else:
        save(output, page)
        print(os.path.abspath(output))
    return exit_status(history)


def _is_precious(path: Path) -> bool:
    """A slip of the hand must not put the page in place of the recording or the journal."""
    if not path.is_file() or path.suffix.lower() in (".html", ".htm"):
        return False
    with path.open("rb") as file:
        return file.read(len(DOCTYPE)) not in (b"", DOCTYPE.encode())
