"""`log --board` and `report --board`: through mpremote, and on copies of a board's flash."""

import json
import shutil

import pytest

from motionhat.attached.history import read_flash
from motionhat.base.errors import MotionhatError
from motionhat_board.outbox import Outbox
from support.attached_board import GUARDED_PROGRAM, AttachedBoard
from support.broker import wait_until
from support.needs import ROOT, run_motionhat

PINNED = ROOT / "tests/pinned"
NOON = 1_797_854_400  # 2026-12-21T12:00:00Z


def store(folder, entries, segments=64):
    folder.parent.mkdir(exist_ok=True)
    outbox = Outbox(str(folder), segments)
    for entry in entries:
        outbox.append(json.dumps(entry), 0)
        outbox.acknowledge(outbox.seq)


def event(t, activity, time=None, **fields):
    counts = {"steps": 0, "floors": None, "moving": activity != "still"}
    return {"t": t, "time": time, "activity": activity, "previous": None, **counts, **fields}


def stop(t, time=None):
    return {"t": t, "time": time, "topic": "stop", "duration_s": 10}


def test_a_box_gives_its_log_and_report_and_is_left_as_it_was(tmp_path):
    shutil.copytree(PINNED / "a41447e/box-flash", tmp_path / "flash")
    (tmp_path / "flash/main.py").write_text(GUARDED_PROGRAM)
    (tmp_path / "flash/motionhat.mpy").touch()
    passed = []
    with AttachedBoard(tmp_path) as board:
        before = board.files()
        board.garble = lambda data: passed.append(data) or data
        result = run_motionhat("log", "--board", board.port, "--json")
        wait_until(lambda: len(board.restarts) == 2 and b"the program runs" in board.printed)
        report = run_motionhat("report", "--board", board.port, "-o", "-")
    assert (result.returncode, report.returncode) == (0, 0), result.stderr + report.stderr
    assert board.files() == before and b"correct horse" not in b"".join(passed)
    log = json.loads(result.stdout)
    assert [row["activity"] for row in log["segments"]] == ["still", "vehicle"] * 2 + ["still"]
    assert [row["distance_m"] for row in log["legs"]] == [192, 180]
    assert (len(log["stops"]), log["incidents"][0]["kind"]) == (1, "cornering")
    reach = "holds its events 1 to 5, since 2026-12-23T04:26:44Z"
    assert reach in result.stderr and reach in report.stdout


def test_a_boxs_report_does_not_blame_gps_for_the_traces_that_no_board_stores(report_of, tmp_path):
    history = read_flash(shutil.copytree(PINNED / "a41447e/box-flash", tmp_path / "flash"))
    assert report_of(history).texts("#drive-title") == ["Speed by leg"]


def test_a_fall_goes_to_its_own_start_and_outlasts_the_events(tmp_path):
    store(tmp_path / "outbox", [event(4, "still"), event(4, "still", "2026-12-21T12:00:00Z")])
    fall = {"t": 64, "topic": "fall", "type": "fall", "confidence": 93, "impact_t": 57.3}
    early = {**fall, "time": "2026-12-21T11:00:00Z", "event_seq": 0}
    store(tmp_path / "falls", [early, {**fall, "event_seq": 1}, {**fall, "event_seq": 2}])
    assert [fall.start for fall in read_flash(tmp_path).falls] == [57, NOON - 3607, NOON + 53]


def test_a_board_that_has_stored_nothing_gets_one_line(tmp_path):
    with AttachedBoard(tmp_path) as board:
        result = run_motionhat("log", "--board", board.port)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "has stored no events" in result.stderr and board.files() == {}


@pytest.mark.parametrize("flash, events", [("e87ac0c", 24), ("a41447e/flash", 17)])
def test_a_releases_outbox_is_read_whole_with_a_timeline_for_each_start(tmp_path, flash, events):
    shutil.copytree(PINNED / flash / "outbox", tmp_path / "outbox")
    history = read_flash(tmp_path)
    assert history.notes[0] == f"the board holds its events 1 to {events}"
    assert [(each.dated, each.segments[0].t) for each in history.timelines] == [(False, 4)] * 2
    assert history.timelines[0].segments[1].activity == "walking"


def test_it_says_what_has_been_deleted_and_what_is_damaged(tmp_path):
    store(tmp_path / "outbox", (event(t, ("still", "walking")[t % 2]) for t in range(1, 201)), 3)
    oldest = min((tmp_path / "outbox").glob("1-*"), key=lambda path: int(path.name[2:]))
    first = int(oldest.name[2:])
    oldest.write_bytes(oldest.read_bytes().replace(b'"t": %d,' % (first + 5), b'"t": 999,'))
    history = read_flash(tmp_path)
    assert history.notes[:2] == (
        f"the board holds its events {first} to 200; it has deleted the earlier ones",
        "1 of those events are damaged or were never written",
    )
    assert len(history.timelines[0].segments) == 200 - first


def test_a_later_time_dates_the_events_from_before_the_clock_was_set(tmp_path):
    store(tmp_path / "outbox", [event(4, "still"), event(64, "walking", "2026-12-21T12:01:00Z")])
    history = read_flash(tmp_path)
    assert history.notes[0].endswith("since 2026-12-21T12:00:00Z")
    [timeline] = history.timelines
    assert timeline.dated and [each.start for each in timeline.segments] == [NOON, NOON + 60]


def test_trips_are_found_without_traces(tmp_path):
    day = [(4, "still"), (100, "walking"), (400, "cycling"), (1000, "still"), (2000, "walking")]
    store(tmp_path / "outbox", [event(*change) for change in day])
    [trip] = read_flash(tmp_path).timelines[0].trips
    assert (trip.start, trip.end) == (100, 1000)


def test_records_go_to_their_own_start_of_the_board(tmp_path):
    def drive(*times):
        moments = zip(
            (4, 100, 900), ("still", "vehicle", "still"), times or [None] * 3, strict=True
        )
        return [event(*moment, odometer_m=0) for moment in moments]

    parked = drive()[:1]
    dated = drive("2026-12-21T12:00:04Z", None, None)
    store(tmp_path / "outbox", [*dated, *drive(), *parked, *drive()])
    records = [stop(200, "2026-12-20T09:00:00Z"), stop(300, "2026-12-21T12:05:00Z"), stop(800)]
    store(tmp_path / "records", [*records, stop(500), stop(600), stop(150)])
    history = read_flash(tmp_path)
    starts = [[record.start for record in each.records] for each in history.timelines]
    assert starts == [[NOON + 300, NOON + 800], [500, 600], [], [150]]
    assert "1 records are left out, as the events of their time are gone" in history.notes


def test_an_outbox_from_a_newer_release_is_refused(tmp_path):
    (tmp_path / "outbox").mkdir()
    (tmp_path / "outbox/9-1").touch()
    with pytest.raises(MotionhatError, match="newer motionhat"):
        read_flash(tmp_path)
