"""The bytes of a file, plain or gzipped, on disk or in a zip, within the limits."""

import gzip
import io
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import PurePosixPath
from typing import IO, Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import encoding_of, printable, sample_of, without_marks
from motionhat.recordings.limits import (
    MAX_FILES,
    MAX_LINE_CHARS,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
)
from motionhat.recordings.names import WITH_MOTION, sensor_of_file
from motionhat.recordings.notes import Notes

_CHUNK_BYTES = 1 << 15
_SAMPLED_CHUNKS = 4096  # 128 MB: more than a spreadsheet can save
_ALWAYS_UNPACKED_BYTES = 1 << 20
_MAX_CHUNKS_A_LINE = 256  # of the zeros that a power cut leaves, which decode to nothing
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz")
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SPREADSHEET = "an .xls or .ods spreadsheet; save it as .xlsx or CSV"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": _SPREADSHEET,
    b"SQLite format": "a database; export the recording as CSV",
    b"#ROSBAG": "a ROS bag; export its IMU topic with: rostopic echo -p -b BAG TOPIC",
    b"\x89MCAP": "a ROS 2 bag; play it, and save the output of: ros2 topic echo TOPIC",
    b"MATLAB 5": "a MATLAB file; export the recording as CSV",
    b"\x89HDF": "an HDF5 file; export the recording as CSV",
    b"PAR1": "a Parquet file; export the recording as CSV",
    b"PK\x03\x04": "a zip inside an archive; unpack the outer one",
    b"BZh9": "packed with bzip2; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
}


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise MotionhatError(
            f"{name} is cut short; copy it again, or unpack what is left of it and read that"
        ) from None
    # zipfile raises all of these for damaged headers.
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, NotImplementedError, ValueError):
        raise MotionhatError(f"{name} is damaged; copy or export it again") from None
    except OSError as error:
        raise MotionhatError(f"cannot read {name}: {error.strerror}; check the path") from None


def _check_size(name: str, unpacked: int, packed: int) -> None:
    if unpacked > MAX_UNPACKED_BYTES:
        raise MotionhatError(f"{name} is over the limit of {MAX_UNPACKED_BYTES >> 30} GB; split it")
    if unpacked > _ALWAYS_UNPACKED_BYTES + MAX_PACKING_RATIO * packed:
        raise MotionhatError(
            f"{name} unpacks to over {MAX_PACKING_RATIO} times its size, the limit; "
            "if it really is a recording, unpack it first"
        )


@dataclass
class File:
    """A file on the disk or in a zip. It is opened afresh for each pass."""

    path: str
    inner: str = ""  # its place in the folder or zip at `path`
    zipped: bool = False

    @cached_property
    def name(self) -> str:
        """For messages."""
        return printable(os.path.join(self.path, self.inner) if self.inner else self.path, 300)

    @property
    def on_disk(self) -> str:
        return os.path.join(self.path, self.inner) if self.inner and not self.zipped else self.path

    @property
    def place(self) -> PurePosixPath:
        return PurePosixPath((self.inner or self.path).replace("\\", "/"))

    @property
    def sensor(self) -> str | None:
        """What its name says that it holds."""
        return sensor_of_file(self.place.name)

    def line_numbers(self, first: int, count: int) -> Sequence[int]:
        """The numbers by which a user finds these lines."""
        return range(first, first + count)

    def lines(self, notes: Notes) -> Iterator[str]:
        for text in self.texts(notes):
            yield from text.removesuffix("\n").split("\n")

    def texts(self, notes: Notes) -> Iterator[str]:
        """Whole lines, many at a time. Only an unfinished last line lacks its line end."""
        rest = ""
        chunks = 0
        for text in self.pieces(notes):
            text = rest + text
            end = text.rfind("\n") + 1
            chunks = 0 if end else chunks + 1
            longest = text.find("\n") if end else len(text)
            if longest > MAX_LINE_CHARS or chunks > _MAX_CHUNKS_A_LINE:
                raise MotionhatError(
                    f"{self.name} has a line of over {MAX_LINE_CHARS:,} characters, "
                    "the limit; give a CSV with one sample a line"
                )
            rest = text[end:]
            if end:
                yield text[:end]
        if rest := rest.rstrip("\ufffd"):  # a letter that was cut in two
            yield rest

    def pieces(self, notes: Notes) -> Iterator[str]:
        """The text, cut anywhere, without the zeros that a power cut leaves."""
        encoding, guesses = self._encoding
        for guess in guesses:
            notes.say(guess)
        # Line ends are made alike last, since zeros may stand between a CR and its LF.
        line_ends = io.IncrementalNewlineDecoder(None, translate=True)
        for piece in self.read(encoding):
            yield line_ends.decode(without_marks(piece, notes.say))
        yield line_ends.decode("", final=True)

    def arrays(self, notes: Notes) -> Iterator[Any] | None:
        """A binary file's samples, as columns by rows. Its text then holds only the first."""
        return None

    def start(self) -> bytes:
        return next(self.read(), b"")

    def is_blank(self) -> bool:
        return not self.start().strip(b"\x00\t\n\r \xef\xbb\xbf\xfe\xff")

    @cached_property
    def _encoding(self) -> tuple[str, list[str]]:
        start = self.start()
        for magic, what in _OTHER_FORMATS.items():
            if start.startswith(magic):
                raise MotionhatError(f"{self.name} is {what}")
        guesses: list[str] = []
        encoding = encoding_of(sample_of(islice(self.read(), _SAMPLED_CHUNKS)), guesses.append)
        letters = start[:4096].decode(encoding, "replace")
        if len(_CONTROLS.findall(letters)) > len(letters) / 50:
            raise MotionhatError(f"{self.name} is not a text file; save or export it as UTF-8 text")
        return encoding, guesses

    def read(self, encoding: str | None = None) -> Iterator[Any]:
        """Pieces of text, or of bytes without an encoding."""
        with _explained(self.name), ExitStack() as stack:
            packed = self._open(stack)
            gzipped = packed.read(2) == b"\x1f\x8b"
            packed.seek(0)
            stream = stack.enter_context(gzip.GzipFile(fileobj=packed)) if gzipped else packed
            reader = io.TextIOWrapper(stream, encoding, "replace", "") if encoding else stream
            while piece := reader.read(_CHUNK_BYTES):
                _check_size(self.name, stream.tell(), packed.tell())
                yield piece

    def _open(self, stack: ExitStack) -> IO[bytes]:
        if not self.zipped:
            status = os.stat(self.on_disk)
            if not stat.S_ISREG(status.st_mode):
                raise MotionhatError(f"{self.name} is a pipe or a device; save it to a file first")
            _check_size(self.name, status.st_size, status.st_size)
            return stack.enter_context(open(self.on_disk, "rb"))
        archive = stack.enter_context(zipfile.ZipFile(self.path))
        entry = archive.getinfo(self.inner)
        if entry.flag_bits & 1:
            raise MotionhatError(f"{self.name} needs a password; unpack the zip first")
        # zipfile unpacks the other methods without a bound on memory.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise MotionhatError(
                f"{self.name} is packed by an unusual method; unpack the zip first"
            )
        _check_size(self.name, entry.file_size, entry.compress_size)
        return stack.enter_context(archive.open(entry))


