"""Turn any recording into motionhat's CSV."""

import argparse
import logging
import math
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.base.saving import check_output
from motionhat.cli.flags.output import add_force_argument
from motionhat.cli.flags.reading import add_read_arguments, label_argument, read_options
from motionhat.recordings import Recording, Second, open_recording
from motionhat.recordings.writer import csv_header, csv_rows, save_csv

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
    pieces = _pieces(recording, args.label)
    # This is said last, so that a fault late in the file stands alone.
    taken = f"took {'; '.join(recording.columns)}"
    try:
        if args.output in (None, "-"):
            sys.stdout.buffer.writelines(map(str.encode, pieces))
            sys.stdout.buffer.flush()
        else:
            _save(pieces, Path(args.output), recording, args.force)
    except BrokenPipeError:
        log.info("%s", taken)
        raise
    log.info("%s", taken)
    return 0


def _pieces(recording: Recording, spans: Sequence[_Span]) -> Iterator[str]:
    yield csv_header(recording)
    period_ms = 1_000_000 // recording.rate_mhz
    unused = set(spans)
    for second in track(recording, None, "seconds converted"):
        for span in spans:
            times_ms = range(
                second.start_ms, second.start_ms + second.samples * period_ms, period_ms
            )
            if labelled := _labelled(second, times_ms, span):
                second = labelled
                unused.discard(span)
        yield csv_rows(recording, second)
    for span in sorted(unused):
        log.warning("nothing is labelled %s: the recording has no samples then", span.label)


def _labelled(second: Second, times_ms: range, span: _Span) -> Second | None:
    """None if the span covers none of it."""
    inside = [span.start_ms <= time_ms < span.end_ms for time_ms in times_ms]
    if not any(inside):
        return None
    before = second.labels or [None] * second.samples
    labels = [span.label if new else old for new, old in zip(inside, before, strict=True)]
    return second._replace(label=labels[-1], labels=labels)


def _save(pieces: Iterator[str], output: Path, recording: Recording, force: bool) -> None:
    if output.is_file() and any(map(output.samefile, recording.files)):
        raise MotionhatError(f"{output} is the recording being read; give -o another name")
    check_output(output, force)
    save_csv(output, pieces)
