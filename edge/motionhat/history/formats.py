"""A history as CSV, JSON, GeoJSON or GPX. Times are local, and carry their offset."""

import csv
import json
from datetime import datetime
from typing import Any, TextIO
from xml.etree import ElementTree

from motionhat.base.clock import iso_time
from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.history.rows import FIELDS, Row, row_of, rows_of
from motionhat.history.segments import TimedTrace
from motionhat.history.tables import moment
from motionhat.history.timeline import History
from motionhat.history.trips import Trip

_FORMULA_STARTS = tuple("=+-@\t\r")
_NO_POSITIONS = "no trip here has positions; they are kept once the config has gps.position = true"


def write_json(history: History, kinds: tuple[str, ...], out: TextIO) -> None:
    lists = {kind: list(map(_plain, rows_of(history, kind))) for kind in kinds}
    json.dump({"name": history.name, "damage": history.damage, **lists}, out, indent=1)
    out.write("\n")


def write_csv(history: History, kinds: tuple[str, ...], out: TextIO) -> None:
    """A file holds one table, so only the first kind is written."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("start", "end", *FIELDS[kinds[0]]))
    for row in rows_of(history, kinds[0]):
        writer.writerow(map(_inert, _plain(row).values()))


def write_geojson(history: History, kinds: tuple[str, ...], out: TextIO) -> None:
    """A line for each trip, and a point for each of the other kinds that has a position."""
    features = []

    def add(kind: str, shape: str, coordinates: list, row: dict[str, Any]) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        properties = {"feature": kind.removesuffix("s"), **row}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    for timeline in history.timelines:
        for trip in timeline.trips if "trips" in kinds else ():
            if len(line := [[trace.lon, trace.lat] for _, trace in _fixes(trip)]) > 1:
                add("trips", "LineString", line, _plain(row_of(trip, "trips", timeline.dated)))
    for kind in kinds:
        for row in map(_plain, rows_of(history, kind)) if "lat" in FIELDS[kind] else ():
            if row["lat"] is not None:
                add(kind, "Point", [row.pop("lon"), row.pop("lat")], row)
    traces = (trace for timeline in history.timelines for _, trace in timeline.traces)
    if not features and all(trace.lat is None for trace in traces):
        raise MotionhatError(_NO_POSITIONS)
    json.dump({"type": "FeatureCollection", "features": features}, out)
    out.write("\n")


def write_gpx(history: History, _kinds: tuple[str, ...], out: TextIO) -> None:
    """A track for each trip that has positions."""
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "gpx", version="1.1", creator="motionhat", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for dated, _, _, trips, _ in history.timelines:
        for trip in trips:
            if not (fixes := _fixes(trip)):
                continue
            track = add(root, "trk")
            add(track, "name").text = f"{printable(trip.mode)} {moment(trip.start, dated)}"
            add(track, "type").text = printable(trip.mode)
            points = add(track, "trkseg")
            for end, trace in fixes:
                point = add(points, "trkpt", lat=f"{trace.lat:.6f}", lon=f"{trace.lon:.6f}")
                if dated:
                    add(point, "time").text = iso_time(end)
    if len(root) == 0:
        raise MotionhatError(_NO_POSITIONS)
    ElementTree.indent(root)
    print('<?xml version="1.0" encoding="UTF-8"?>', file=out)
    print(ElementTree.tostring(root).decode(), file=out)


def _fixes(trip: Trip) -> list[TimedTrace]:
    return [each for part in trip.segments for each in part.traces if each.trace.lat is not None]


def _plain(row: Row) -> dict[str, Any]:
    start, end = (
        datetime.fromtimestamp(time).astimezone().isoformat() if row.dated else None
        for time in (row.start, row.end)
    )
    return {"start": start, "end": end, **row.fields}


def _inert(value: object) -> object:
    """A spreadsheet would run an activity or a stop that is named like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
