"""Names for a box's stops, from the `stops.txt` of a GTFS feed."""

import io
import logging
import math
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple

from motionhat.base.csv_rows import read_cells
from motionhat.base.errors import MotionhatError
from motionhat.base.text import encoding_of, printable, sample_of, warner, without_marks
from motionhat.places.position import METRES_A_DEGREE, Position

# Half of a tram's platform, plus a receiver's error among buildings.
NEAR_M = 60
# With the service's own 35 MB, this stays well within its systemd unit's limit of 128.
MAX_HELD_BYTES = 50_000_000

_MAX_FILE_BYTES = 200_000_000
_MAX_LINES = 1_000_000
_BLOCK_BYTES = 1 << 16
_BYTES_A_BAND = 200  # Python's own, for a bytearray in a dict
_LONGEST_NAME = 200
_BAND_DEGREES = NEAR_M / METRES_A_DEGREE
# Location types. Entrances and points inside a station are no place where a vehicle stands.
_STATION = "1"
_NOT_A_STOP = ("2", "3", "4")
_PLACE = ("stop_lat", "stop_lon")
_DECIMAL = re.compile(r"[-+\u2212]?\d+[.,]\d+")
_MOST_COMMAS = 9
_MOST_FAULTS = 10_000  # before the first sound stop
_NO_FILE = "it holds no stops.txt"
_TOO_LARGE = "is over the limit of {}; keep only the stops of your area"

log = logging.getLogger(__name__)


class NamedStop(NamedTuple):
    """A row of `stops.txt`."""

    stop_id: str
    name: str
    lat: float
    lon: float
    is_station: bool


class StopNames:
    """Finds the stop at a position. Stops are held as text, in a tenth of the room of objects."""

    def __init__(self, stops: Iterable[NamedStop]) -> None:
        self._bands: dict[int, bytearray] = defaultdict(bytearray)
        held = 0
        for stop in stops:
            text = "{}\0{}\0{:.9g}\0{:.9g}\0{:d}\0".format(*stop).encode()
            self._bands[math.floor(stop.lat / _BAND_DEGREES)] += text
            held += len(text)
            if held + _BYTES_A_BAND * len(self._bands) > MAX_HELD_BYTES:
                raise OverflowError(
                    f"its list of stops {_TOO_LARGE.format(f'{MAX_HELD_BYTES // 10**6} MB')}"
                )

    def nearest(self, lat: float, lon: float) -> NamedStop | None:
        """Within NEAR_M. Timetables name only platforms, so a station serves if none is near."""
        metres_to = Position(lat, lon).metres_to
        around = ((s.is_station, metres_to(s.lat, s.lon), s) for s in self._around(lat))
        return min((each for each in around if each[1] <= NEAR_M), default=(0, 0, None))[2]

    def fields(self, lat: float, lon: float) -> dict[str, str]:
        stop = self.nearest(lat, lon)
        return {"name": stop.name, "stop_id": stop.stop_id} if stop else {}

    def _around(self, lat: float) -> Iterator[NamedStop]:
        band = math.floor(lat / _BAND_DEGREES)
        text = b"".join(self._bands.get(band + step, b"") for step in (-1, 0, 1)).decode()
        cells = text.split("\0")
        for at in range(0, len(cells) - 1, 5):
            stop_id, name, north, east, is_station = cells[at : at + 5]
            yield NamedStop(stop_id, name, float(north), float(east), is_station == "1")


