"""Labelled recordings as clips, each with its person and fold.

A folder with an `index.csv` says these itself. Otherwise each subfolder is one person. Set
MOTIONHAT_CACHE to a folder, and a recording is parsed only once.
"""

import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fnmatch import fnmatch
from itertools import groupby, repeat
from pathlib import Path

import numpy as np

from motionhat.base.csv_rows import SURPLUS, read_rows
from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.base.saving import save
from motionhat.base.text import read_text
from motionhat.recordings import ReadOptions, Second, find_recordings, open_recording
from motionhat.training.data.clip import Array, Clip, Span
from motionhat_core import __version__
from motionhat_core.vocabulary import STILL

FOLDS = 5
_INDEX_LIMIT_BYTES = 1 << 26
_PAUSE_MS = 500
_FILES_FOR_A_POOL = 50
_BUSY_HANDS = Path(__file__).with_name("busy_hands.txt")


def load_clips(
    paths: Iterable[str | os.PathLike[str]], options: ReadOptions | None = None
) -> list[Clip]:
    rows = [row for path in paths for row in list_files(Path(path))]
    files = [row["file"] for row in rows]
    if len(files) < _FILES_FOR_A_POOL:
        read = [_read(file, options) for file in track(files, len(files), "reading")]
    else:
        with ProcessPoolExecutor() as pool:
            results = pool.map(_read, files, repeat(options), chunksize=16)
            read = list(track(results, len(files), "reading"))
    folds = _folds_of_people(rows)
    return [
        replace(
            _as_the_corpus_means_it(clip, row),
            source=row.get("source", ""),
            person=row["person"],
            fold=folds[row["person"]],
            placement=row.get("placement", ""),
            task=row.get("task", ""),
            steps=_whole_number(row, "steps") if row.get("steps") and len(clips) == 1 else None,
        )
        for row, clips in zip(rows, read, strict=True)
        for clip in clips
    ]


def _as_the_corpus_means_it(clip: Clip, row: dict[str, str]) -> Clip:
    """The corpus lists the files whose `busy` is rest. Anyone else's is a label like any other."""
    if "busy" not in clip.classes:
        return clip
    path = Path(row["file"]).absolute()
    name = f"{row.get('source') or path.parent.name}/{path.name}"
    if not any(fnmatch(name, pattern) for pattern in _BUSY_HANDS.read_text().splitlines()):
        return clip
    spans = [(start, end, STILL if label == "busy" else label) for start, end, label in clip.spans]
    return replace(clip, spans=spans, hands_busy=True)


def _folds_of_people(rows: list[dict[str, str]]) -> dict[str, int]:
    given: dict[str, int] = {}
    for row in rows:
        if row.get("fold"):
            fold = _whole_number(row, "fold")
            if given.setdefault(row["person"], fold) != fold:
                raise MotionhatError(f"index.csv: {row['person']} is in two folds; choose one")
    people = sorted({row["person"] for row in rows})
    return {person: given.get(person, number % FOLDS) for number, person in enumerate(people)}


def _whole_number(row: dict[str, str], column: str) -> int:
    # pandas writes 335.0 in a column that has empty cells. 1.400 might be thousands.
    match = re.fullmatch(r"(\d{1,9})(?:[.,]00?)?", row[column])
    if not match:
        raise MotionhatError(
            f"index.csv: the {column} of {row['file']} is {row[column]!r}; give it in digits alone"
        )
    return int(match[1])


def list_files(path: Path) -> list[dict[str, str]]:
    index = path if path.name == "index.csv" else path / "index.csv"
    if index.is_file():
        return _read_index(index)
    rows = []
    for file in find_recordings([path]):
        parts = Path(file).relative_to(path).parts
        folder = path / parts[0] if len(parts) > 1 else Path(file).parent
        rows.append({"file": file, "person": str(folder.resolve())})
    return rows


def _read_index(index: Path) -> list[dict[str, str]]:
    lines = read_text(index, _INDEX_LIMIT_BYTES).splitlines(True)
    rows = [row for _, row in read_rows(lines, lambda names: "person" in names)]
    if not rows:
        raise MotionhatError(f"{index}: give it the columns 'file' and 'person', and a row a file")
    for number, row in enumerate(rows, 1):
        if not (row.get("file") and row.get("person")):
            raise MotionhatError(f"{index}: row {number} lacks its 'file' or 'person'; fill it in")
        del row[SURPLUS]
    return [{**row, "file": str(index.parent / row["file"].replace("\\", "/"))} for row in rows]


def _read(file: str, options: ReadOptions | None) -> list[Clip]:
    cache = _cache_file(file, options)
    if cache and cache.exists():
        return _unpack(file, cache.read_bytes())
    recording = open_recording(file, options)
    stretches: list[list[Second]] = []
    for second in recording:
        if not stretches or second.gap_ms >= _PAUSE_MS:
            stretches.append([])
        stretches[-1].append(second)
    clips = [_join(file, recording.rate_mhz, seconds) for seconds in stretches]
    if cache:
        save(cache, _pack(clips))
    return clips


def _join(name: str, rate_mhz: int, seconds: Sequence[Second]) -> Clip:
    pressures: list[tuple[int, int]] = []
    speeds: list[tuple[int, int]] = []
    labels: list[str | None] = []
    for second in seconds:
        start = len(labels)
        for rows, positions, values in (
            (pressures, second.pressure_at, second.pressures_cpa),
            (speeds, second.speed_at, second.speeds_cmps),
        ):
            rows += ((start + at, value) for at, value in zip(positions, values, strict=True))
        labels += second.labels or [second.label] * second.samples
    spans: list[Span] = []
    start = 0
    for label, group in groupby(labels):
        stop = start + len(list(group))
        if label:
            spans.append((start, stop, label))
        start = stop
    has_gyro = any(second.gyro_ddps for second in seconds)
    gyro = [second.gyro_ddps or np.zeros_like(second.accel_mg) for second in seconds]
    return Clip(
        name,
        rate_mhz,
        np.concatenate([second.accel_mg for second in seconds]).reshape(-1, 3),
        spans,
        np.concatenate(gyro).reshape(-1, 3) if has_gyro else None,
        np.array(pressures, np.int64).reshape(-1, 2),
        np.array(speeds, np.int64).reshape(-1, 2),
    )


def _cache_file(file: str, options: ReadOptions | None) -> Path | None:
    folder = os.environ.get("MOTIONHAT_CACHE")
    if not folder or not os.path.isfile(file):
        return None
    settings = repr((__version__, options or ReadOptions())).encode()
    return Path(folder, hashlib.sha256(settings + Path(file).read_bytes()).hexdigest())


def _pack(clips: list[Clip]) -> bytes:
    stream = io.BytesIO()
    stream.write(json.dumps([(clip.rate_mhz, clip.spans) for clip in clips]).encode() + b"\n")
    for clip in clips:
        gyro: Array = np.zeros(0) if clip.gyro_ddps is None else clip.gyro_ddps
        for values in clip.accel_mg, gyro, clip.pressure_cpa, clip.speed_cmps:
            np.save(stream, values)
    return stream.getvalue()


def _unpack(name: str, data: bytes) -> list[Clip]:
    stream = io.BytesIO(data)
    clips = []
    for rate_mhz, spans in json.loads(stream.readline()):
        accel, gyro, pressure, speed = (np.load(stream) for _ in range(4))
        spans = [tuple(span) for span in spans]
        clips.append(
            Clip(name, rate_mhz, accel, spans, gyro if gyro.size else None, pressure, speed)
        )
    return clips
