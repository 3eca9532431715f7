"""The commands of docs/phone.md, against a replayed stream. They listen on loopback only."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from motionhat.recordings import open_recording
from motionhat.simulation import simulate
from support.broker import Broker, Subscriber, wait_until
from support.manual import code_blocks, page
from support.needs import run_motionhat
from support.phone import START_NS, batches, listening, post, sensed, write_export

PAGE = page("phone.md")
READINGS = sensed(simulate([("still", 8), ("walking", 25), ("still", 9)]), "ios")
MESSAGES = batches(READINGS)


def documented(start):
    """The arguments of the page's first command that starts so, without its --phone."""
    lines = [*code_blocks(PAGE, "sh")[0].splitlines(), *re.findall("`(motionhat .*?)`", PAGE)]
    words = shlex.split(next(line for line in lines if line.startswith(f"motionhat {start}")))
    words.remove("--phone")
    return words[1:]


@pytest.fixture
def user(tmp_path):
    """The options that run a command in an empty home."""
    kept = {key: value for key, value in os.environ.items() if "STATE" not in key}
    return {"cwd": tmp_path, "env": {**kept, "HOME": str(tmp_path)}}


@pytest.mark.slow
def test_the_first_walk(tmp_path, user):
    with listening(tmp_path, *documented("run"), **user) as phone:
        phone.push(MESSAGES[:20])
        wait_until(lambda: "walking" in phone.printed)
        doctor = run_motionhat(*documented("doctor"), "--phone", "127.0.0.1:0", **user).stdout
        phone.push(MESSAGES[:21:-1] + MESSAGES[20:22])
        phone.stop()
    assert "accelerometer and gravity at 50 Hz" in doctor and "I2C" not in doctor
    export = write_export(tmp_path / "export", READINGS, "ios")
    replayed = map(json.loads, run_motionhat("replay", export, "--json").stdout.splitlines())
    events = phone.events
    for event, wanted in zip(events, replayed, strict=True):
        for key in wanted.keys() - {"device", "time", "file", "journal_id"}:
            assert event[key] == wanted[key]
        assert event["time"] == f"2025-12-25T00:00:{event['t']:02.0f}Z"
    assert [event["activity"] for event in events] == ["still", "walking", "still"]
    assert json.loads(code_blocks(PAGE, "json")[0]).keys() <= events[1].keys()
    assert phone.said.count(phone.url[-24:]) == 1
    (secret,) = tmp_path.rglob("phone.json")
    assert {path.parent for path in tmp_path.rglob("*journal*")} <= {secret.parent}
    assert secret.parent.name == "phone"


@pytest.mark.slow
@pytest.mark.parametrize("position", [False, True])
def test_a_broker_gets_events_health_and_a_position_only_if_asked(position, tmp_path, user):
    (tmp_path / "hat.toml").write_text(f"[gps]\nposition = {str(position).lower()}\n")
    with Broker(tmp_path) as broker, Subscriber(broker) as heard:
        arguments = [*documented("run --phone --mqtt")[:-1], broker.url, "--config", "hat.toml"]
        with listening(tmp_path, *arguments, **user) as phone:
            phone.push(MESSAGES[:30])
            heard.wait("motionhat/phone/event", 2)
            phone.stop()
        heard.wait("motionhat/phone/availability", 2)
        health = heard.on("motionhat/phone/health")[-1].json
        assert [health[key] for key in ("imu", "barometer", "gps")] == ["phone", "phone", "fix"]
        assert heard.events("phone") == phone.events
        assert heard.on("homeassistant/device/phone/motionhat/config")
        for topic in "event", "state":
            assert ("lat" in heard.on(f"motionhat/phone/{topic}")[-1].json) == position
    assert ("52.25" in phone.printed) == position
    assert not (position and (tmp_path / "stdout").stat().st_mode & 0o077)


@pytest.mark.parametrize("every", [1, 10])
def test_record_keeps_the_phones_own_samples(every, tmp_path, user):
    readings = [each for each in READINGS if (each["time"] - START_NS) % (every * 2 * 10**7) == 0]
    with listening(tmp_path, *documented("record"), **user) as phone:
        phone.push(batches(readings, 30)[:1])
        assert phone.process.wait(60) == 0, phone.said
    assert phone.printed == "walk.csv: walking 20 s\n"
    recorded = open_recording(tmp_path / "walk.csv")
    exported = open_recording(write_export(tmp_path / "export", readings, "ios"))
    assert recorded.rate_mhz == exported.rate_mhz == 50_000 // every
    for got, wanted in zip(recorded, list(exported)[:20], strict=True):
        unplaced = wanted._replace(positions=[], position_at=[])
        assert got.label == "walking" and got._replace(label=None, labels=[]) == unplaced
    assert "52.25" not in (tmp_path / "walk.csv").read_text()


def test_a_stopped_recording_holds_all_that_was_accepted(tmp_path, user):
    with listening(tmp_path, "record", "a.csv", **user) as phone:
        phone.push(MESSAGES[:5] + MESSAGES[9:])
        phone.stop()
    starts = [second.start_ms // 1000 for second in open_recording(tmp_path / "a.csv")]
    assert starts == [*range(5), *range(9, 42)]


@pytest.mark.slow
def test_teach(tmp_path, user):
    with listening(tmp_path, *documented("teach"), **user) as phone:
        assert post(phone.url, batches(sensed(simulate([("running", 40)])), 60)[0])[0] == 200
        assert phone.process.wait(60) == 0, phone.said
    assert "learnt rowing from 20 s" in phone.printed
    with listening(tmp_path, "run", **user) as later:
        later.push(batches(sensed(simulate([("running", 20)]))))
        later.stop()
    assert later.events[-1]["activity"] == "rowing" and later.url[-24:] == phone.url[-24:]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--phone", "x"], "HOST:PORT"), (["--phone", "127.0.0.1:0", "--rate", "9"], "no file")],
)
def test_mistaken_flags(flags, cause, user):
    result = run_motionhat("run", *flags, **user)
    assert result.returncode and cause in result.stderr and result.stderr.count("\n") == 1


def test_the_service_imports_nothing_of_the_phone():
    code = "import sys, motionhat.cli.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "motionhat.cli.run" in loaded
    assert not {"motionhat.phone", "segno", "http.server"}.intersection(loaded)


def test_doctor_listens_itself_if_no_service_does(tmp_path, user):
    with listening(tmp_path, "doctor", **user) as phone:
        phone.push(batches(READINGS, 20)[:1])
        assert phone.process.wait(60) == 0, phone.printed
    assert "accelerometer and gravity at 50 Hz" in phone.printed


@pytest.mark.slow
def test_a_fall(tmp_path, user):
    with listening(tmp_path, "run", "--falls", **user) as phone:
        phone.push(batches(sensed(simulate([("still", 10), ("fall", 15)]))))
        wait_until(lambda: '"type":"fall"' in phone.printed)
        phone.stop()
