"""Score on people the model never saw."""

import argparse
import json
import logging
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.training import (
    add_falls_argument,
    add_training_arguments,
    labelled_clips,
    training_options,
    with_fall_clips,
)
from motionhat.models import fall_tables, load_model, model_bytes
from motionhat_core.scheduler import PROFILES

log = logging.getLogger(__name__)
_ALWAYS_ON = "always-on"
_MAYBE_SEEN = "these are scores on unseen people only if the model was trained on others"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(parser)
    parser.add_argument(
        "--leave-out",
        choices=("fold", "source"),
        default="fold",
        help="train without each fold of people (default), or of whole sources, in turn",
    )
    chosen = parser.add_mutually_exclusive_group()
    chosen.add_argument("--model", metavar="F", help="score this model instead of training any")
    chosen.add_argument(
        "--models", type=Path, metavar="DIR", help="keep the models here, and reuse those found"
    )
    days = parser.add_mutually_exclusive_group()
    days.add_argument(
        "--real-days",
        action="store_true",
        help="the recordings are uncut days: score --model, or the default model, on them",
    )
    days.add_argument(
        "--days",
        action="store_true",
        help="score stitched days of 16 hours, in place of the tracks",
    )
    parser.add_argument(
        "--profile",
        choices=(*PROFILES, _ALWAYS_ON),
        help=f"let the sensors sleep as on a device (default: {_ALWAYS_ON}; for days, balanced)",
    )
    add_falls_argument(parser, "score the fall detector instead")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    from threadpoolctl import threadpool_limits

    from motionhat.evaluation.days import days_as_text, summarise_days
    from motionhat.evaluation.folds import held_out_models
    from motionhat.evaluation.real_days import real_days_as_text, summarise_real_days
    from motionhat.evaluation.summary import as_text, summarise

    options = training_options(args)
    if args.falls:
        return _score_falls(args)
    if args.real_days and args.models:
        raise MotionhatError("--real-days trains no models; name the one to score with --model")
    profile = args.profile or ("balanced" if args.days or args.real_days else None)
    profile = None if profile == _ALWAYS_ON else profile
    if args.model or args.real_days:
        trials = [(model_bytes(args.model or "default"), labelled_clips(args))]
        log.warning(_MAYBE_SEEN)
    else:
        clips = labelled_clips(args)
        # The matrices are small: more threads would only wait for each other.
        with threadpool_limits(1):
            trials = list(held_out_models(clips, options, args.leave_out, args.models))
    if args.real_days:
        summary = summarise_real_days(*trials[0], profile)
        lines = real_days_as_text(summary)
    elif args.days:
        summary = summarise_days(trials, profile)
        lines = days_as_text(summary)
    else:
        summary = summarise(trials, profile)
        if not summary["tracks"]:
            raise MotionhatError("nothing to score: label recordings from their fifth second on")
        lines = as_text(summary)
    print(json.dumps(summary) if args.json else "\n".join(lines).rstrip())
    return 0


def _score_falls(args: argparse.Namespace) -> int:
    from motionhat.evaluation.falls import Turn, falls_as_text, held_out_turns, summarise_falls

    if args.days or args.real_days or args.models or args.profile:
        raise MotionhatError("with --falls, leave out --days, --real-days, --models and --profile")
    model = load_model(args.model)
    clips = with_fall_clips(labelled_clips(args), args)
    if args.model:
        turns = [Turn("", fall_tables(model), clips)]
        log.warning(_MAYBE_SEEN)
    else:
        turns = list(held_out_turns(clips, args.leave_out))
    summary = summarise_falls(model, turns)
    print(json.dumps(summary) if args.json else "\n".join(falls_as_text(summary)).rstrip())
    return 0
