"""Turn any recording into motionhat's CSV."""

import argparse
import logging
import math
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.base.saving import check_output
from motionhat.cli.flags.output import add_force_argument
from motionhat.cli.flags.reading import add_read_arguments, label_argument, read_options
from motionhat.recordings import Recording, Second, open_recording
from motionhat.recordings.writer import csv_pieces, save_csv

log = logging.getLogger(__name__)


class _Span(NamedTuple):
    label: str
    start_ms: float
    end_ms: float


def _span(text: str) -> _Span:
    name, at, times = text.partition("@")
    match = re.fullmatch(r"(\d+(?:\.\d+)?)?-(\d+(?:\.\d+)?)?", times.strip() if at else "-")
    if not match or float(match[1] or 0) >= float(match[2] or math.inf):
        raise argparse.ArgumentTypeError("write NAME, or NAME@FROM-TO in seconds, as in bus@10-95")
    start_s, end_s = float(match[1] or 0), float(match[2] or math.inf)
    return _Span(label_argument(name), start_s * 1000, end_s * 1000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV, log, JSON or .xlsx file, or an export")
    parser.add_argument(
        "-o", "--output", metavar="OUT.csv", help="plain, or gzipped if .gz (default: stdout)"
    )
    add_force_argument(parser)
    parser.add_argument(
        "--label",
        metavar="NAME[@FROM-TO]",
        type=_span,
        action="append",
        default=[],
        help="label everything, or from one second to another; may be repeated",
    )
    add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    recording = open_recording(args.file, read_options(args))
    pieces = csv_pieces(recording, _labelled(recording, args.label))
    # This is said last, so that a fault late in the file stands alone.
    taken = f"took {'; '.join(recording.columns)}"
    try:
        if args.output in (None, "-"):
            sys.stdout.buffer.writelines(map(str.encode, pieces))
            sys.stdout.buffer.flush()
        elif (output := Path(args.output)).is_file() and any(map(output.samefile, recording.files)):
            raise MotionhatError(f"{output} is the recording being read; give -o another name")
        else:
            check_output(output, args.force)
            save_csv(output, pieces)
    except BrokenPipeError:
        log.info("%s", taken)
        raise
    log.info("%s", taken)
    return 0


def _labelled(recording: Recording, spans: Sequence[_Span]) -> Iterator[Second]:
    period_ms = 1_000_000 // recording.rate_mhz
    unused = set(spans)
    for second in track(recording, None, "seconds converted"):
        if not spans:
            yield second
            continue
        labels = list(second.labels) or [None] * second.samples
        for span, at in product(spans, range(second.samples)):
            if span.start_ms <= second.start_ms + at * period_ms < span.end_ms:
                labels[at] = span.label
                unused.discard(span)
        yield second._replace(labels=labels)
    for span in sorted(unused):
        log.warning("nothing is labelled %s: the recording has no samples then", span.label)
