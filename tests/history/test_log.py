import contextlib
import csv
import json
import os
import random
import shutil
import sqlite3
import stat
import time
from xml.etree import ElementTree

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags import history as flags
from motionhat.history.report import render_report
from motionhat.history.sources import read_journal
from motionhat.simulation import simulate
from support.broker import wait_until
from support.device import MORNING, Device, ScriptedClock


@pytest.fixture
def listed(motionhat):
    return lambda *arguments: json.loads(motionhat("log", "--json", *arguments))


def column(records, name):
    return [record[name] for record in records]


def test_segments(listed, commute):
    segments = listed("--state-dir", commute)["segments"][:6]
    assert column(segments, "duration_s") == [600, 300, 120, 430, 100, 30]
    assert column(segments, "steps") == [0, 600, 0, 0, 200, 60]
    assert column(segments, "floors") == [0, 0, 0, 0, 0, 3]
    # The second in which the bus pulls away counts toward its halt.
    assert column(segments, "distance_m") == [None, 450, None, 3990, 150, None]
    assert (segments[3]["activity"], segments[3]["vehicle"]) == ("vehicle", "bus")
    assert column(segments, "start")[1:] == column(segments, "end")[:-1]


def test_a_trip_counts_the_wait_and_the_halt_of_the_bus_as_stops(listed, commute):
    assert listed(commute, "--trips")["trips"][0] == {
        "start": "2026-12-21T08:10:01+00:00",
        "end": "2026-12-21T08:26:21+00:00",
        "t": 601,
        "duration_s": 980,
        "mode": "bus",
        "stops": 2,
        "steps": 860,
        "floors": 3,
        "distance_m": 4590,
        "distance_at_least": False,
        "vehicle_family": "road",
        "top_speed_mps": 10.0,
        "mean_speed_mps": 4.68,
        "incidents": None,
    }


@pytest.mark.parametrize(
    ("script", "trips"),
    [
        ([("walking", 20), ("still", 60)] * 10, []),
        ([("walking", 90), ("still", 299), ("walking", 90)], [("walking", 479, 1)]),
        (
            [("walking", 90), ("still", 300), ("running", 90)],
            [("walking", 90, 0), ("running", 90, 0)],
        ),
        ([("vehicle", 40), ("still", 50)] * 3, [("vehicle", 220, 2)]),
        ([("walking", 600), ("vehicle", 100), ("tram", 60)], [("tram", 760, 0)]),
        ([("walking", 600), ("cycling", 9), ("still", 3), ("walking", 9)], [("walking", 621, 0)]),
        ([("vehicle", 100), ("tram", 2)], [("vehicle", 102, 0)]),
        ([("rowing", 600)], []),
    ],
)
def test_what_makes_a_trip(listed, tmp_path, script, trips):
    with Device(tmp_path) as device:
        for label, seconds in [*script, ("unknown", 1)]:
            device.do(label, seconds)
    found = listed(tmp_path)["trips"]
    assert [(trip["mode"], trip["duration_s"], trip["stops"]) for trip in found] == trips


def test_a_glimpse_of_gps_gives_a_least_distance_and_a_tunnel_is_bridged(listed, tmp_path):
    with Device(tmp_path) as device:
        device.do("train", 20, 2000).do("train", 200).do("still", 400)
        device.do("train", 100, 2000).do("train", 50).do("still")
    trips = listed(tmp_path)["trips"]
    assert column(trips, "distance_m") == [400, 3000]
    assert column(trips, "distance_at_least") == [True, False]
    assert column(trips, "mean_speed_mps") == [20, 20]


def test_a_gap_in_gps_is_as_fast_as_the_same_activity(listed, tmp_path):
    with Device(tmp_path) as device:
        device.do("walking", 20, 100).do("walking", 80).do("train", 40, 2000).do("train", 60)
        device.do("still", 400).do("walking", 100, 100).do("train", 100).do("still")
    assert column(listed(tmp_path)["trips"], "mean_speed_mps") == [(100 + 2000) / 200, None]


def test_the_steps_that_led_to_a_decision_belong_to_the_walk(listed, tmp_path):
    with Device(tmp_path) as device:
        device.do("still", 10).steps += 7
        device.do("walking", 10).do("still")
    assert column(listed(tmp_path)["segments"], "steps") == [0, 27, 0]


