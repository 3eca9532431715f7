"""Time and memory of reading simulated, gzipped recordings, and how quickly limits refuse."""

import gzip
import json
import logging
import time
import tracemalloc
from collections import deque
from itertools import cycle, islice
from pathlib import Path

import pytest

from benchmarks.figures import TIMED, Figures, cost
from motionhat import MotionhatError, open_recording
from motionhat.recordings.writer import csv_pieces
from motionhat.simulation import commute

__all__ = ["reading"]

RECORDING = commute()
SECONDS = list(RECORDING)


def repeated(length_s):
    for at, second in enumerate(islice(cycle(SECONDS), length_s)):
        yield second._replace(start_ms=1000 * at)


def own_csv(length_s):
    return csv_pieces(RECORDING, repeated(length_s))


def phyphox(length_s):
    yield '"Time (s)";"X (m/s^2)";"Y (m/s^2)";"Z (m/s^2)"\n'
    for second in repeated(length_s):
        for at in range(100):
            ms2 = (mg * 0.00980665 for mg in second.accel_mg[at // 2 * 3 : at // 2 * 3 + 3])
            cells = (second.start_ms / 1000 + at * 0.00997, *ms2)
            yield ";".join(f"{cell:.9E}" for cell in cells).replace(".", ",") + "\n"


def json_records(length_s):
    for second in repeated(length_s):
        for at in range(50):
            x, y, z = second.accel_mg[3 * at : 3 * at + 3]
            yield json.dumps({"time_ms": second.start_ms + 20 * at, "x": x, "y": y, "z": z}) + "\n"


def cpu_seconds(path):
    start = time.process_time()
    deque(open_recording(path), maxlen=0)
    return time.process_time() - start


def reading(scratch: Path, *, seconds: int = 3600) -> Figures:
    """The least CPU time of three passes. The short file has a tenth of the --seconds."""
    logging.disable(logging.WARNING)  # of the units that are assumed
    path = scratch / "recording.csv.gz"
    for form in own_csv, phyphox, json_records:
        for name, length_s in ("short", seconds // 10), ("long", seconds):
            path.write_bytes(gzip.compress("".join(form(length_s)).encode(), 1))
            cpu_s = min(cpu_seconds(path) for _ in range(3))
            tracemalloc.start()
            cpu_seconds(path)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            yield cost(f"{form.__name__}.memory_{name}", peak_mb, "MB", noise=0.1)
        # A quarter of what replay may take at 1,000 times real time.
        target = 0.9 if form is own_csv else None
        yield cost(f"{form.__name__}.time", cpu_s * 3600 / seconds, "s an hour", 1, target, TIMED)

    start = "".join(own_csv(60)).encode()
    for name, content in {
        "line_of_50_mb": start + b"9" * 50_000_000,
        "50_million_empty_lines": start + b"\n" * 50_000_000,
        "1_gb_of_equal_rows": gzip.compress(start) + gzip.compress(b"0,0,0,1000\n" * 10**6) * 90,
        "60_mb_of_empty_json_lists": b"[" + b"[]," * 20_000_000 + b"[]]",
        "jump_of_30000_years": start + b"1e15,0,0,1000,,,\n",
    }.items():
        (scratch / "oversized").write_bytes(content)
        began_s = time.process_time()
        with pytest.raises(MotionhatError):
            cpu_seconds(scratch / "oversized")
        took_ms = 1000 * (time.process_time() - began_s)
        yield cost(f"refusal.{name}", took_ms, "ms", 0, target=1000, noise=3)
