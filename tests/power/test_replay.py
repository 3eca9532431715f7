import json

import pytest

from motionhat.cli import main
from motionhat.models import load_model
from motionhat.recordings import open_recording
from motionhat.replay import Replay
from motionhat.replay.charge import Chips
from motionhat.simulation import simulate
from support.broker import Broker, Subscriber, free_port
from support.needs import run_motionhat, shared

TRIP = simulate([("still", 40), ("walking", 15), ("still", 5), ("elevator_up", 20)])


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "my trip é.csv"
    TRIP.save(path)
    return str(path)


@pytest.fixture
def replay(capsys):
    def run(*arguments):
        assert main(["replay", *arguments]) == 0
        return capsys.readouterr()

    return run


def events(output):
    return [json.loads(line) for line in output.out.splitlines()]


def activities(output):
    return {event["activity"] for event in events(output)}


def test_json_events_follow_the_contract_and_start_afresh_for_each_file(replay, trip):
    once = events(replay("--json", trip))
    assert [event["seq"] for event in once] == list(range(1, len(once) + 1))
    assert [event["previous"] for event in once[1:]] == [event["activity"] for event in once[:-1]]
    assert {(event["file"], event["device"], event["time"]) for event in once} == {
        (trip, "replay", None)
    }
    assert events(replay("--json", trip, trip)) == once + once


def test_the_table_names_the_file_each_change_and_the_end(replay, trip):
    title, *changes, end = replay(trip).out.splitlines()
    assert title == trip
    assert any("walking" in line for line in changes)
    assert end.split()[:2] == ["0:01:20", "end"]


def test_without_the_barometer_there_is_no_lift(replay, trip):
    assert "elevator_up" in activities(replay("--json", trip))
    assert "elevator_up" not in activities(replay("--json", "--no-barometer", trip))


@pytest.mark.parametrize("profile", [None, "balanced"])
def test_without_gps_no_speed_reaches_the_recognizer(profile):
    def top_speed(gps):
        speeds = []
        ride = simulate([("car", 45)])
        note = lambda recognizer, plan: speeds.append(recognizer.speed_cmps)  # noqa: E731
        list(
            Replay(
                ride,
                load_model(),
                Chips(receiver="mtk" if gps else None),
                profile=profile,
                on_second=note,
            )
        )
        return max(speeds)

    assert top_speed(False) == -1 and top_speed(True) > 50


def test_a_fixed_box_only_moves_and_stops(replay, trip):
    assert activities(replay("--json", "--fixed", trip)) == {"still", "vehicle"}


def test_duty_cycling_reports_each_sensor_the_battery_and_the_pi(replay, trip):
    text = replay("--chips", "LSM6DSL, BMP388,u-blox", "--battery-mah", "500", trip).out
    rows = {line.split()[0]: line.split() for line in text.splitlines()}
    for chip in "lsm6dsl", "bmp388", "ublox", "total":
        mean_ua, always_on_ua = map(float, rows[chip][-4:-2])
        assert 0 < mean_ua < always_on_ua
    assert "Battery life on 500 mAh" in text and "dwarfs" in text


def test_with_json_the_estimate_goes_to_stderr_and_omits_unused_sensors(replay, trip):
    output = replay("--json", "--duty-cycle", "--no-gps", trip)
    assert "walking" in activities(output)
    assert "mpu6050" in output.err and "GPS" not in output.err


def test_a_person_lying_down_is_mostly_not_sampled_and_stays_still():
    recording = open_recording(min(shared("recordings/dsads").glob("*lying*")))
    measured = []
    note = lambda recognizer, plan: measured.append(recognizer.measured)  # noqa: E731
    *_, last = Replay(recording, load_model(), profile="balanced", on_second=note)
    assert last["activity"] == "still"
    assert sum(measured) < len(measured) / 2
    assert len(measured) == pytest.approx(sum(1 for _ in recording), abs=2)