def test_a_restart_leaves_a_gap_and_a_short_one_does_not_end_the_trip(listed, tmp_path):
    for boot, start in enumerate((0, 160, 3600)):
        with Device(tmp_path, clock=ScriptedClock(MORNING + start, str(boot))) as device:
            device.do("walking", 101)
    history = listed(tmp_path)
    assert column(history["segments"], "duration_s") == [100, 100, 100]
    assert column(history["trips"], "steps") == [400, 200]


def test_a_run_without_a_clock_has_no_dates(listed, motionhat, tmp_path, caplog):
    with Device(tmp_path, clock=ScriptedClock(boot_time=None)) as device:
        device.do("walking", 61)
    assert column(listed(tmp_path)["trips"], "start") == [None]
    assert "+0:00:01  +0:01:01" in motionhat("log", tmp_path)
    assert listed(tmp_path, "--since", "2020-01-01")["segments"] == []
    assert "clock was never set" in caplog.text


@pytest.mark.parametrize(
    ("filters", "modes"),
    [
        ("--date 2026-12-21", ["bus"]),
        ("--until 2026-12-21", ["bus"]),
        ("--since 2026-12-21T08:26", ["bus", "cycling"]),
        ("--since 2026-12-21T09:27+01:00", ["cycling"]),
        ("--since 2026-12-22 --until 2026-12-22", ["cycling"]),
        ("--date 2026-12-23", []),
    ],
)
def test_dates(listed, commute, filters, modes):
    assert column(listed(commute, *filters.split())["trips"], "mode") == modes


def test_days_are_local(listed, commute, zone):
    zone("HST10")
    trips = listed(commute, "--date", "2026-12-20")["trips"]
    assert column(trips, "start") == ["2026-12-20T22:10:01-10:00"]


def test_today(listed, tmp_path):
    with Device(tmp_path, clock=ScriptedClock(time.time() - 90000)) as device:
        device.do("walking", 10).do("still", 86400).do("cycling", 3700)
    assert column(listed(tmp_path, "--since", "today")["segments"], "activity")[-1] == "cycling"
    assert "walking" not in column(listed(tmp_path, "--date", "today")["segments"], "activity")


def test_the_table(motionhat, commute):
    assert motionhat("log", commute, "--trips").splitlines() == [
        "Trips",
        "start                end         duration  mode       stops    steps    floors    km",
        "2026-12-21 08:10:01  08:26:21     0:16:20  bus            2      860         3  4.59",
        "2026-12-22 08:00:01  08:10:01     0:10:00  cycling        0                     3.00",
    ]


def test_names_stay_text_in_a_spreadsheet_and_a_terminal(motionhat, tmp_path):
    with Device(tmp_path) as device:
        device.do('=1+1,"x"', 5).do("\x1b[2J", 5)
    rows = list(csv.DictReader(motionhat("log", tmp_path, "--csv").splitlines()))
    assert (rows[0]["activity"], rows[0]["duration_s"]) == ('\'=1+1,"x"', "5")
    assert "\x1b" not in motionhat("log", tmp_path)


def test_gpx_has_a_track_for_each_trip(motionhat, commute):
    bus, cycling = ElementTree.fromstring(motionhat("log", commute, "--gpx")).findall("{*}trk")
    assert bus.findtext("{*}type") == "bus"
    points = cycling.findall("{*}trkseg/{*}trkpt")
    assert len(points) == 60
    assert points[-1].findtext("{*}time") == "2026-12-22T08:10:01Z"
    assert float(points[-1].get("lat")) == pytest.approx(47 + 7600 / 111_200, abs=1e-5)


def test_a_journal_is_read_while_it_is_written_and_left_untouched_after(
    listed, motionhat, tmp_path
):
    with Device(tmp_path) as device:
        device.change(4)
        wait_until(lambda: len(listed(tmp_path)["segments"]) == 4)
    before = sorted(tmp_path.iterdir())
    assert "gps.position = true" in motionhat("log", tmp_path, "--gpx", status=1)
    assert sorted(tmp_path.iterdir()) == before


def test_the_journal_is_found_where_run_keeps_it(motionhat, commute, tmp_path, monkeypatch):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr("motionhat.config.pi.SYSTEM_CONFIG", tmp_path / "absent.toml")
    monkeypatch.setattr(flags, "_INSTALLED_STATE_DIR", tmp_path / "absent")
    assert "'motionhat run' writes one" in motionhat("log", status=1)
    shutil.copytree(commute, tmp_path / "motionhat")
    assert "cycling" in motionhat("log")


