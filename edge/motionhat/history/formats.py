"""A history as CSV, JSON, GeoJSON or GPX. Times are local, and carry their offset."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any
from xml.etree import ElementTree

from motionhat.base.clock import iso_time
from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.history.route import cut_at_the_date_line
from motionhat.history.rows import FIELDS, Row, rows_of
from motionhat.history.segments import TimedTrace
from motionhat.history.tables import moment
from motionhat.history.timeline import History

_FORMULA_STARTS = tuple("=+-@\t\r")
_NO_POSITIONS = "no trip here has positions; a journal has them once gps.position = true"


def as_json(history: History, kinds: tuple[str, ...]) -> str:
    lists = {kind: list(map(_plain, rows_of(history, kind))) for kind in kinds}
    return json.dumps({"name": history.name, "damage": history.damage, **lists}, indent=1) + "\n"


def as_csv(history: History, kinds: tuple[str, ...]) -> str:
    """A file holds one table, so only the first kind is written."""
    rows = (_plain(row).values() for row in rows_of(history, kinds[0]))
    return csv_text(("start", "end", *FIELDS[kinds[0]]), rows)


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def as_geojson(history: History, kinds: tuple[str, ...]) -> str:
    """A line for each trip, and a point for each of the other kinds that has a position."""
    features = []

    def add(kind: str, shape: str, coordinates: list, row: dict[str, Any]) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        properties = {"feature": kind.removesuffix("s"), **row}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    for trip, fixes in _routes(history) if "trips" in kinds else ():
        if len(fixes) > 1:
            lines = cut_at_the_date_line([[fix.lon, fix.lat] for _, fix in fixes])
            if len(lines) > 1:
                add("trips", "MultiLineString", lines, _plain(trip))
            else:
                add("trips", "LineString", lines[0], _plain(trip))
    for kind in kinds:
        for row in map(_plain, rows_of(history, kind)) if "lat" in FIELDS[kind] else ():
            if row["lat"] is not None:
                add(kind, "Point", [row.pop("lon"), row.pop("lat")], row)
    traces = (trace for timeline in history.timelines for _, trace in timeline.traces)
    if not features and all(trace.lat is None for trace in traces):
        raise MotionhatError(_NO_POSITIONS)
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def as_gpx(history: History, _kinds: tuple[str, ...]) -> str:
    """A track for each trip that has positions."""
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "gpx", version="1.1", creator="motionhat", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for trip, fixes in _routes(history):
        track, mode = add(root, "trk"), printable(trip.fields["mode"])
        add(track, "name").text = f"{mode} {moment(trip.start, trip.dated)}"
        add(track, "type").text = mode
        points = add(track, "trkseg")
        for end, trace in fixes:
            # GPX has no longitude of 180, only that of -180.
            lon = f"{trace.lon:.6f}"
            lon = f"-{lon}" if lon.startswith("180") else lon
            point = add(points, "trkpt", lat=f"{trace.lat:.6f}", lon=lon)
            if trip.dated:
                add(point, "time").text = iso_time(end)
    if len(root) == 0:
        raise MotionhatError(_NO_POSITIONS)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root).decode()}\n'


def _routes(history: History) -> Iterator[tuple[Row, list[TimedTrace]]]:
    """Each trip that has positions, with the traces that hold them."""
    for timeline in history.timelines:
        for trip in timeline.trips:
            traces = (each for segment in trip.segments for each in segment.traces)
            if fixes := [each for each in traces if each.trace.lat is not None]:
                yield Row(timeline.dated, trip.start, trip.end, trip.fields), fixes


def _plain(row: Row) -> dict[str, Any]:
    start, end = (
        datetime.fromtimestamp(time).astimezone().isoformat() if row.dated else None
        for time in (row.start, row.end)
    )
    return {"start": start, "end": end, **row.fields}


def _inert(value: object) -> object:
    """A spreadsheet would run a name that looks like a formula, and a terminal obey an escape."""
    if not isinstance(value, str):
        return value
    return "'" * value.startswith(_FORMULA_STARTS) + printable(value, len(value))
