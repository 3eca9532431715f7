import csv
import tracemalloc
import zipfile

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.places.stop_names import read_stop_names
from support.needs import shared

HEADER = "stop_id,stop_name,stop_lat,stop_lon,location_type\n"
STOPS = HEADER + '1,"Zürich, Süd",47.5,-8.25,0\n2,Gate,47.5001,-8.25,2\n3,Dateline,0,179.9999,\n'
FORMS = {
    "plain": STOPS.encode(),
    "a byte order mark and CRLF": STOPS.replace("\n", "\r\n").encode("utf-8-sig"),
    "a title, and types as decimals": ("Stops\n" + STOPS.replace(",0\n", ",0.0\n")).encode(),
    "UTF-16": STOPS.encode("utf-16"),
    "a spreadsheet's": "Stop_Name;STOP_LAT ;stop_lon\n\nZürich, Süd;47,5;-8,25\n".encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(tmp_path, form):
    (tmp_path / "stops.txt").write_bytes(FORMS[form])
    assert read_stop_names(tmp_path / "stops.txt").nearest(47.5001, -8.25).name == "Zürich, Süd"


def test_a_feed_names_only_what_is_near(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("gtfs/stops.txt", STOPS)
    names = read_stop_names(tmp_path / "feed.zip")
    assert names.fields(47.4995, -8.25) == {"name": "Zürich, Süd", "stop_id": "1"}
    assert names.fields(47.4994, -8.25) == names.fields(47.5, -8.251) == {}
    assert names.nearest(0, -179.9999).name == "Dateline"


def test_a_bad_row_is_left_out_and_named(tmp_path, caplog):
    (tmp_path / "stops.txt").write_text(STOPS + "4,Lost,nan,8,0\n", encoding="utf-8")
    assert read_stop_names(tmp_path).nearest(47.5, -8.25)
    assert "line 5 lacks" in caplog.text


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("1,Quay,47.5,8.5,0,,1", "Quay"),
        ("1,Quay, North,47.5,8.5,", "Quay, North"),
        ("1,Gate, 5,47.5,8.5,", "Gate, 5"),
        ('1,"Port, "Anchor"",47.5,8.5,0', 'Port, "Anchor"'),
        ('1,"Quay,47.5,8.5,0', "Quay"),
    ],
)
def test_a_surplus_field_or_a_stray_quote_loses_no_stop(tmp_path, caplog, row, name):
    (tmp_path / "stops.txt").write_text(f'{HEADER}{row}\n2,"Next",48.5,8.5,0\n')
    names = read_stop_names(tmp_path)
    assert [names.nearest(lat, 8.5).name for lat in (47.5, 48.5)] == [name, "Next"]
    assert not caplog.text


def test_a_real_feed_is_read_whole(caplog):
    path = shared("gtfs/feed.zip")
    with zipfile.ZipFile(path) as feed:
        (member,) = (each for each in feed.namelist() if each.endswith("stops.txt"))
        rows = list(csv.DictReader(feed.read(member).decode("utf-8-sig").splitlines()))
    names = read_stop_names(path)
    stops = [row for row in rows if row["location_type"] != "1"]
    found = [names.nearest(float(row["stop_lat"]), float(row["stop_lon"])) for row in stops]
    assert len(stops) > 400 and not caplog.text
    assert [stop.name for stop in found] == [row["stop_name"] for row in stops]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "No such file"),
        ("route_id\n1\n", "no stop with a stop_name"),
        (HEADER, "no stop with"),
        (HEADER + "1,Quay,47,5,8,5,0\n", "line 2 has 7 fields, more than"),
    ],
)
def test_refusals(tmp_path, content, words):
    if content:
        (tmp_path / "stops.txt").write_text(content)
    with pytest.raises(MotionhatError, match=words):
        read_stop_names(tmp_path / "stops.txt")


def test_a_folder_without_the_file_is_not_called_missing(tmp_path):
    with pytest.raises(MotionhatError, match=r"holds no stops\.txt"):
        read_stop_names(tmp_path)


def test_a_platform_goes_before_a_nearer_station(tmp_path):
    rows = "S,Central,47.5,8,1\nA,Central A,47.5003,8,0\nB,Central B,47.4996,8,\nT,Halt,48,8,1\n"
    (tmp_path / "stops.txt").write_text(HEADER + rows)
    names = read_stop_names(tmp_path)
    assert [names.fields(lat, 8)["stop_id"] for lat in (47.5, 47.4999, 48)] == ["A", "B", "T"]


def write_many(folder, count):
    rows = (
        f"de:{n}:1,Hauptstraße {n},{47 + n % 97 / 1e3:.6f},{n / 1e3:.6f},0\n" for n in range(count)
    )
    (folder / "stops.txt").write_text(HEADER + "".join(rows), encoding="utf-8")


def test_a_stop_takes_under_a_hundred_bytes(tmp_path):
    write_many(tmp_path, 8000)
    tracemalloc.start()
    names = read_stop_names(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 8000 and names.fields(47.003, 0.1)["name"] == "Hauptstraße 100"


@pytest.mark.parametrize("limit", ["MAX_HELD_BYTES", "_MAX_FILE_BYTES", "_MAX_LINES"])
def test_too_many_stops_are_refused(tmp_path, monkeypatch, limit):
    write_many(tmp_path, 1000)
    monkeypatch.setattr(f"motionhat.places.stop_names.{limit}", 900)
    with pytest.raises(MotionhatError, match=r"over the limit.*only the stops of your area"):
        read_stop_names(tmp_path)