def read_stop_names(path: str | os.PathLike[str]) -> StopNames:
    """`path` is a `stops.txt`, or a feed's folder or zip file."""
    name = printable(os.fspath(path), 200)
    try:
        with ExitStack() as stack:
            file = _open(Path(path), stack)
            _check_length(file)
            sample = sample_of(iter(lambda: file.read(_BLOCK_BYTES), b""))
            encoding = encoding_of(sample, note := warner(name))
            file.seek(0)
            text = stack.enter_context(io.TextIOWrapper(file, encoding, "replace"))
            lines = iter(lambda: text.readline(_BLOCK_BYTES), "")
            return StopNames(_stops((without_marks(line, note) for line in lines), name))
    except OverflowError as error:
        raise MotionhatError(f"{name}: {error}") from None
    except OSError as error:
        fault = error.strerror or str(error)
    except (ValueError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        fault = str(error)
    raise MotionhatError(f"{name}: {fault}; give a GTFS feed or its stops.txt")


def _open(path: Path, stack: ExitStack) -> IO[bytes]:
    if path.is_dir() and not (path := path / "stops.txt").exists():
        raise ValueError(_NO_FILE)
    if zipfile.is_zipfile(path):
        feed = stack.enter_context(zipfile.ZipFile(path))
        members = [each for each in feed.namelist() if re.search(r"(^|/)stops\.txt$", each)]
        if not members:
            raise ValueError(_NO_FILE)
        member = feed.getinfo(min(members, key=len))
        file, size = stack.enter_context(feed.open(member)), member.file_size
    else:
        file = stack.enter_context(path.open("rb"))
        size = path.stat().st_size
    if size > _MAX_FILE_BYTES:
        raise OverflowError(f"the file {_TOO_LARGE.format(f'{_MAX_FILE_BYTES // 10**6} MB')}")
    return file


def _check_length(file: IO[bytes]) -> None:
    """Counting lines is hundreds of times quicker than finding that their stops do not fit."""
    lines = 0
    while block := file.read(_BLOCK_BYTES):
        if (lines := lines + max(block.count(b"\n"), block.count(b"\r"))) > _MAX_LINES:
            raise OverflowError(f"the file {_TOO_LARGE.format(f'{_MAX_LINES:,} lines')}")
    file.seek(0)


def _stops(lines: Iterable[str], name: str) -> Iterator[NamedStop]:
    found = left_out = 0
    first_fault = ""
    for number, columns, cells in read_cells(lines, lambda columns: "stop_name" in columns):
        try:
            if stop := _stop(columns, cells):
                found += 1
                yield stop
        except ValueError as error:
            left_out += 1
            first_fault = first_fault or f"line {number} {error}"
            if left_out == _MOST_FAULTS and not found:
                break
    if not found:
        cause = first_fault and f" ({first_fault})"
        raise ValueError(f"it has no stop with a stop_name, a stop_lat and a stop_lon{cause}")
    if left_out:
        log.warning("%s: %d stops are left out; %s", name, left_out, first_fault)


def _stop(columns: list[str], cells: list[str]) -> NamedStop | None:
    """None for a place where no vehicle stands. Raises ValueError."""
    if len(cells) > len(columns):
        cells = _realigned(columns, cells)
    row = dict(zip(columns, cells, strict=False))
    if (kind := row.get("location_type", "")[:1]) in _NOT_A_STOP:
        return None
    name = " ".join(row.get("stop_name", "").split())[:_LONGEST_NAME]
    try:
        lat, lon = (float(row[each].replace(",", ".").replace("\u2212", "-")) for each in _PLACE)
    except (KeyError, ValueError):
        lat = lon = math.nan
    if not (name and abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError("lacks a name or a position")
    return NamedStop(row.get("stop_id", "")[:_LONGEST_NAME], name, lat, lon, kind == _STATION)


def _realigned(columns: list[str], cells: list[str]) -> list[str]:
    """The surplus is at the row's end, or from commas in the name. Decimal points tell which."""
    at = columns.index("stop_name")
    places = [columns.index(each) for each in _PLACE if each in columns]
    for commas in range(min(len(cells) - len(columns), _MOST_COMMAS) + 1):
        end = at + 1 + commas
        joined = [*cells[:at], ", ".join(cells[at:end]), *cells[end:]]
        if all(_DECIMAL.fullmatch(joined[place]) for place in places):
            return joined
    raise ValueError(f"has {len(cells)} fields, more than the header's {len(columns)}")