class Workbook(File):
    """An .xlsx file, which has to be taken apart before it can be read as text."""


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def is_table(name: str) -> bool:
    return name.lower().endswith(_TABLE_SUFFIXES) and not name.lower().startswith("readme")


def _walk(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not is_hidden(name)]
        for name in folders + names:
            yield os.path.relpath(os.path.join(parent, name), folder)


def _is_zip(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def list_tables(path: str) -> list[File]:
    """The file itself, or the tables in a folder or a zip."""
    name = File(path).name
    with _explained(name):
        if zipped := _is_zip(path):
            with zipfile.ZipFile(path) as archive:
                inside = archive.namelist()
                is_workbook = "xl/workbook.xml" in inside
                if is_workbook or (
                    "info.txt" in inside and {"log.bin", "activity.bin"} & {*inside}
                ):
                    unpacked = sum(entry.file_size for entry in archive.infolist())
                    _check_size(name, unpacked, os.path.getsize(path))
                    return [Workbook(path) if is_workbook else File(path)]
            if "content.xml" in inside:
                raise MotionhatError(f"{name} is {_SPREADSHEET}")
        elif os.path.isdir(path):
            os.scandir(path).close()  # os.walk would hide a lack of permission
            inside = list(islice(_walk(path), MAX_FILES + 1))
        else:
            return [File(path)]
    if len(inside) > MAX_FILES:
        raise MotionhatError(f"{name} holds over {MAX_FILES:,} files, the limit; name one of them")
    files = [File(path, inner, zipped) for inner in sorted(set(inside)) if inner]
    files = [file for file in files if not any(map(is_hidden, file.place.parts))]
    tables = [file for file in files if is_table(file.place.name)]
    return tables or [file for file in files if file.place.suffix.lower() in (".json", ".jsonl")]


def is_export(names: Iterable[str]) -> bool:
    """Two files for one sensor, such as Raw Data 1 and Raw Data 2, are two recordings."""
    sensors = [each for each in map(sensor_of_file, filter(is_table, names)) if each in WITH_MOTION]
    return bool(sensors) and len(sensors) == len(set(sensors))


def find_recordings(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Expand folders into the recordings below them. An export's folder is one recording."""
    found = []
    for path in (os.fspath(each) for each in paths):
        below = list(_recordings_below(path)) if os.path.isdir(path) else [path]
        if not below:
            raise MotionhatError(
                f"{File(path).name} holds no recording; give a CSV file or an app's export"
            )
        found += below
    return found


def _recordings_below(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        names = sorted(name for name in names if not is_hidden(name))
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        if is_export(names):
            yield parent
            folders[:] = [name for name in folders if name.lower() != "meta"]
            names = [name for name in names if name.lower().endswith(".zip")]
        for name in names:
            lower = name.lower()
            if lower.endswith((".csv", ".tsv", ".gz", ".zip")) and lower != "index.csv":
                yield os.path.join(parent, name)
