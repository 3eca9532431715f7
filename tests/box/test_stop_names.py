import zipfile

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.places.stop_names import read_stop_names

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
    assert "the first on line 5" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), ("route_id\n1\n", "no column stop_name"), (HEADER, "no stop with")],
)
def test_refusals(tmp_path, content, words):
    if content:
        (tmp_path / "stops.txt").write_text(content)
    with pytest.raises(MotionhatError, match=words):
        read_stop_names(tmp_path / "stops.txt")


def test_a_folder_without_the_file_is_not_called_missing(tmp_path):
    with pytest.raises(MotionhatError, match=r"holds no stops\.txt"):
        read_stop_names(tmp_path)
