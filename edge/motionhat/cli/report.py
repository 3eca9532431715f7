"""motionhat report: one HTML page of a journal or a recording."""

import argparse
import os
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import check_output
from motionhat.cli.flags.history import (
    add_history_arguments,
    chosen_history,
    chosen_period,
    exit_status,
    write_result,
)
from motionhat.cli.flags.output import add_force_argument
from motionhat.history.report import PAGE_START, render_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="OUT.html",
        help="where to write it (default: report.html); - is standard output",
    )
    add_force_argument(parser)
    add_history_arguments(parser)


def run(args: argparse.Namespace) -> int:
    output = Path(args.output)
    if args.output != "-":
        check_output(output, args.force, PAGE_START)
    if not output.parent.exists():
        raise MotionhatError(f"{output.parent}: No such file or folder; make it, or change -o")
    history = chosen_history(args, explained=True)
    if not history.timelines:
        if history.damage:
            raise MotionhatError(f"the journal is damaged ({history.damage}); no event can be read")
        remedy = "choose other dates" if chosen_period(args) else "let it run for longer"
        raise MotionhatError(f"there are no events to report; {remedy}")
    # In ASCII, so that the terminal's character set does not matter.
    page = render_report(history).encode("ascii", "xmlcharrefreplace").decode()
    write_result(page, args.output, history)
    if args.output != "-":
        print(os.path.abspath(output))
    return exit_status(history)
