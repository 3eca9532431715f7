"""A box's history, from the service's journal and from a recording."""

import csv
import json
import re
import shutil

import pytest

from motionhat import Recognizer
from motionhat.cli import main
from motionhat.config.pi import Config
from motionhat.doctor import checks
from motionhat.doctor.checks import NOTE
from motionhat.recordings import open_recording
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import SimulatedDrive, Stretch, bus_line, simulate
from support.boxes import leg
from support.needs import shared
from support.slips import LEFT, simulated, town


@pytest.fixture
def printed(capsys):
    def run(*arguments):
        assert main([str(argument) for argument in arguments]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def listed(printed):
    return lambda *arguments: json.loads(printed("log", "--json", *arguments))


def column(rows, name):
    return [row[name] for row in rows]


def test_the_lists_of_a_box(listed, bus_journal, hostile_name):
    log = listed(bus_journal)
    names = ["Mill Lane", "Old Market", hostile_name, "Riverside"]
    assert column(log["stops"], "name") == names
    assert column(log["legs"], "name") == [*names, "Station"]
    assert column(log["stops"], "duration_s") == pytest.approx([22, 35, 18, 25], abs=2)
    assert column(log["stops"], "distance_at_least") == [False, False, False, True]
    kinds = set(column(log["incidents"], "kind"))
    assert kinds == {"braking", "acceleration", "cornering", "bump"}
    [trip] = log["trips"]
    assert (trip["mode"], trip["vehicle_family"], trip["stops"]) == ("bus", "road", 4)
    assert trip["incidents"] == len(log["incidents"])
    assert trip["distance_m"] == sum(column(log["legs"], "distance_m"))
    assert trip["distance_at_least"] and 0.85 < trip["distance_m"] / bus_line().distance_m < 1
    assert trip["top_speed_mps"] == pytest.approx(14, abs=0.3)
    true_mean_mps = bus_line().distance_m / trip["duration_s"]
    assert trip["mean_speed_mps"] == pytest.approx(true_mean_mps, rel=0.07)


def test_csv_geojson_and_tables(printed, bus_journal, hostile_name):
    def rows(flag):
        return list(csv.DictReader(printed("log", bus_journal, flag, "--csv").splitlines()))

    assert rows("--stops")[2]["name"] == "'" + hostile_name
    assert rows("--incidents")[0]["kind"] == "bump"
    assert rows("--legs")[1]["comfort"] == "fairly uncomfortable"
    assert max(float(row["speed_mps"] or 0) for row in rows("--traces")) == pytest.approx(14, 0.02)
    line, stop, *others = json.loads(printed("log", bus_journal, "--geojson"))["features"]
    assert line["geometry"]["type"] == "LineString"
    place = dict(bus_line().stops)["Mill Lane"]
    assert stop["geometry"]["coordinates"] == pytest.approx([place.lon, place.lat], abs=1e-4)
    assert others[-1]["properties"]["feature"] == "incident"
    table = printed("log", bus_journal)
    assert "steps" not in table and "at least 2." in table and "Old Market" in table
    assert "fairly uncomfortable" in printed("log", bus_journal, "--legs")


def test_stops_can_be_named_afterwards(listed, bus_journal, tmp_path):
    renamed = (bus_journal / "stops.txt").read_text().replace("Mill Lane", "Mühlweg")
    (tmp_path / "stops.txt").write_text(renamed, encoding="utf-8")
    assert listed(bus_journal, "--gtfs", tmp_path)["stops"][0]["name"] == "Mühlweg"


@pytest.mark.parametrize("profile", ["accurate", "balanced"])
def test_run_replay_and_log_agree_on_a_real_ride(listed, printed, tmp_path, profile):
    ride = shared("recordings/transit-box/01_bus_1.csv.gz")
    (tmp_path / "box.toml").write_text(f'mount = "vehicle"\nprofile = "{profile}"')
    flags = ("--config", tmp_path / "box.toml", "--state-dir", tmp_path)
    printed("run", *flags, "--simulate", ride, "--speed", 0)
    live, from_file = listed(tmp_path), listed(ride, "--fixed")
    assert column(live["trips"], "stops") == column(from_file["trips"], "stops") == [3]
    for field in "t", "duration_s":
        expected = column(from_file["stops"], field)
        assert column(live["stops"], field) == pytest.approx(expected, abs=1)
    comforts = column(from_file["legs"], "comfort_mps2")
    assert column(live["legs"], "comfort_mps2") == pytest.approx(comforts, rel=0.15)
    replayed = printed("replay", "--fixed", ride)
    assert replayed.count("stop: ") == 3
    assert "no GPS" in replayed and "0.00 km" not in replayed


def test_a_wearable_is_told_why_it_has_no_stops(printed, tmp_path, caplog):
    simulate([("still", 6)]).save(path := tmp_path / "rest.csv")
    assert printed("log", "--stops", "--fixed", path) == "No stops.\n" and not caplog.text
    printed("log", "--stops", path)
    assert "only a box keeps stops" in caplog.text


@pytest.mark.slow
def test_a_layover_ends_a_trip_and_the_odometer_outlasts_a_restart(listed, printed, tmp_path):
    trip = (*leg(), Stretch(12), *leg())
    SimulatedDrive((Stretch(8), *trip, Stretch(45), *trip, Stretch(5))).save(tmp_path / "day.csv")
    config = tmp_path / "box.toml"
    config.write_text('mount = "vehicle"\n[box]\nlayover_s = 40\nvehicle = "Tram"')
    flags = ("--config", config, "--state-dir", tmp_path, "--simulate", tmp_path / "day.csv")
    printed("run", *flags, "--speed", 0)
    for log in listed(tmp_path), listed(tmp_path / "day.csv", "--box-config", config):
        trips = [(each["mode"], each["stops"], each["distance_at_least"]) for each in log["trips"]]
        assert trips == [("tram", 1, False)] * 2
        assert column(log["trips"], "distance_m") == pytest.approx([600, 600], abs=10)
        assert column(log["stops"], "lat") == [None, None]
    assert len(listed(tmp_path / "day.csv", "--vehicle", "bus")["trips"]) == 1
    first = json.loads(printed("run", *flags, "--speed", 0).splitlines()[0])
    assert first["odometer_m"] == pytest.approx(1200, abs=20)


def test_a_wait_at_a_terminus_is_no_stop_and_ends_the_trip(listed, tmp_path):
    trip = (*leg(), Stretch(20), *leg())
    SimulatedDrive((Stretch(8), *trip, Stretch(200), *trip, Stretch(15))).save(tmp_path / "day.csv")
    log = listed(tmp_path / "day.csv", "--vehicle", "bus")
    assert column(log["stops"], "duration_s") == pytest.approx([20, 20], abs=2)
    assert column(log["trips"], "stops") == [1, 1]


def test_a_slip_is_told_by_replay_and_by_the_service_and_its_doctor(printed, tmp_path, caplog):
    path = tmp_path / "slip.csv"
    simulated(*town(1)).slipped(LEFT, -20, 25).save(path)
    assert "braking" not in printed("replay", path, "--fixed")
    assert re.search(r"at \d+ s, the box has moved", caplog.text)
    caplog.clear()
    config = Config("bus", state_dir=tmp_path, mount="vehicle")
    recording = open_recording(path)
    with SimulatedHardware(config, recording, float("inf")) as chips, Service(config, chips) as box:
        while not chips.finished:
            box.step()
        status = box.status()
    assert (status["mounting"], status["mounting_moves"]) == ("moved", 1)
    assert caplog.text.count("the box has moved") == 1
    assert ("mounting", NOTE) in [finding[:2] for finding in checks._read_status(status)]


def test_the_python_api_gives_speed_distance_and_records():
    recognizer = Recognizer(fixed=True, vehicle="bus")
    for second in SimulatedDrive((Stretch(8), *leg(), Stretch(12), Stretch(10, 12))):
        recognizer.feed_speed(second.speeds_cmps[0] / 100)
        recognizer.feed(zip(*[iter(second.accel_mg)] * 3, strict=True))
    state = recognizer.state
    assert (state.vehicle, state.speed_mps) == ("bus", pytest.approx(12, abs=0.3))
    assert state.odometer_m == pytest.approx(365, abs=8)
    assert column(recognizer.take_records(final=True), "topic") == ["leg", "stop", "leg"]


COLOURS = """const canvas = document.getElementById(arguments[0]);
    const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return [...new Set(new Uint32Array(data.buffer))].map((abgr) => abgr.toString(16))"""
BRAKING, FAIRLY_UNCOMFORTABLE = "ff3a3ad6", "ff2ea9f0"


@pytest.mark.parametrize("width", [1200, 320])
@pytest.mark.slow
def test_the_report_is_an_operators(chromium, printed, bus_journal, hostile_name, tmp_path, width):
    printed("report", bus_journal, "-o", tmp_path / "page.html")
    chromium.open(tmp_path / "page.html", width=width)
    totals = dict(zip(chromium.texts("#totals dt"), chromium.texts("#totals dd"), strict=True))
    assert (totals["Distance"], totals["Stops"]) == ("at least 2.3 km", "4")
    assert "steps" not in chromium.one("body").text.lower()
    assert chromium.texts("#stop-list td.words")[1:3] == ["Old Market", hostile_name]
    assert BRAKING in chromium.execute_script(COLOURS, "marks")
    assert {BRAKING, FAIRLY_UNCOMFORTABLE} <= set(chromium.execute_script(COLOURS, "route"))
    overflowing = """return [document.documentElement, ...document.querySelectorAll(".list")]
        .filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.id)"""
    assert chromium.execute_script(overflowing) == []
    assert chromium.execute_script("return performance.getEntriesByType('resource')") == []
    chromium.one("#stop-list button").click()
    assert chromium.texts("#stop-list td.words") == ["Mill Lane"]
    assert chromium.get_log("browser") == []


@pytest.mark.slow
def test_without_gps_the_report_draws_vibration_and_no_route(chromium, printed, tmp_path):
    stretches = (Stretch(8), *leg(), Stretch(12), *leg())
    SimulatedDrive([each._replace(gps=False) for each in stretches]).save(tmp_path / "ride.csv")
    printed("report", tmp_path / "ride.csv", "--fixed", "-o", tmp_path / "page.html")
    chromium.open(tmp_path / "page.html")
    assert chromium.texts("#drive-title") == ["Vibration, as there was no GPS"]
    assert "Route" not in chromium.texts("h2")
    assert chromium.texts("#stop-list th") == ["Arrived", "Left", "Dwell"]


@pytest.mark.slow
def test_a_damaged_journal_is_reported_by_each_reader(bus_journal, tmp_path, capsys, caplog):
    sound = (bus_journal / "journal.sqlite").read_bytes()
    journal, page = tmp_path / "journal.sqlite", tmp_path / "page.html"
    simulate([("still", 5)]).save(hat := tmp_path / "hat.csv")
    for at in range(4096, len(sound), 4096):
        journal.write_bytes(sound[:at] + b"\xa5" * 4096 + sound[at + 4096 :])
        for command in ("log", "--json"), ("log", "--csv"), ("report", "-o", str(page)):
            caplog.clear()
            page.unlink(missing_ok=True)
            assert main([*command, str(journal)]) == 1
            assert "damaged" in caplog.text + capsys.readouterr().err
        assert main(["doctor", "--simulate", str(hat), "--speed=0", f"--state-dir={tmp_path}"]) == 1
        assert re.search("FAULT +journal .* is damaged", capsys.readouterr().out)
        assert not page.exists() or "it is damaged" in page.read_text()


def test_a_rebuilt_journal_keeps_its_records_and_says_so(
    listed, printed, bus_journal, tmp_path, caplog
):
    state = shutil.copytree(bus_journal, tmp_path / "state")
    data = (state / "journal.sqlite").read_bytes()
    (state / "journal.sqlite").write_bytes(data.replace(b"pressure_pa", b"pressur\x9a_pa"))
    SimulatedDrive([Stretch(6)]).save(tmp_path / "parked.csv")
    (tmp_path / "box.toml").write_text('mount = "vehicle"')
    flags = ("--config", tmp_path / "box.toml", "--simulate", tmp_path / "parked.csv", "--speed", 0)
    event = json.loads(printed("run", *flags, "--state-dir", state))
    assert listed(state)["stops"] == listed(bus_journal)["stops"]
    assert event["odometer_m"] == listed(state)["trips"][0]["distance_m"]
    assert "rebuilt after damage" in caplog.text
