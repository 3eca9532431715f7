"""Falls through the Python API and the command line."""

import json

import pytest

import motionhat
from motionhat.cli import main
from motionhat.emulation import emulated_hat
from motionhat.simulation import simulate
from support.needs import ROOT

SCRIPT = [("still", 10), ("fall", 15), ("walking", 12)]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    simulate(SCRIPT).save(path := tmp_path_factory.mktemp("falls") / "fall.csv")
    return str(path)


def play(hat, chips):
    while not chips.finished:
        chips.clock.sleep_ms(hat.poll())


def output(capsys, *arguments):
    assert main(arguments) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("model", ["default", ROOT / "tests/pinned/a41447e/default.mhm"])
def test_setting_a_callback_turns_them_on_and_each_gets_its_own(model):
    chips = emulated_hat(simulate(SCRIPT))
    hat, falls, ups, changes = motionhat.Hat(chips.smbus(), chips.clock, model=model), [], [], []
    assert (hat.when_fallen, hat.recognizer.falls) == (None, None)
    hat.when_fallen, hat.when_got_up, hat.when_changed = falls.append, ups.append, changes.append
    play(hat, chips)
    (fall,), (up,) = falls, ups
    assert (type(fall), fall.type, up.type) == (motionhat.Fall, "fall", "got_up")
    assert fall.impact_t == pytest.approx(10.9, abs=0.5) and fall.t <= fall.impact_t + 10
    assert {type(change) for change in changes} == {motionhat.Event}


def test_a_callback_that_raises_is_reported_and_recognition_goes_on(caplog):
    chips = emulated_hat(simulate(SCRIPT))
    hat = motionhat.Hat(chips.smbus(), chips.clock)
    hat.when_fallen = lambda fall: 1 / 0
    play(hat, chips)
    assert "when_fallen raised ZeroDivisionError" in caplog.text and hat.activity == "walking"


def test_a_program_publishes_them_and_home_assistant_learns_of_it(tmp_path, broker, subscriber):
    chips = emulated_hat(simulate(SCRIPT))
    with motionhat.Hat(chips.smbus(), chips.clock) as hat:
        hat.publish(broker.url, device_id="hat", state_dir=tmp_path / "state")
        while hat.recognizer.t < 2:
            chips.clock.sleep_ms(hat.poll())
        hat.when_motionless = print
        play(hat, chips)
    subscriber.wait("motionhat/hat/fall", 2)
    assert subscriber.on("homeassistant/#")[-1].json["cmps"]["fall"]["name"] == "Fall"


def test_the_functions_and_commands_agree(recording, capsys):
    found = [vars(fall) for fall in motionhat.find_falls(recording)]
    assert [fall["type"] for fall in found] == ["fall", "got_up"]
    recognizer = motionhat.Recognizer(falls=True)
    for second in motionhat.open_recording(recording):
        recognizer.feed(zip(*[iter(second.accel_mg)] * 3, strict=True))
    lines = list(map(json.loads, output(capsys, "replay", recording, "--falls", "--json").split()))
    printed = [line for line in lines if "type" in line]
    logged = json.loads(output(capsys, "log", recording, "--falls", "--json"))["falls"]
    for given in recognizer.take_records(), printed, logged:
        assert [{name: each[name] for name in found[0]} for each in given] == found
    assert [(each["seq"], each["file"]) for each in printed] == [(1, recording), (2, recording)]
    assert "impact at 0:00:11" in output(capsys, "replay", recording, "--falls", "--duty-cycle")
    assert "+0:00:11  fall " in output(capsys, "log", recording, "--falls")
    assert "impact" not in output(capsys, "replay", recording)


def test_replay_publishes_them(recording, broker, subscriber, capsys):
    output(capsys, "replay", recording, "--falls", "--mqtt", broker.url)
    fall = subscriber.wait("motionhat/replay/fall", 2)[0].json
    assert fall["type"] == "fall" and "journal_id" in fall and "file" not in fall


def test_a_fall_in_a_recordings_last_seconds_is_found(tmp_path, capsys):
    simulate([("still", 10), ("fall", 5)]).save(path := tmp_path / "short.csv")
    assert len(motionhat.find_falls(path)) == 1
    run = ("run", "--falls", "--speed", "0", "--state-dir", str(tmp_path), "--simulate", str(path))
    assert output(capsys, *run).count('"type":"fall"') == 1


def test_a_box_refuses_them(recording, tmp_path, capsys):
    with pytest.raises(motionhat.MotionhatError, match="box"):
        motionhat.Hat(fixed=True).when_fallen = print
    (config := tmp_path / "box.toml").write_text('mount = "vehicle"')
    for arguments in (
        ("replay", recording, "--fixed"),
        ("report", recording, "--vehicle", "bus", "-o", "-"),
        ("run", "--simulate", recording, "--config", str(config)),
        ("bundle", str(tmp_path / "board"), "--config", str(config)),
    ):
        assert main([*arguments, "--falls"]) == 1
        assert "a box cannot tell falls" in capsys.readouterr().err
