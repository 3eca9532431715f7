"""Names for a box's stops, from the `stops.txt` of a GTFS feed."""

import csv
import io
import logging
import math
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.base.text import decode, printable

# Half of a tram's platform, plus a receiver's error among buildings.
NEAR_M = 60

_LARGEST_BYTES = 200_000_000
_LONGEST_NAME = 200
_METRES_A_DEGREE = 111_195
_BAND_DEGREES = NEAR_M / _METRES_A_DEGREE
_NEEDED = ("stop_name", "stop_lat", "stop_lon")
# The location types of entrances and of points inside a station, where no vehicle stands.
_NOT_A_STOP = ("2", "3", "4")

log = logging.getLogger(__name__)


class NamedStop(NamedTuple):
    """A row of `stops.txt`."""

    stop_id: str
    name: str
    lat: float
    lon: float


class StopNames:
    """Finds the stop that is nearest to a position."""

    def __init__(self, stops: Iterable[NamedStop]) -> None:
        self._bands: dict[int, list[NamedStop]] = defaultdict(list)
        for stop in stops:
            self._bands[math.floor(stop.lat / _BAND_DEGREES)].append(stop)

    def nearest(self, lat: float, lon: float) -> NamedStop | None:
        """None if no stop is within NEAR_M."""

        def metres(stop: NamedStop) -> float:
            east = ((stop.lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
            return _METRES_A_DEGREE * math.hypot(stop.lat - lat, east)

        band = math.floor(lat / _BAND_DEGREES)
        close = (stop for step in (-1, 0, 1) for stop in self._bands.get(band + step, ()))
        stop = min(close, key=metres, default=None)
        return stop if stop and metres(stop) <= NEAR_M else None

    def fields(self, lat: float, lon: float) -> dict[str, str]:
        stop = self.nearest(lat, lon)
        return {"name": stop.name, "stop_id": stop.stop_id} if stop else {}


def flat_record(topic: str, record: dict[str, Any], names: StopNames | None) -> dict[str, Any]:
    """A record of the core as it is stored and sent: in degrees, and with its stop's name."""
    flat = {"topic": topic, **record}
    if position := flat.pop("position_e5", None):
        flat["lat"], flat["lon"] = (e5 / 1e5 for e5 in position)
        if names and topic != "incident":
            flat.update(names.fields(flat["lat"], flat["lon"]))
    return flat


def read_stop_names(path: str | os.PathLike[str]) -> StopNames:
    """`path` is a `stops.txt`, or a feed's folder or zip file."""
    name = printable(os.fspath(path), 200)
    try:
        content = _content(Path(path))
        text = "".join(decode([content], name, lambda note: log.warning("%s: %s", name, note)))
        stops = list(_stops(text, name))
    except OSError as error:
        fault = error.strerror or str(error)
    except (ValueError, csv.Error, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        fault = str(error)
    else:
        return StopNames(stops)
    raise MotionhatError(f"{name}: {fault}; give a GTFS feed or its stops.txt")


def _content(path: Path) -> bytes:
    if path.is_dir():
        path /= "stops.txt"
        if not path.exists():
            raise ValueError("it holds no stops.txt")
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES)
    else:
        with zipfile.ZipFile(path) as feed:
            members = [each for each in feed.namelist() if re.search(r"(^|/)stops\.txt$", each)]
            if not members:
                raise ValueError("it holds no stops.txt")
            with feed.open(min(members, key=len)) as member:
                content = member.read(_LARGEST_BYTES)
    if len(content) == _LARGEST_BYTES:
        raise ValueError("it is too large")
    return content


def _stops(text: str, name: str) -> Iterator[NamedStop]:
    # A spreadsheet saves with the separator of its locale, and may put lines above the header.
    header = re.search(r"(?im)^.*stop_name.*$", text)
    separator = max(",;\t", key=(header[0] if header else "").count)
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = ([cell.strip().lower() for cell in cells] for cells in rows)
    columns = next((cells for cells in lines if "stop_name" in cells), [])
    if missing := [column for column in _NEEDED if column not in columns]:
        raise ValueError(f"it has no column {missing[0]}")
    found, bad_lines = 0, []
    for cells in rows:
        cells = [cell.strip() for cell in cells]
        row = dict(zip(columns, cells, strict=False))
        if not any(cells) or row.get("location_type", "")[:1] in _NOT_A_STOP:
            continue
        if not any(cells[len(columns) :]) and (stop := _stop(row)):
            found += 1
            yield stop
        else:
            bad_lines.append(rows.line_num)
    if not found:
        raise ValueError("it has no stop with a name and a position")
    if bad_lines:
        message = "%s: %d stops lack a name or a position and are left out, the first on line %d"
        log.warning(message, name, len(bad_lines), bad_lines[0])


def _stop(row: dict[str, str]) -> NamedStop | None:
    try:
        lat, lon = (
            float(row[column].replace(",", ".").replace("\u2212", "-")) for column in _NEEDED[1:]
        )
        name = " ".join(row["stop_name"].split())[:_LONGEST_NAME]
    except (KeyError, ValueError):
        return None
    if not (name and abs(lat) <= 90 and abs(lon) <= 180):
        return None
    return NamedStop(row.get("stop_id", "")[:_LONGEST_NAME], name, lat, lon)
