"""Station beacons, from a table with a latitude and a longitude column in decimal degrees."""

import csv
import math
import re
import struct
from collections.abc import Iterable
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable, read_text
from motionhat_core.methods.parts.beacons import QUARTER_TURN

Point = tuple[float, float]
_HEADERS = (("latitude", "lat"), ("longitude", "lon", "lng", "long"))
_LIMITS_DEGREES = (90, 180)


def _columns(cells: list[str]) -> list[int]:
    """Where the latitude and the longitude are, or nothing if this is not the header."""
    words = [re.findall("[a-z]+", cell.lower()) for cell in cells]
    found = [
        next((at for at, own in enumerate(words) if set(own) & set(names)), -1)
        for names in _HEADERS
    ]
    return found if min(found) >= 0 and found[0] != found[1] else []


def _degrees(cell: str, limit: int) -> float:
    degrees = float(cell.strip().rstrip("°").replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if not abs(degrees) <= limit:
        raise ValueError
    return degrees


def read_beacons(path: Path) -> list[Point]:
    name = printable(str(path), 200)
    points = []
    columns: list[int] = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not columns:
            delimiter = max(",;\t|", key=line.count)
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if not columns:
                columns, width = _columns(cells), len(cells)
            elif any(map(str.strip, cells)) and _columns(cells) != columns:
                # Unquoted decimal commas would shift the columns.
                if any(map(str.strip, cells[width:])):
                    raise ValueError
                north, east = map(_degrees, (cells[at] for at in columns), _LIMITS_DEGREES)
                points.append((north, east))
        except (ValueError, IndexError, csv.Error):
            raise MotionhatError(
                f"{name}, line {number}: cannot read {printable(line)!r}; "
                "give latitude and longitude in decimal degrees, such as 48.1402 and 11.5600"
            ) from None
    points = list(dict.fromkeys(points))
    if len(points) < 2:
        raise MotionhatError(
            f"{name}: found {len(points)} beacons; "
            "give a header with latitude and longitude, and two or more places under it"
        )
    return points


def pack_beacons(points: Iterable[Point]) -> bytes:
    return b"".join(
        struct.pack(
            "<III",
            round(latitude * 1e5) + QUARTER_TURN,
            round(longitude * 1e5) + 2 * QUARTER_TURN,
            round(256 * math.cos(math.radians(latitude))),
        )
        for latitude, longitude in points
    )
