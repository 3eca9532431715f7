"""The flags that `log` and `report` share, and the history that they select."""

import argparse
import contextlib
import logging
import math
import os
import re
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import make_private, save
from motionhat.cli.flags.box import add_box_arguments, box_settings
from motionhat.cli.flags.reading import add_read_arguments, read_options
from motionhat.history.sources import read_journal, replay_recording
from motionhat.history.timeline import History
from motionhat.journal.database import JOURNAL_NAME, default_state_dir
from motionhat.models import load_model
from motionhat.places.stop_names import read_stop_names
from motionhat.recordings import open_recording
from motionhat_core.scheduler import PROFILES

_INSTALLED_STATE_DIR = Path("/var/lib/motionhat")
_DAYS_AGO = {"today": 0, "yesterday": 1}
_SQLITE_MARK = b"SQLite format 3\0"

log = logging.getLogger(__name__)


def _period(text: str) -> tuple[float, float]:
    """The start and end of a day, or a moment twice, in local time unless it names a zone."""
    text = text.strip()
    if text.lower() in _DAYS_AGO:
        text = str(date.today() - timedelta(_DAYS_AGO[text.lower()]))
    try:
        start = datetime.fromisoformat(text)
        is_day = re.fullmatch(r"\d{4}-?\d\d-?\d\d", text)
        return start.timestamp(), (start + timedelta(bool(is_day))).timestamp()
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(
            "write a day as 2026-12-21, today or yesterday, and a moment as 2026-12-21T08:30"
        ) from None


def add_history_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("source", nargs="?", type=Path, metavar="FILE", help="a journal or a recording")
    add("--state-dir", type=Path, metavar="DIR", help="the journal's folder (default: run's)")
    add("--board", metavar="PORT", nargs="?", const="auto", help="what a board on USB has stored")
    add("--store", metavar="STORE", help="a collector's file, or its postgresql:// URL")
    add = parser.add_argument
    add("--device", metavar="ID", help="which device of the store (default store: serve's)")
    add("--date", type=_period, metavar="DAY", help="one day: 2026-12-21, today or yesterday")
    add("--since", type=_period, metavar="WHEN", help="from a day, or from 2026-12-21T08:30")
    add("--until", type=_period, metavar="WHEN", help="up to a moment, or to the end of a day")
    add("--falls", action="store_true", help="look for falls in a recording; log lists only them")
    add("--gtfs", type=Path, metavar="F", help="name a box's stops from a GTFS feed or stops.txt")
    group = parser.add_argument_group("for a recording")
    add = group.add_argument
    add("--model", metavar="F", help="a model file, or default, pocket or waist")
    add_box_arguments(group)
    add("--duty-cycle", action="store_true", help="let the sensors sleep, as on a device")
    add("--profile", choices=PROFILES, help="the power profile; implies --duty-cycle")
    add_read_arguments(parser)


def chosen_period(args: argparse.Namespace) -> tuple[float, float] | None:
    if args.date and (args.since or args.until):
        raise MotionhatError("give either --date, or --since and --until")
    first, last = args.date or args.since, args.date or args.until
    if not first and not last:
        return None
    since, until = first[0] if first else -math.inf, last[1] if last else math.inf
    if since >= until:
        raise MotionhatError("that period is empty; give --date a day, or --until a later time")
    return since, until


def chosen_history(
    args: argparse.Namespace, explained: bool = False, only_events: bool = False
) -> History:
    period = chosen_period(args)
    profile = args.profile or ("balanced" if args.duty_cycle else None)
    box = box_settings(args)
    names = args.gtfs and read_stop_names(args.gtfs)
    if _is_from_store(args):
        history = _read_store(args, period, only_events)
        period = None
    elif (journal := args.board is None and _find_journal(args)) or args.board is not None:
        _refuse_replay_flags(args)
        history = _read_journal(journal) if journal else _read_board(str(args.board))
    elif period:
        raise MotionhatError("a recording has no dates; leave out --date, --since and --until")
    else:
        model = load_model(args.model)
        recording = open_recording(args.source, read_options(args), gyro=model.needs_gyro)
        name = args.source.resolve().name
        history = replay_recording(name, recording, model, profile, box, explained, args.falls)
    if names:
        history = history.named(names)
        if not (history.is_box and history.has_positions):
            log.warning(
                "--gtfs names nothing: that takes a box's journal with gps.position = true, "
                "or --fixed and a recording with positions"
            )
    if period is None:
        return history
    if not all(timeline.dated for timeline in history.timelines):
        log.warning("runs whose clock was never set are left out; give no dates to see them")
    events = history.events if only_events else ()
    within = [each for each in events if each["time"] and _is_within(each["time"], *period)]
    return history.between(*period)._replace(events=within)