@pytest.mark.parametrize("source", ["simulated", "commute-b/02_cycling_1", "dsads/*lying"])
def test_duty_cycling_gives_the_events_of_a_simulated_run(replay, trip, source, tmp_path):
    path = trip if source == "simulated" else str(min(shared("recordings").glob(source + "*")))
    run = run_motionhat("run", "--simulate", path, "--speed", "0", "--state-dir", tmp_path)
    replayed = events(replay("--json", "--duty-cycle", path))
    shared_fields = replayed[0].keys() - {"device", "time", "file"}
    ran = map(json.loads, run.stdout.splitlines())
    assert [{field: event[field] for field in shared_fields} for event in ran] == [
        {field: event[field] for field in shared_fields} for event in replayed
    ]


@pytest.mark.parametrize("flags", [(), ("--duty-cycle",)])
def test_what_a_recording_cannot_show_is_not_invented(replay, tmp_path, flags):
    walk = [value for second in simulate([("walking", 30)]) for value in second.accel_mg]
    rows = [f"{at / 150},{walk[at]},{walk[at + 1]},{walk[at + 2]}" for at in range(0, 4500, 3)]
    frozen = [f"{30 + at / 50},3,-20,1001" for at in range(1500)]
    for name, lines in ("slow.csv", rows[::10]), ("frozen.csv", rows + frozen):
        (tmp_path / name).write_text("\n".join(["time_s,ax_mg,ay_mg,az_mg", *lines]))
    slow = events(replay("--json", *flags, str(tmp_path / "slow.csv")))
    assert {(event["steps"], event["cadence_spm"], event["floors"]) for event in slow} == {
        (None, None, None)
    }
    assert "steps not counted" in replay(*flags, str(tmp_path / "slow.csv")).out
    assert activities(replay("--json", *flags, str(tmp_path / "frozen.csv"))) == {
        "walking",
        "unknown",
    }


def test_a_taught_activity_is_recognised_only_with_its_lessons(replay, tmp_path, capsys):
    for seed, name in enumerate(("lesson.csv", "later.csv")):
        simulate([("cycling", 65)], seed).save(tmp_path / name)
    state, later = str(tmp_path / "state"), str(tmp_path / "later.csv")
    lesson = ["teach", "rowing", str(tmp_path / "lesson.csv"), "--skip", "0", "--state-dir", state]
    assert main(lesson) == 0
    capsys.readouterr()
    assert "rowing" in activities(replay("--json", "--taught", state, later))
    assert "rowing" not in activities(replay("--json", later))


def test_published_events_are_those_printed(replay, trip, tmp_path):
    with Broker(tmp_path) as broker, Subscriber(broker) as subscriber:
        printed = events(replay("--json", "--mqtt", broker.url, "--device-id", "hat-1", trip))
        subscriber.wait("motionhat/hat-1/event", len(printed))
        published = subscriber.events("hat-1")
        (journal_id,) = {event.pop("journal_id") for event in published}
        assert journal_id and [{**event, "file": trip} for event in published] == printed
        subscriber.wait("motionhat/hat-1/state", 1)
        assert "my trip" not in repr(vars(subscriber))


def test_a_recording_too_short_for_a_decision_says_so(replay, tmp_path, caplog):
    simulate([("walking", 2)]).save(tmp_path / "short.csv")
    assert replay("--json", str(tmp_path / "short.csv")).out == ""
    assert "at least 5 s" in caplog.text


def test_a_bad_file_is_named_and_the_others_are_still_replayed(trip, tmp_path):
    (tmp_path / "notes.csv").write_text("shopping\neggs\n")
    result = run_motionhat("replay", "--json", tmp_path / "notes.csv", trip)
    assert result.returncode == 1
    assert result.stderr.count("\n") == 1 and "notes.csv" in result.stderr
    assert "walking" in result.stdout


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["absent.csv"], "absent.csv"),
        (["--model", "absent.mhm"], "absent.mhm"),
        (["--taught", "."], "nothing has been taught"),
        (["--device-id", "a/b"], "--device-id"),
        (["--chips", "bmi270"], "mpu6050"),
        (["--chips", "bmp280,bme280"], "one barometer"),
        (["--battery-mah", "nan"], "mAh"),
        (["--mqtt", "mqtt://127.0.0.1:{port}"], "127.0.0.1"),
    ],
)
def test_a_mistake_gets_one_line(trip, flags, named):
    result = run_motionhat("replay", trip, *(flag.format(port=free_port()) for flag in flags))
    assert result.returncode
    assert result.stderr.count("\n") == 1 and named in result.stderr