def test_a_recording_gives_the_segments_of_its_replay(listed, motionhat, tmp_path):
    path = tmp_path / "walk.csv"
    simulate([("still", 20), ("walking", 40), ("still", 20)]).save(path)
    events = [json.loads(line) for line in motionhat("replay", path, "--json").splitlines()]
    segments = listed(path)["segments"]
    assert column(segments, "t") == column(events, "t") != []
    assert sum(column(segments, "steps")) == events[-1]["steps"]
    assert "has no dates" in motionhat("log", path, "--date", "today", status=1)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--date 01/02/2026", 2, "write a day as"),
        ("--since 2026-12-22 --until 2026-12-20", 1, "period is empty"),
        ("--date today --since today", 1, "either"),
        ("--model waist", 1, "for a recording"),
        ("--csv --json", 2, "not allowed"),
    ],
)
def test_mistakes(motionhat, commute, arguments, status, words):
    assert words in motionhat("log", commute, *arguments.split(), status=status)


def test_files_that_are_no_journal(motionhat, tmp_path):
    (tmp_path / "noise.sqlite").write_bytes(b"noise" * 1000)
    with contextlib.closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE events (x)")
    for name in ("noise.sqlite", "other.db"):
        assert "is no journal" in motionhat("log", tmp_path / name, status=1)
    assert "absent.sqlite" in motionhat("log", tmp_path / "absent.sqlite", status=1)


def test_random_damage_is_read_around_or_named(commute, tmp_path):
    sound, chance, read = (commute / "journal.sqlite").read_bytes(), random.Random(0), 0
    for _ in range(25):
        data = bytearray(sound)
        for _ in range(40):
            data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / "journal.sqlite").write_bytes(data)
        with contextlib.suppress(MotionhatError):
            read += bool(render_report(read_journal(tmp_path / "journal.sqlite")))
    assert read >= 15


def test_a_change_of_kind_does_not_split_a_ride(listed, tmp_path):
    with Device(tmp_path) as device:
        device.do("vehicle", 60, 1000).do("bus", 40, 1000).do("tram", 100, 1000).do("still")
    ride, _ = listed(tmp_path)["segments"]
    assert (ride["duration_s"], ride["distance_m"]) == (200, 2000)
    assert (ride["vehicle"], ride["vehicle_family"]) == ("tram", "rail")


def test_what_was_not_measured_is_null_in_every_format(listed, motionhat, slow_walk):
    history = listed(slow_walk)
    rows = history["segments"] + history["trips"]
    assert len(rows) == 4 and {(row["steps"], row["floors"]) for row in rows} == {(None, None)}
    (trip,) = csv.DictReader(motionhat("log", slow_walk, "--trips", "--csv").splitlines())
    assert (trip["steps"], trip["floors"], trip["duration_s"]) == ("", "", "90")
    assert motionhat("log", slow_walk, "--trips").split()[-2:] == ["-", "-"]


@pytest.mark.parametrize(("every", "has_steps"), [(1, True), (10, False)], ids=["50 Hz", "5 Hz"])
def test_a_recording_without_a_barometer_has_no_floors(listed, tmp_path, every, has_steps):
    simulate([("walking", 20)]).save(path := tmp_path / "walk.csv")
    header, *rows = (line.split(",")[:4] for line in path.read_text().splitlines())
    path.write_text("".join(",".join(row) + "\n" for row in [header, *rows[::every]]))
    last = listed(path)["segments"][-1]
    assert last["floors"] is None and (last["steps"] > 20 if has_steps else last["steps"] is None)


@pytest.fixture
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.mark.parametrize("command", ["report", "log --gpx", "log --geojson", "log --traces --csv"])
def test_positions_are_written_for_their_owner_alone(
    motionhat, commute, tmp_path, command, usual_umask
):
    new, older, redirected = (tmp_path / name for name in ("new", "older", "redirected"))
    older.write_text("for all to read")
    for path in new, older:
        motionhat(*command.split(), commute, "-o", path, "--force")
    with redirected.open("w") as file, contextlib.redirect_stdout(file):
        motionhat(*command.split(), commute, "-o", "-")
    assert {stat.S_IMODE(path.stat().st_mode) for path in (new, older, redirected)} == {0o600}
    assert new.read_text() == older.read_text() == redirected.read_text()


def test_a_result_without_positions_is_an_ordinary_file(
    motionhat, slow_walk, tmp_path, usual_umask
):
    motionhat("report", slow_walk, "-o", tmp_path / "page.html")
    assert stat.S_IMODE((tmp_path / "page.html").stat().st_mode) == 0o644
