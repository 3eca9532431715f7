"""The rides are simulated: the shared recordings hold no positions."""

import math
from array import array
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.base.errors import MotionhatError
from motionhat.training.data.variations import cut
from motionhat.training.methods import Options, fit_model
from motionhat.training.methods.parts.beacons import pack_beacons, read_beacons
from motionhat_core.methods.parts.beacons import Beacons
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer

# Every 400 m, due north.
LINE = [(round(37.5 + 0.0036 * stop, 4), 127.0) for stop in range(8)]


def table(folder, text):
    path = folder / "beacons.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.fixture(scope="module")
def model(clips, tmp_path_factory):
    """Its subway shakes like a walker, so only the beacons can turn a bus into one."""
    relabelled = [
        replace(clip, spans=[(*at, name.replace("walking", "subway")) for *at, name in clip.spans])
        for clip in clips[:-1]
    ]
    text = "latitude,longitude\n" + "".join(f"{north},{east}\n" for north, east in LINE)
    beacons = table(tmp_path_factory.mktemp("line"), text)
    return Model(fit_model(relabelled, Options("vibration", beacons=beacons)))


@pytest.mark.xdist_group("beacons")
@pytest.mark.parametrize(
    ("speed_mps", "east_m", "kind"), [(20, 0, "subway"), (8, 0, "bus"), (20, 120, "bus")]
)
def test_a_subway_passes_from_beacon_to_beacon_within_30_s(model, clips, speed_mps, east_m, kind):
    recognizer = Recognizer(model)
    for second, samples in enumerate(cut(clips[-1], 225, 300).accel_mg.reshape(-1, 150)):
        north_m = second * speed_mps
        recognizer.feed_position(
            3_750_000 + round(north_m / 1.11), 12_700_000 + round(east_m / 0.88)
        )
        recognizer.feed_speed(100 * speed_mps)
        recognizer.feed(array("h", samples.tolist()), 50)
    assert recognizer.vehicle == kind


@pytest.mark.parametrize("latitude", [-70, 0, 60])
@pytest.mark.parametrize(("east_m", "passed"), [(40, True), (60, False)])
def test_a_beacon_reaches_50_m_at_any_latitude(latitude, east_m, passed):
    beacons = Beacons(pack_beacons([(latitude, -3.0), (latitude + 0.01, -3.0)]))
    east_e5 = -300_000 + round(east_m / 1.112 / math.cos(math.radians(latitude)))
    assert beacons.on_the_line() is None
    beacons.feed(latitude * 100_000, east_e5)
    beacons.feed(latitude * 100_000 + 1000, east_e5)
    assert beacons.on_the_line() is passed


def test_beacons_say_nothing_in_a_tunnel():
    beacons = Beacons(pack_beacons(LINE))
    beacons.feed(3_750_000, 12_700_000)
    assert beacons.on_the_line() is False
    beacons.wait(10)
    assert beacons.on_the_line() is None


@pytest.mark.parametrize("content", [b"\0" * 13, b"\xff" * 12])
def test_damaged_beacons_are_refused(content):
    with pytest.raises(ModelError, match="beacons"):
        Beacons(content)


@pytest.mark.parametrize(
    "text",
    [
        "latitude,longitude\n48.14,11.56\n-33.9,-0.5",
        "My line\r\n\r\nName;LON;Lat (°)\r\nA;11,56;48,14\r\n;;\r\nB;-0,5;-33,9\r\n",
        'stop_name,stop_lat,stop_lon\n"A, north",48.14,11.56\nB,-33.9,-0.5\n',
        "lat\tlng\n48.14\t11.56\n-33.9\t-0.5\n".encode("utf-16"),
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, text):
    assert read_beacons(table(tmp_path, text)) == [(48.14, 11.56), (-33.9, -0.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("48.1,11.5\n48.2,11.6", "give a header"),
        ("lat,lon\n48.1,11.5\n48.1,11.5", "two or more"),
        ("lat,lon\n48.1,11.5\n127.0,37.5", "line 3"),
        ("lat,lon\n48,1,11,5", "line 2"),
        ("lat,lon\nnan,1", "line 2"),
        ("lat,lon\n48.1", "line 2"),
    ],
)
def test_an_unusable_table_is_refused(tmp_path, text, message):
    with pytest.raises(MotionhatError, match=message):
        read_beacons(table(tmp_path, text))


@given(st.text('0123456789.,;-e" \nlatn', max_size=40))
def test_any_table_gives_places_on_earth_or_one_clear_line(tmp_path_factory, text):
    try:
        points = read_beacons(table(tmp_path_factory.getbasetemp(), "lat,lon\n1,2\n3,4\n" + text))
    except MotionhatError as error:
        assert "\n" not in str(error)
    else:
        assert all(abs(north) <= 90 and abs(east) <= 180 for north, east in points)


def test_beacons_need_a_subway_to_mark(clips, tmp_path):
    with pytest.raises(MotionhatError, match="labelled subway"):
        fit_model(clips, Options("vibration", beacons=table(tmp_path, "lat,lon\n1,2\n3,4")))
