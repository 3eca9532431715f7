"""`log` and `report` on a store, and the manual's account of it."""

import csv
import io
import itertools
import json
import re
import sqlite3
import stat
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.cli import main
from motionhat.collector import tables
from motionhat.collector.reading import read_history
from motionhat.collector.service import wait_for_store
from motionhat.collector.store import open_store
from motionhat.config.collector import CollectorConfig
from motionhat.config.toml_file import keys_of, parse_keys
from support import manual
from support.fleet import START, buses, deliver, message
from support.needs import ROOT

MANUAL = manual.page("collector.md")
SECRET = "s3cr3t"


@pytest.fixture
def log(store_address, capsys):
    def run(*flags):
        assert main(["log", "--store", store_address, *flags]) == 0
        return capsys.readouterr().out

    return run


def walk(first_seq, times, **fields):
    """A run that begins still, and changes at each further time."""
    activities = zip(times, itertools.cycle(("still", "walking")), strict=False)
    return [
        message("event", first_seq + n, t, activity=now, previous="x" if n else None, **fields)
        for n, (t, now) in enumerate(activities)
    ]


def spans(store, *period):
    segments = (s for each in read_history(store, "bus", *period).timelines for s in each.segments)
    return [(each.activity, each.start - START, each.end - START) for each in segments]


def test_events_come_back_as_they_were_published(store, log, caplog, tmp_path):
    events = [
        message("event", seq, activity="=cmd()", lat=1.5, lon=2, **{"@odd": [seq]})
        for seq in (1, 2, 5)
    ]
    deliver(store, [*reversed(events), message("event", 1, device="other")])
    published = [json.loads(payload) for _, payload in events]
    flags = "--device", "bus", "--events"
    assert json.loads(log(*flags, "--json")) == {"events": published}
    assert "2 of its events are missing (seq 3 to 4)" in caplog.text
    since = "--since", "2026-12-21T08:00:20Z", "--until", "2026-12-21T08:00:50Z"
    assert json.loads(log(*flags, "--json", *since)) == {"events": published[1:2]}
    row = next(csv.DictReader(io.StringIO(log(*flags, "--csv"))))
    assert (row["activity"], row["'@odd"]) == ("'=cmd()", "[1]")
    assert log(*flags).count("=cmd()") == 3
    log(*flags, "--json", "-o", str(tmp_path / "out"))
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == 0o600


