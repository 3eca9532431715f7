"""Station beacons, from a table with a latitude and a longitude column in decimal degrees."""

import math
import re
import struct
from collections.abc import Iterable
from pathlib import Path

from motionhat.base.csv_rows import SURPLUS, read_rows
from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable, read_text
from motionhat_core.methods.parts.beacons import QUARTER_TURN

Point = tuple[float, float]
_HEADERS = (("latitude", "lat"), ("longitude", "lon", "lng", "long"))
_LIMITS_DEGREES = (90, 180)


def _columns(header: Iterable[str]) -> list[str]:
    """The names of the latitude and the longitude, or nothing if this is not the header."""
    words = {cell: set(re.findall("[a-z]+", cell)) for cell in header}
    found = [next((cell for cell in words if words[cell] & set(own)), "") for own in _HEADERS]
    return found if all(found) and found[0] != found[1] else []


def _degrees(cell: str, limit: int) -> float:
    degrees = float(cell.strip().rstrip("°").replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if not abs(degrees) <= limit:
        raise ValueError
    return degrees


def read_beacons(path: Path) -> list[Point]:
    name = printable(str(path), 200)
    points = []
    for number, row in read_rows(read_text(path).splitlines(True), _columns):
        cells = [row[column] for column in _columns(row)]
        try:
            # Unquoted decimal commas would shift the columns.
            if row[SURPLUS]:
                raise ValueError
            north, east = map(_degrees, cells, _LIMITS_DEGREES)
            points.append((north, east))
        except ValueError:
            line = " ".join(row.values()).strip()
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
