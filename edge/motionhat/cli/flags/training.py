"""The command-line flags that `train` and `evaluate` share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.reading import add_read_arguments, read_options
from motionhat.training.methods import METHODS, Options
from motionhat_core.model import MAX_BYTES

if TYPE_CHECKING:
    from motionhat.training.data.clip import Clip

_METHOD_OF_FLAG = {"model_rate": "hsvm", "gyro": "vibration", "beacons": "vibration"}
_SMALLEST_BYTES = 500


def add_training_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recordings",
        nargs="+",
        metavar="PATH",
        help="labelled recordings: a folder with a subfolder a person, or with an index.csv",
    )
    add("--method", choices=METHODS, default=Options.method, help="default: %(default)s")
    add("--max-bytes", type=int, default=Options.max_bytes, help="size budget: %(default)s")
    add("--source", action="append", help="use only this source of index.csv; may be repeated")
    add("--placement", action="append", help="use only this placement of index.csv; likewise")
    add("--model-rate", type=int, metavar="HZ", help="hsvm: the rate that the model samples at")
    add("--gyro", action="store_true", help="vibration: use the gyroscope")
    add("--beacons", type=Path, metavar="FILE", help="vibration: the positions of stations")
    add_read_arguments(parser)


def add_falls_argument(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--falls",
        action="append",
        nargs="?",
        metavar="PATH",
        help=f"{purpose}; PATH has more recordings for that alone; may be repeated",
    )


def with_fall_clips(clips: "list[Clip]", args: argparse.Namespace) -> "list[Clip]":
    """Adds those of --falls, which need no labels. A file that is named twice counts once."""
    from motionhat.training.data.dataset import load_clips

    known = {Path(clip.name).resolve() for clip in clips}
    more = load_clips(filter(None, args.falls), read_options(args))
    return clips + [clip for clip in more if Path(clip.name).resolve() not in known]


def training_options(args: argparse.Namespace) -> Options:
    for flag, method in _METHOD_OF_FLAG.items():
        if getattr(args, flag) and args.method != method:
            raise MotionhatError(f"--{flag.replace('_', '-')} needs --method {method}")
    if not _SMALLEST_BYTES <= args.max_bytes <= MAX_BYTES:
        raise MotionhatError(f"--max-bytes must be from {_SMALLEST_BYTES} to {MAX_BYTES}")
    return Options(args.method, args.max_bytes, args.model_rate, args.gyro, args.beacons)


def labelled_clips(args: argparse.Namespace) -> "list[Clip]":
    # Imported late, so that --help works without numpy.
    from motionhat.training.data.dataset import load_clips

    clips = load_clips(args.recordings, read_options(args))
    for column in "source", "placement":
        known = {getattr(clip, column) for clip in clips}
        for value in getattr(args, column) or ():
            if value not in known:
                choices = ", ".join(sorted(filter(None, known))) or "none"
                raise MotionhatError(
                    f"no recording has the {column} {value!r}; there are: {choices}"
                )
        clips = [
            clip for clip in clips if getattr(clip, column) in (getattr(args, column) or known)
        ]
    clips = [clip for clip in clips if clip.spans and clip.seconds]
    if not clips:
        raise MotionhatError(
            "the recordings have no labels; add a 'label' column, or use "
            "'motionhat convert FILE --label NAME -o OUT.csv'"
        )
    return clips