def test_the_events_of_a_recording_are_those_of_replay(capsys):
    pinned = ROOT / "tests/pinned/a41447e"
    assert main(["replay", str(pinned / "recording.csv"), "--json"]) == 0
    replayed = list(map(json.loads, capsys.readouterr().out.splitlines()))
    for event in replayed:
        del event["file"]
    assert main(["log", str(pinned / "recording.csv"), "--events", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["events"] == replayed != []


def test_a_box_has_its_trip_its_records_and_a_report(store, store_address, log, tmp_path):
    deliver(store, itertools.islice(buses(1), 22))
    history = json.loads(log("--json"))
    [trip] = history["trips"]
    assert (trip["distance_m"], trip["stops"], trip["incidents"]) == (1500, 2, 1)
    assert [len(history[kind]) for kind in ("stops", "legs", "incidents")] == [3, 3, 1]
    assert main(["report", "--store", store_address, "-o", str(tmp_path / "report.html")]) == 0
    assert "Line 0, stop 2" in (tmp_path / "report.html").read_text()


def test_a_run_lasts_until_it_was_last_heard_from(store):
    deliver(store, [*walk(1, (4, 100)), message("health", 0, 50_000, uptime_s=50_000)])
    restart = {"time": "2026-12-22T08:00:04Z"}
    deliver(store, [message("health", 0, uptime_s=1, time="2026-12-22T08:00:01Z")])
    deliver(store, walk(3, (4,), **restart))
    deliver(store, [message("state", 3, 64, time="2026-12-22T08:01:04Z")])
    assert spans(store) == [("still", 4, 100), ("walking", 100, 50_000), ("still", 86_404, 86_464)]
    assert spans(store, START + 20_000, START + 21_000) == [("walking", 20_000, 21_000)]


def test_runs_without_a_clock_lie_before_their_arrival_and_keep_their_spacing(store):
    undated = {"time": None, "odometer_m": 0}
    deliver(store, walk(1, (0, 100, 400), **undated) + walk(4, (0, 50), **undated), START + 9000)
    deliver(
        store, [message("leg", 1, 100, time=None), message("leg", 2, 20, time=None)], START + 9001
    )
    assert spans(store)[:2] == [("still", 8550, 8650), ("walking", 8650, 8950)]
    history = read_history(store, "bus", START, START + 8990)
    assert [each.start - START for each in history.timelines[0].records] == [8650, 8970]
    assert "4 events came without a time" in history.notes[0]


def test_a_gap_is_noted_on_each_day_that_it_may_touch(store):
    deliver(store, [message("event", 1), message("event", 9, 2 * 86_400)])
    days = ((START + day * 86_400 - 60, START + day * 86_400 + 60) for day in range(-1, 4))
    assert [len(read_history(store, "bus", *day).notes) for day in days] == [0, 1, 1, 1, 0]


def test_records_and_falls_are_listed_without_their_events(store, log):
    deliver(store, [message("stop", 1), message("fall", 1, 5000, impact_t=4993.5)])
    history = json.loads(log("--json", "--date", "2026-12-21"))
    assert [len(history[kind]) for kind in ("stops", "falls")] == [1, 1]


def test_a_ride_is_at_least_so_long_where_gps_missed_part_of_its_leg(store, log):
    for n in range(3):
        drive = message("event", 2 * n + 1, 100 * n + 2, activity="vehicle", odometer_m=500 * n)
        halt = message("event", 2 * n + 2, 100 * n + 62, activity="still", odometer_m=500 * n + 500)
        deliver(store, [drive, halt, message("leg", n + 1, 100 * n, distance_at_least=n == 1)])
    rides = json.loads(log("--json"))["segments"][::2]
    assert [each["distance_at_least"] for each in rides] == [False, True, False]


def test_a_fall_without_its_impact_is_listed_at_its_own_time(store, log):
    deliver(store, [*walk(1, [4, 200]), message("fall", 1, 64, impact_t=None)])
    assert [each["impact_t"] for each in json.loads(log("--json"))["falls"]] == [64]


def test_a_fall_is_listed_before_what_followed_it(store, log):
    types = {64: "fall", 118: "motionless", 140: "got_up"}
    falls = [message("fall", t, t, type=types[t], impact_t=57.3) for t in types]
    deliver(store, walk(1, [4, 200]) + falls)
    assert [each["type"] for each in json.loads(log("--json"))["falls"]] == [*types.values()]


@pytest.mark.parametrize(
    "flags, complaint",
    [
        ((), "several devices; give --device one of a, b"),
        (("--device", "c"), "no device 'c'"),
        (("--device", "a", "--fixed"), "for a recording"),
        (("--device", "a", "--events", "--gpx"), "makes no map"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, capsys, flags, complaint):
    with open_store(tmp_path / "store", create=True) as store:
        deliver(store, [message("event", 1, device=name) for name in "ab"])
    assert main(["log", "--store", str(tmp_path / "store"), *flags]) == 1
    assert complaint in capsys.readouterr().err


def test_a_store_that_is_given_as_a_journal_is_not_called_damaged(tmp_path, capsys):
    open_store(tmp_path / "store", create=True).close()
    assert main(["log", str(tmp_path / "store")]) == 1
    assert "give it with --store" in capsys.readouterr().err


def test_a_newer_store_is_refused_and_left_alone(store, store_address):
    store.set_fact("version", tables.VERSION + 1)
    with pytest.raises(MotionhatError, match="newer motionhat"):
        open_store(store_address, create=True)
    assert store.fact("version") == str(tables.VERSION + 1)


def test_a_file_that_is_no_store_is_never_touched(tmp_path):
    (tmp_path / "notes").write_text("mine")
    other = sqlite3.connect(tmp_path / "live", isolation_level=None)
    other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE facts (name, value)")
    for end in "", "-wal":  # as after a crash
        (tmp_path / f"crashed{end}").write_bytes((tmp_path / f"live{end}").read_bytes())
    other.close()
    before = {each: (each.read_bytes(), each.stat().st_mode) for each in tmp_path.iterdir()}
    for name in "notes", "live", "crashed":
        with pytest.raises(MotionhatError, match="not a collector's store"):
            open_store(tmp_path / name, create=True)
    with pytest.raises(MotionhatError, match="no store"):
        open_store(tmp_path / "mistyped")
    assert {each: (each.read_bytes(), each.stat().st_mode) for each in tmp_path.iterdir()} == before


def test_nothing_is_taken_into_a_deleted_file(tmp_path):
    with open_store(tmp_path / "store", create=True) as store:
        (tmp_path / "store").unlink()
        with pytest.raises(MotionhatError, match="deleted"):
            deliver(store, [message("event", 1)])
        deliver(store, [message("event", 1)])
    with open_store(tmp_path / "store") as store:
        assert store.rows("SELECT seq FROM events") == [(1,)]


def test_several_may_make_the_tables_at_once(store_address):
    together = threading.Barrier(4)

    def identity(_):
        together.wait()
        with wait_for_store(store_address) as store:
            return store.identity()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(identity, range(4)))) == 1


def test_no_error_repeats_a_password(postgres):
    server = f"127.0.0.1:{postgres.port}/postgres"
    passwords = [SECRET, *(f"{SECRET}{mark}{SECRET}" for mark in ("@", "/", "?", "%", " ", "%00"))]
    addresses = [f"postgresql://collector:{password}@{server}" for password in passwords]
    addresses += [f"postgresql://{server}?password={SECRET}", f"postgresql://127.0.0.1:{SECRET}"]
    addresses += [f"postgresql+psycopg://u:{SECRET}@{server}", f"port=1 password={SECRET}"]
    for address in addresses:
        with pytest.raises(MotionhatError) as caught:
            open_store(address, create=True)
        assert SECRET not in str(caught.value) and "; " in str(caught.value)


def test_a_database_that_is_not_ours_or_not_utf8_is_refused(postgres):
    with pytest.raises(MotionhatError, match="createdb -E UTF8"):
        open_store(postgres.new_database("ENCODING LATIN1 TEMPLATE template0"), create=True)
    with open_store(address := postgres.emptied_database(), create=True) as store:
        store.rows("DROP TABLE facts")
    with pytest.raises(MotionhatError, match="not a collector's store"):
        open_store(address, create=True)


def test_a_missing_driver_is_named_with_its_install_command(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "motionhat.collector.store.postgres", raising=False)
    assert main(["log", "--store", "postgresql://127.0.0.1/none"]) == 1
    assert re.search("needs psycopg; run: .*pip install", capsys.readouterr().err)


def test_the_manuals_queries_and_columns_are_the_stores(store):
    messages = list(itertools.islice(buses(2), 80))
    deliver(store, messages[:4] + messages[6:])
    queries = re.search("```sql(.*?);\n```", MANUAL, re.DOTALL)[1].split(";")
    harsh, rough, dwell, missing = map(store.rows, queries)
    assert (harsh[0][1], rough[0][2], dwell[0][1]) == (40, 0.25, 20)
    assert sorted(missing) == [("bus-0", "events", 2, 2), ("bus-1", "events", 2, 2)]
    (_, described), (_, sums) = manual.tables(manual.sections(MANUAL)["The tables"])
    for table, _, columns in described:
        names = manual.code_spans(columns)
        store.rows(f"SELECT {', '.join(names)} FROM {table.strip('`')}")
        assert names == list(tables.FIELDS.get(table.strip("`"), names))
    named = {name for row in sums for name in manual.code_spans(row[0])}
    assert named == {*tables.COUNTS, *tables.AMOUNTS}


def test_the_manuals_config_has_every_key(tmp_path):
    keys = parse_keys(re.search("```toml(.*?)```", MANUAL, re.DOTALL)[1], tmp_path, CollectorConfig)
    assert len(keys) == len(keys_of(CollectorConfig))
