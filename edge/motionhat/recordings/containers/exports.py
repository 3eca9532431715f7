"""How phone apps lay out an export: which files belong together, and what their notes say."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.containers.json_records import is_json, read_json
from motionhat.recordings.containers.parts import Part
from motionhat.recordings.containers.printed_values import has_printed_values, read_printed_values
from motionhat.recordings.containers.wearables import Wearable, maker_of
from motionhat.recordings.containers.workbooks import read_workbook
from motionhat.recordings.files import File, Workbook, is_export, list_tables
from motionhat.recordings.limits import MAX_LINES_ABOVE_HEADER
from motionhat.recordings.names import ACCELERATIONS, WITH_MOTION
from motionhat.recordings.notes import Notes
from motionhat.recordings.numbers import parse_number
from motionhat.recordings.options import ReadOptions
from motionhat.recordings.tables.fields import BY_VALUES
from motionhat.recordings.tables.heading import split
from motionhat.recordings.tables.rows import Array
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.tables.table import Table
from motionhat.recordings.units import squash

_MAX_NOTE_ROWS = 10_000


@dataclass
class Export:
    """`motion` lists the files that may hold the acceleration, best first."""

    motion: list[File]
    others: dict[str, File] = field(default_factory=dict)


def open_export(path: str, options: ReadOptions) -> Export:
    files = list_tables(path)
    name = File(path).name
    if not files:
        raise MotionhatError(f"{name} holds no CSV file; export the recording as CSV")
    motion = [file for file in files if file.sensor in WITH_MOTION]
    folders = {file.place.parent for file in motion}
    if len(files) > 1 and len(folders) == 1 and is_export(file.place.name for file in motion):
        return _in_folder(files, folders.pop())
    tables = [file for file in files if file.place.parent.name.lower() != "meta"] or files
    if len(tables) == 1:
        if not isinstance(file := tables[0], Workbook) and maker_of(file):
            return Export([Wearable(file.path, file.inner, file.zipped)])
        parts = _unpack(tables[0])
        return Export(tables) if parts is None else group_parts(name, parts, options)
    metadata = [file for file in tables if file.sensor == "metadata"]
    worn = [file for file in tables if squash(file.place.stem) == "wristmotion"]
    if not motion and len(worn) == len(metadata) == 1:  # a watch recorded, and the phone did not
        return Export(worn, {"metadata": metadata[0]})
    if not motion and any(file.sensor for file in tables):
        raise MotionhatError(
            f"{name} has no accelerometer file among {_some(tables)}; "
            "record with the accelerometer on"
        )
    raise MotionhatError(
        f"{name} holds several recordings, such as {_some(motion or tables)}; "
        "name one of them, unpacked"
    )


def _some(files: Sequence[File]) -> str:
    return printable(", ".join(str(file.place) for file in files[:3]), 120)


def _in_folder(files: Sequence[File], folder: PurePosixPath) -> Export:
    others = {
        file.sensor: file for file in reversed(files) if file.place.parent == folder and file.sensor
    }
    for file in files:
        if str(file.place).lower() == str(folder / "meta/time.csv").lower():
            others["pauses"] = file
    return Export([others.pop(key) for key in WITH_MOTION if key in others], others)


def _unpack(file: File) -> list[Part] | None:
    """The tables in a file that is not itself one."""
    if isinstance(file, Workbook):
        return read_workbook(file)
    start = next(file.pieces(Notes()))
    if is_json(start):
        return read_json(file)
    return read_printed_values(file) if has_printed_values(start) else None


def _shows_motion(part: Part, options: ReadOptions) -> bool:
    try:
        sheet = Sheet(Table(part, options))
    except MotionhatError:
        return False
    found = (sheet.fields[sensor][0] for sensor in sheet.fields.keys() & ACCELERATIONS)
    return len(part.numbers) > 1 and any(each.rank < BY_VALUES or part.sensor for each in found)


def group_parts(name: str, parts: Sequence[Part], options: ReadOptions) -> Export:
    """A file's sheets, lists or kinds of row, as if they were the files of an export."""
    parts = sorted(parts, key=lambda part: part.rank)
    if not parts:
        raise MotionhatError(f"{name} holds no rows of numbers; record or export it again")
    motion = [part for part in parts if part.sensor in WITH_MOTION]
    if not motion or motion[0].rank:
        unnamed = [part for part in parts if part.sensor is None]
        motion = (
            [part for part in motion if _shows_motion(part, options)]
            or [part for part in unnamed if _shows_motion(part, options)]
            # If none shows motion, the largest is read, so that the refusal names what it lacks.
            or [max(unnamed or parts, key=lambda part: len(part.numbers))]
        )
    motion = [part for part in motion if part.rank == motion[0].rank]
    if len({part.sensor for part in motion}) < len(motion):
        raise MotionhatError(
            f"{name} holds several recordings, such as {_some(motion)}; "
            "save one of them as a file of its own"
        )
    order = (*WITH_MOTION, motion[0].sensor)
    motion.sort(key=lambda part: order.index(part.sensor))
    others: dict[str, File] = {
        part.sensor: part for part in reversed(parts) if part.sensor and part.sensor not in order
    }
    return Export(list(motion), others)


def _records(file: File, *keys: str) -> list[dict[str, str]]:
    """The rows of a file of notes, under the first line that has one of these columns."""
    lines = list(islice(file.lines(Notes()), _MAX_NOTE_ROWS))
    for at, line in enumerate(lines[:MAX_LINES_ABOVE_HEADER]):
        for mark in "\t;,|":
            if len(names := list(map(squash, split(line, mark)))) > 1 and set(keys) & set(names):
                rows = (split(row, mark) for row in lines[at + 1 :] if row.strip(mark + " "))
                return [dict(zip(names, row, strict=False)) for row in rows]
    raise _damaged(file)


def _damaged(file: File) -> MotionhatError:
    return MotionhatError(f"{file.name} is damaged; export it again, or delete that file")


def has_inverted_signs(metadata: File) -> bool:
    """Sensor Logger on iOS gives the opposite of Android's signs, unless told to standardise."""
    about = next(iter(_records(metadata, "platform", "version")), {})
    platform, standard = (squash(about.get(key, "")) for key in ("platform", "standardisation"))
    return platform == "ios" and standard != "true"


def pause_restorer(file: File) -> Callable[[Array], Array]:
    """phyphox stops its clock in a pause; its list of starts gives the true times back."""
    starts_ms, shifts_ms = [], []
    for record in _records(file, "event"):
        if squash(record.get("event", "")) == "start":
            try:
                own_s, true_s = (
                    parse_number(record[key].replace(",", "."), ".")
                    for key in ("experimenttime", "systemtime")
                )
            except (KeyError, ValueError):
                own_s = true_s = None
            if own_s is None or true_s is None:
                raise _damaged(file)
            starts_ms.append(own_s * 1000)
            shifts_ms.append((true_s - own_s) * 1000)
    pauses_ms = np.subtract(shifts_ms or [0], shifts_ms[:1] or 0)
    return lambda times: times + pauses_ms[np.searchsorted(starts_ms[1:], times, "right")]
