"""`motionhat teach`: adapt to the owner, or add an activity."""

import argparse
import logging
from functools import partial
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.hardware import add_hardware_arguments, config_from
from motionhat.cli.flags.reading import read_options
from motionhat.cli.flags.source import add_phone_argument, open_source
from motionhat.config.pi import Config
from motionhat.models import load_model
from motionhat.recordings import open_recording
from motionhat.service.control import ask_service
from motionhat.teaching import lessons
from motionhat.teaching.taught import locked, read_taught, warn_of_rest, write_taught
from motionhat_core.lessons import lessons_in
from motionhat_core.messages.commands import lesson_name
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher

_USUAL_S = 60

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    name = add("name", metavar="[NAME]", type=_name, help="a new activity, or a known one")
    recording = add("recording", metavar="[RECORDING]", help="learn from this, not the sensors")
    # With nargs="?", argparse would refuse a recording that a flag parts from the name.
    name.required = recording.required = False
    add("--list", action="store_true", help="print the lessons, oldest first")
    add("--undo", action="store_true", help="stop the lesson under way, or set the last aside")
    add(
        "--redo",
        type=int,
        nargs="?",
        const=1,
        metavar="N",
        help="bring back the lesson last undone, or number N of those that --list shows",
    )
    add(
        "--seconds",
        type=int,
        metavar="N",
        help=f"the lesson's length (default: {_USUAL_S}, or the recording's up to 600)",
    )
    add("--skip", type=int, metavar="N", help="start N seconds into the recording; ignore labels")
    add("--model", metavar="F", help="a model file, or default, pocket or waist")
    add_hardware_arguments(parser)
    add_phone_argument(parser)


def _name(text: str) -> str:
    name = lesson_name(text)
    if name is None:
        raise argparse.ArgumentTypeError("use up to 24 ASCII letters, digits, _ or -")
    return name


def run(args: argparse.Namespace) -> int:
    if bool(args.name) + args.list + args.undo + (args.redo is not None) != 1:
        raise MotionhatError("give one of NAME, --list, --undo and --redo")
    if args.seconds is not None and not lessons.SHORTEST_S <= args.seconds <= lessons.LONGEST_S:
        raise MotionhatError(f"--seconds must be from {lessons.SHORTEST_S} to {lessons.LONGEST_S}")
    if args.skip is not None and (args.skip < 0 or not args.recording):
        raise MotionhatError("--skip takes a number from 0 up, and needs a RECORDING")
    if args.recording and (args.simulate or args.phone):
        raise MotionhatError("give a RECORDING, --simulate or --phone, not two of them")
    config = config_from(args)
    status = ask_service(config.state_dir, "status")
    if status:
        _with_service(args, config.state_dir, status["teaching"])
    elif args.list:
        stored = read_taught(config.state_dir) if config.state_dir.exists() else b""
        _list(*([name for name, _ in lessons_in(stored, undone)] for undone in (False, True)))
        warn_of_rest(stored)
    else:
        with locked(config.state_dir):
            before = read_taught(config.state_dir)
            stored, outcome = _change(args, config, before)
            write_taught(config.state_dir, stored, before)
        print(outcome)
    return 0


def _with_service(args: argparse.Namespace, state_dir: Path, teaching: dict) -> None:
    ask = partial(ask_service, state_dir)
    learning = teaching["learning"]
    if args.list:
        _list(teaching["names"], teaching["undone"])
        if learning:
            log.info("learning %s: %d s to go", learning, teaching["remaining_s"])
    elif args.undo:
        undone = lessons.change_through_service(ask, "undo")["undone"]
        print(f"stopped learning {learning}" if learning else f"forgot {undone[0]}")
    elif args.redo is not None:
        names = lessons.change_through_service(ask, f"redo {args.redo}")["names"]
        print(f"brought back {names[-1]}")
    elif args.recording or args.simulate or args.model:
        raise MotionhatError(
            f"a service is running in {state_dir} and learns only from its own sensors and model; "
            "stop it first (sudo systemctl stop motionhat)"
        )
    else:
        seconds = args.seconds or _USUAL_S
        log.info("keep on with %s for %d s", args.name, seconds)
        lessons.through_service(ask, args.name, seconds)
        print(f"learnt {args.name} from {seconds} s")


def _change(args: argparse.Namespace, config: Config, stored: bytes) -> tuple[bytes, str]:
    """The lessons as the arguments leave them, and a line that says what was done."""
    model = load_model(args.model or config.model)
    if not args.name:
        teacher = Teacher(Recognizer(model), stored)
        with lessons.refusals():
            name = teacher.undo() if args.undo else teacher.redo(args.redo)
        return teacher.dump(), f"forgot {name}" if args.undo else f"brought back {name}"
    if args.recording:
        recording = open_recording(args.recording, read_options(args))
        stored, seconds = lessons.from_recording(
            recording, model, stored, args.name, args.seconds, args.skip
        )
    else:
        seconds = args.seconds or _USUAL_S
        with open_source(args, config) as hardware:
            log.info("keep on with %s for %d s", args.name, seconds)
            stored = lessons.from_sensors(hardware, model, stored, args.name, seconds)
    return stored, f"learnt {args.name} from {seconds} s; the lessons are in {config.state_dir}"


def _list(names: list[str], undone: list[str]) -> None:
    for name in names:
        print(name)
    if not names:
        log.info("nothing has been taught")
    for number, name in enumerate(undone, 1):
        log.info("undone: %s; --redo %d brings it back", name, number)