def _is_within(time: str, since: float, until: float) -> bool:
    return since <= datetime.fromisoformat(time).timestamp() < until


def write_result(content: str, output: str, history: History) -> None:
    """To a file, or to standard output for "-". With positions, it is for its owner alone."""
    private = history.has_positions or any(each.get("lat") is not None for each in history.events)
    if output != "-":
        save(output, content, private=private)
        return
    if private:
        make_private(sys.stdout)
    sys.stdout.write(content)


def exit_status(history: History) -> int:
    """Call it last, so that the warning is not lost above a long result."""
    if history.damage:
        log.error(
            "the journal is damaged (%s), so this result may lack events and distance; "
            "'motionhat run' rebuilds it from what can be read",
            history.damage,
        )
    return int(bool(history.damage))


def _refuse_replay_flags(args: argparse.Namespace) -> None:
    if args.model or box_settings(args) is not None or args.profile or args.duty_cycle:
        raise MotionhatError(
            "a journal, a store or a board holds decisions already made; "
            "--model, --fixed, --vehicle, --box-config, --duty-cycle and --profile "
            "are for a recording"
        )


def _is_from_store(args: argparse.Namespace) -> bool:
    if args.device is not None and (args.source or args.state_dir or args.board is not None):
        raise MotionhatError("--device chooses among those of a store; give that with --store")
    return args.store is not None or args.device is not None


def _read_store(
    args: argparse.Namespace, period: tuple[float, float] | None, only_events: bool
) -> History:
    # Here, because they are slow to import.
    from motionhat.collector import reading
    from motionhat.collector.store import open_store
    from motionhat.config.collector import default_store

    _refuse_replay_flags(args)
    read = reading.read_events if only_events else reading.read_history
    with open_store(default_store() if args.store is None else args.store) as store:
        device = reading.known_device(store, args.device)
        history = read(store, device, *period or ())
    for note in history.notes:
        log.warning("%s: %s", device, note)
    return history


def _read_journal(path: Path) -> History:
    try:
        return read_journal(path)
    except MotionhatError:
        from motionhat.collector.store.sqlite import is_store  # here, because it is slow to import

        if os.path.isfile(path) and os.access(path, os.R_OK) and is_store(path):
            raise MotionhatError(f"{path} is a collector's store; give it with --store") from None
        raise


def _read_board(port: str) -> History:
    from motionhat.attached.history import read_board  # here, because it needs an extra

    return read_board(port)


def _find_journal(args: argparse.Namespace) -> Path | None:
    """None if the source is a recording."""
    if args.source and not args.source.is_dir():
        if args.source.suffix == ".sqlite" and args.source.exists():
            return args.source
        if not args.source.is_file():
            return None
        with args.source.open("rb") as file:
            return args.source if file.read(len(_SQLITE_MARK)) == _SQLITE_MARK else None
    given = args.source or args.state_dir
    folders = [given] if given else _usual_folders()
    for folder in folders:
        if folder.is_dir() and not os.access(folder, os.R_OK | os.X_OK):
            raise MotionhatError(f"no permission to read {folder}; join its group, or use sudo")
        if (folder / JOURNAL_NAME).exists():
            if not given:
                log.info("reading %s", folder / JOURNAL_NAME)
            return folder / JOURNAL_NAME
    if args.source:
        return None
    raise MotionhatError(
        f"no journal in {folders[0]}; 'motionhat run' writes one. "
        "Give its folder with --state-dir, or name a recording"
    )


def _usual_folders() -> list[Path]:
    from motionhat.config.pi import SYSTEM_CONFIG, load_config  # here, as it is slow to import

    folders = [default_state_dir(), _INSTALLED_STATE_DIR, default_state_dir() / "simulated"]
    with contextlib.suppress(MotionhatError):
        folders.insert(0, load_config(SYSTEM_CONFIG).state_dir)
    return folders
