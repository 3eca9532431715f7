"""What a board adds for Home Assistant, under real MicroPython."""

import pytest

from motionhat.bundle.discovery import discovery_file
from motionhat.config.board import BoardSettings
from motionhat.simulation import simulate
from motionhat_board.discovery import bundled_discovery
from motionhat_board.files import DISCOVERY_FILE
from motionhat_core.messages.discovery import discovery_payload, without_removals
from support.board import Rig, make_bundle
from support.board_link import AVAILABILITY, COMMAND, REPLY, STATE, await_message
from support.lan import Lan


@pytest.mark.parametrize("commands", [False, True])
@pytest.mark.parametrize("taught", [[], ["a-1", "x" * 24]])
def test_a_bundles_discovery_is_the_pis(tmp_path, monkeypatch, commands, taught):
    monkeypatch.chdir(tmp_path)
    settings = BoardSettings(commands=commands, heartbeat_s=60, battery="vsys")
    (tmp_path / DISCOVERY_FILE).write_bytes(discovery_file(settings, ("still", "bus")))
    expected = discovery_payload("p" * 64, taught, 60, commands, battery=True)
    for removals, text in (True, expected), (False, without_removals(expected)):
        assert b"".join(bundled_discovery("p" * 64, taught, removals)).decode() == text


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_the_totals_outlast_a_power_cut_and_follow_the_bundling_computers_zone(
    tmp_path, broker, subscriber, monkeypatch, port
):
    monkeypatch.setenv("TZ", "America/Santiago" if port == "rp2" else "America/New_York")
    script = simulate([("still", 20), ("walking", 90), ("still", 200)])
    with Lan(broker) as lan:
        folder = make_bundle(tmp_path / "board", lan, lan, profile="swift")
        with Rig(folder, script, port, lan=lan) as rig:
            rig.run_for(130)
            steps = rig.events[-1]["steps"]
            rig.power_on()
            rig.run_for(30)
            subscriber.publish("done", "")
            subscriber.wait("done")
    state = subscriber.on(STATE)[-1].json
    assert (
        state["steps"] == 0
        and state["today"]["steps"] == state["last_trip"]["steps"] == steps > 100
    )
    assert state["today"]["date"] == ("2026-12-23" if port == "rp2" else "2026-12-22")


@pytest.mark.parametrize("profile", ["balanced", "swift"])
def test_an_over_long_or_malformed_command_gets_one_line(tmp_path, broker, subscriber, profile):
    commands = ["x" * 65, "x" * 1000, "undo" + " " * 5000, "x" * 100_000, b"\xff\0\n{"]
    folder = make_bundle(tmp_path / "board", broker, profile=profile, commands=True, heartbeat_s=20)
    with Rig(folder) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        for command in commands:
            subscriber.publish(COMMAND, command)
        rig.run_until(lambda: len(subscriber.on(REPLY)) == len(commands), 60)
    errors = [each.json["error"] for each in subscriber.on(REPLY)]
    assert errors[:4] == ["a command is at most 64 bytes"] * 4
    assert errors[4].startswith("send: profile NAME")
