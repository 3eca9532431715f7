"""A ride across 180 degrees gives what the same ride gives anywhere else."""

import json
import random
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from motionhat.history.route import cut_at_the_date_line
from motionhat.simulation import SimulatedDrive, Stretch
from support.boxes import leg

DRIVE = SimulatedDrive((Stretch(8), *leg(), Stretch(15, stop_name="Quay"), *leg(), Stretch(15)))
QUAY = DRIVE.stops[0][1]


def write_ride(folder, quay_lon):
    """The speed is in km/h without saying so, one fix is wild, and the stop is 15 m further on."""

    def shifted(lon):
        lon += quay_lon - QUAY.lon
        return round(lon - 360 * (lon > 180), 7)

    lines = ["time_ms,ax_mg,ay_mg,az_mg,speed,latitude,longitude"]
    for index, second in enumerate(DRIVE):
        for at in range(50):
            cells = [1000 * index + 20 * at, *second.accel_mg[3 * at :][:3]]
            lines.append(",".join(map(str, cells)) + ",,," * (at < 49))
        lat, lon = second.positions[0]
        lines[-1] += f",{second.speeds_cmps[0] * 0.036},{lat},{shifted(lon + (index == 25))}"
    stops = f"stop_name,stop_lat,stop_lon\nQuay,{QUAY.lat},{shifted(QUAY.lon + 0.0002)}"
    (folder / "stops.txt").write_text(stops)
    (folder / "ride.csv").write_text("\n".join(lines) + "\n")
    return folder / "ride.csv", "--fixed", "--gtfs", folder / "stops.txt"


def test_the_route_is_cut_and_all_else_is_as_elsewhere(motionhat, tmp_path):
    (plain, plain_stop), (cut, stop) = (
        json.loads(motionhat("log", *write_ride(tmp_path, lon), "--geojson"))["features"]
        for lon in (9, 179.9999)
    )
    assert cut["geometry"]["type"] == "MultiLineString"
    west, east = cut["geometry"]["coordinates"]
    assert (west[-1][0], east[0][0]) == (180, -180)
    assert all(179.99 < abs(lon) <= 180 for lon, _ in west + east)
    assert len(west) + len(east) == len(plain["geometry"]["coordinates"]) + 2
    assert cut["properties"] == plain["properties"]
    assert cut["properties"]["distance_m"] == pytest.approx(600, abs=10)
    assert stop["properties"] == plain_stop["properties"] and stop["properties"]["name"] == "Quay"


def test_gpx_has_no_longitude_of_180(motionhat, tmp_path):
    track = ElementTree.fromstring(motionhat("log", *write_ride(tmp_path, 180), "--gpx"))
    longitudes = [float(point.get("lon")) for point in track.findall(".//{*}trkpt")]
    assert min(longitudes) == -180 and 179.999 < max(longitudes) < 180


def test_a_cut_is_made_at_the_latitude_of_the_crossing():
    assert cut_at_the_date_line([[-179, 10], [177, 14], [-177, 14]]) == [
        [[-179, 10], [-180, 11]],
        [[180, 11], [177, 14], [180, 14]],
        [[-180, 14], [-177, 14]],
    ]


def test_any_route_gives_whole_lines_that_keep_to_their_side():
    chance = random.Random(0)
    for _ in range(500):
        count = chance.randint(2, 6)
        points = [[chance.choice((179.5, 180, -180, -179.5)), lat] for lat in range(count)]
        lines = cut_at_the_date_line(points)
        assert all(len(line) > 1 for line in lines)
        assert all(abs(a[0] - b[0]) <= 0.5 for line in lines for a, b in pairwise(line))
        assert {lat for line in lines for _, lat in line} >= set(range(count))
