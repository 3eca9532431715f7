"""A box's bundle under 32-bit MicroPython."""

import json

import pytest

from motionhat import bundle
from motionhat.config.board import BoardSettings
from motionhat.simulation import SimulatedDrive, Stretch
from support.board import Rig, make_bundle
from support.boxes import leg


def test_only_a_boxs_bundle_holds_the_box():
    def source(**settings):
        return bundle.bundle_files(BoardSettings(**settings), debug=True)["motionhat.txt"]

    assert b"core_box_" in source(mount="vehicle")
    assert b"core_box_" not in source() and b"Logbook" not in source()


def test_records_outlast_an_outage_and_a_power_cut(tmp_path, broker, subscriber):
    box = {"mount": "vehicle", "vehicle": "tram", "gps": True, "position": True}
    folder = make_bundle(tmp_path / "flash", broker, arch="armv6m", **box)
    bend = leg(6, left_deg=55)
    drive = SimulatedDrive((Stretch(12), *bend, Stretch(15), *leg(5), Stretch(600)))

    def received():
        messages = [m for m in subscriber.messages if m.topic.endswith(("stop", "leg", "incident"))]
        assert all(message.topic.endswith(message.json["topic"]) for message in messages)
        return [message.json for message in messages]

    with Rig(folder, drive) as rig:
        password, rig.access_point = rig.access_point, None
        rig.run_for(95)
        printed = [json.loads(line) for line in rig.console.splitlines() if '"topic"' in line]
        rig.cut_power()
        rig.access_point = password
        rig.power_on()
        rig.run_until(lambda: len(received()) >= 4)
    assert received() == printed
    first_leg, corner, stop, _ = sorted(printed, key=lambda record: record["t"])
    assert [record["seq"] for record in printed] == [1, 2, 3, 4]
    assert (corner["kind"], corner["peak_mps2"]) == ("cornering", pytest.approx(1.9, abs=0.3))
    assert first_leg["distance_m"] == pytest.approx(192, abs=15)
    assert (stop["duration_s"], stop["lat"]) == (pytest.approx(15, abs=2), 48.1173)
    events = subscriber.events("pico")
    assert [event["seq"] for event in events] == list(range(1, 7))
    assert (events[1]["vehicle"], events[1]["vehicle_family"]) == ("tram", "rail")
    assert events[-1]["odometer_m"] == events[-2]["odometer_m"] == pytest.approx(372, abs=20)
