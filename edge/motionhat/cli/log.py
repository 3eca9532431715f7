"""motionhat log: the history as segments and trips, and a box's stops, legs and incidents."""

import argparse
import logging
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import check_output
from motionhat.cli.flags.history import (
    add_history_arguments,
    chosen_history,
    exit_status,
    write_result,
)
from motionhat.cli.flags.output import add_force_argument
from motionhat.history import events, formats
from motionhat.history.tables import as_tables

_LISTS = {
    "events": "the events, as they were published",
    "trips": "the trips",
    "stops": "a box's stops",
    "legs": "a box's legs between stops, with their comfort",
    "incidents": "a box's harsh driving and bumps",
    "traces": "speed, motion, pressure and position over time",
}
_OF_A_BOX = ("stops", "legs", "incidents")
_EVENT_FORMS = {
    None: events.as_table,
    formats.as_json: events.as_json,
    formats.as_csv: events.as_csv,
}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    for kind, summary in _LISTS.items():
        choice.add_argument(
            f"--{kind}", dest="kind", action="store_const", const=kind, help=f"list only {summary}"
        )
    choice = parser.add_mutually_exclusive_group()
    for flag, form, summary in (
        ("--csv", formats.as_csv, "the segments, or the list that you name, as CSV"),
        ("--json", formats.as_json, "one JSON object"),
        ("--gpx", formats.as_gpx, "the trips as GPX tracks, where position was on"),
        ("--geojson", formats.as_geojson, "trips, stops, incidents and falls that have a position"),
    ):
        choice.add_argument(flag, dest="form", action="store_const", const=form, help=summary)
    parser.add_argument("-o", "--output", default="-", metavar="OUT", help="default: stdout")
    add_force_argument(parser)
    add_history_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.output != "-":
        check_output(Path(args.output), args.force)
    if args.falls and args.kind:
        raise MotionhatError(f"give either --falls or --{args.kind}")
    if args.kind == "events":
        return _list_events(args)
    history = chosen_history(args)
    kinds: tuple[str, ...] = ("segments", "trips")
    if args.form == formats.as_json:
        kinds += (*_OF_A_BOX, "falls")
    else:
        kinds += ("stops", "incidents") * (history.is_box or args.form == formats.as_geojson)
        kinds += ("falls",) * bool(history.falls)
    if args.kind or args.falls:
        kinds = (args.kind or "falls",)
    if args.kind in _OF_A_BOX and history.timelines and not history.is_box:
        log.warning(
            'only a box keeps %s: set mount = "vehicle", or give --fixed with a recording',
            args.kind,
        )
    write_result((args.form or as_tables)(history, kinds), args.output, history)
    return exit_status(history)


def _list_events(args: argparse.Namespace) -> int:
    if args.form not in _EVENT_FORMS:
        raise MotionhatError("--events makes no map; give --json or --csv, or leave --events out")
    history = chosen_history(args, only_events=True)
    write_result(_EVENT_FORMS[args.form](history.events), args.output, history)
    return exit_status(history)
