"""Fit a model to labelled recordings."""

import argparse
import logging
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import check_output, save
from motionhat.cli.flags.output import add_force_argument
from motionhat.cli.flags.training import (
    add_falls_argument,
    add_training_arguments,
    labelled_clips,
    training_options,
    with_fall_clips,
)
from motionhat.models import model_bytes
from motionhat.training.methods import Options, fit_model
from motionhat_core.model import MAGIC, Model
from motionhat_core.vocabulary import ACTIVITIES, POSTURES, STILL, activity_of

if TYPE_CHECKING:
    from motionhat.training.data.clip import Clip

log = logging.getLogger(__name__)
_ENOUGH_PEOPLE = 3
_ENOUGH_S = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("model.mhm"), help="default: %(default)s"
    )
    add_force_argument(parser)
    parser.add_argument(
        "--placed-model",
        choices=("pocket", "waist"),
        help="train as that shipped model was: postures from that placement of index.csv",
    )
    add_falls_argument(parser, "fit the fall detector too")
    parser.add_argument(
        "--add-to", metavar="F", help="with --falls: keep this model's activities as they are"
    )


def run(args: argparse.Namespace) -> int:
    from motionhat.training.data.knocks import is_staged
    from motionhat.training.fitting.falls import FallFitter
    from motionhat.training.model_file import with_sections

    options = training_options(args)
    if args.placed_model and options.method not in ("tables", "placed"):
        raise MotionhatError("--placed-model has its own method; leave out --method")
    if args.add_to and (not args.falls or args.placed_model or options != Options()):
        raise MotionhatError("--add-to fits only falls; give --falls, and no method or size")
    output: Path = args.output
    if not output.parent.is_dir():
        raise MotionhatError(f"{output.parent}: no such folder; create it, or change -o")
    if output.exists() and not output.is_file():
        raise MotionhatError(f"{output} is not a file; choose another name with -o")
    check_output(output, args.force, MAGIC)
    kept = model_bytes(args.add_to) if args.add_to else None
    clips = labelled_clips(args)
    # Falls come first: they take less long, so a fault in their recordings shows sooner.
    falls = FallFitter(with_fall_clips(clips, args)).tables() if args.falls else None
    if falls:
        clips = [clip for clip in clips if not is_staged(clip)]
    if not (clips or kept):
        raise MotionhatError("these recordings teach only falls; give --add-to default")
    data = kept or _fit_activities(args, options, clips)
    if falls:
        data = with_sections(data, {"falls": falls})
    save(output, data)
    if not kept:
        _warn_of_merged_labels(data, clips)
    model = Model(data)
    classes = ", ".join(model.classes) + "; and falls" * bool(falls)
    print(f"{output}: {len(data)} bytes, {model.method}: {classes}")
    return 0


def _fit_activities(args: argparse.Namespace, options: Options, clips: "list[Clip]") -> bytes:
    from motionhat.training.origin import fit_with_origin, survey
    from motionhat.training.placed_models import RECIPE, fit_placed_model

    _warn_of_thin_data(clips)
    fit, command = partial(fit_model, clips), _command(args)
    if args.placed_model:
        fit = partial(fit_placed_model, clips, args.placed_model)
        command = command.replace("train", RECIPE, 1)
    data = fit_with_origin(fit, options, survey(args.recordings), command)
    if len(data) > options.max_bytes:
        raise MotionhatError(f"this model needs {len(data)} bytes; raise --max-bytes")
    return data


def _command(args: argparse.Namespace) -> str:
    """The flags that shape the model, without paths."""
    add_training_arguments(parser := argparse.ArgumentParser())
    words = ["train"]
    for name, default in vars(parser.parse_args(["PATH"])).items():
        value = getattr(args, name)
        if name != "recordings" and value != default:
            for each in value if isinstance(value, list) else [value]:
                words.append("--" + name.replace("_", "-"))
                if isinstance(each, tuple):
                    words.append("=".join(each))
                elif each is not True:
                    words.append("FILE" if isinstance(each, Path) else str(each))
    return " ".join(words)


def _warn_of_merged_labels(data: bytes, clips: "list[Clip]") -> None:
    """Name the labels that the model gives as plain `still`."""
    from motionhat.training.runner import recognise

    labels = {label for clip in clips for label in clip.classes}
    postures = [name for name in POSTURES if name in labels]
    if len(postures) > 1 and Model(data).method == "tables":
        log.warning("%s are all learnt as still; --method placed parts them", ", ".join(postures))
    own = {label for label in labels if activity_of(label) not in ACTIVITIES}
    clips = [clip for clip in clips if clip.classes & own]
    pairs: Counter[tuple[str, bool]] = Counter()
    for clip, run in zip(clips, recognise(data, clips), strict=True):
        pairs.update(zip(clip.labels(), run.by_second() == STILL, strict=True))
    if quiet := sorted(label for label in own if pairs[label, True] > pairs[label, False]):
        log.warning(
            "most of %s cannot be told from rest, and is reported as still; "
            "wear the device where it moves",
            ", ".join(quiet),
        )


def _warn_of_thin_data(clips: "list[Clip]") -> None:
    seconds: Counter[str] = Counter()
    people = defaultdict(set)
    for clip in clips:
        seconds.update(filter(None, clip.labels()))
        for label in clip.classes:
            people[label].add(clip.person)
    if few := sorted(label for label in people if len(people[label]) < _ENOUGH_PEOPLE):
        log.warning(
            "too little data to score on unseen people: fewer than %d people did %s; "
            "record more, each in a subfolder",
            _ENOUGH_PEOPLE,
            ", ".join(few),
        )
    if short := sorted(label for label in people if seconds[label] < _ENOUGH_S):
        log.warning("less than a minute of %s; record more", ", ".join(short))
