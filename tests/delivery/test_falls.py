"""A Pi's falls reach the broker as surely as its events, and sooner."""

import json
import shutil

import pytest

from motionhat.history.sources import read_journal
from support.alarm import from_a_pi
from support.broker import Broker, Subscriber, wait_until
from support.device import MORNING, Device, ScriptedClock
from support.needs import ROOT

FALL = "motionhat/hat/fall"


def test_a_recorded_fall_reaches_the_broker_ahead_of_a_backlog(tmp_path):
    impact_s, delay_s, messages = from_a_pi(tmp_path)
    assert messages[0].topic == FALL
    fall, second = (each.json for each in messages if each.topic == FALL)
    assert (fall["seq"], fall["type"], second["type"]) == (1, "fall", "motionless")
    assert fall["impact_t"] == second["impact_t"] == pytest.approx(impact_s, abs=1)
    assert fall["t"] - impact_s <= min(10, delay_s)
    events = [each.json for each in messages if each.topic.endswith("/event")]
    assert sum(event["t"] < impact_s for event in events) >= 8


def test_it_waits_for_no_clock_and_says_its_age_instead(state, broker, subscriber):
    broker.stop()
    with Device(state, broker, clock=ScriptedClock(None)) as device:
        device.change(30).fall().do("still", 100)
        wait_until(lambda: device.status("backlog") == 31)
        broker.start()
        wait_until(lambda: device.status("backlog") == 30, 20)
        fall = subscriber.wait(FALL)[0].json
        assert (fall["time"], fall["age_s"], subscriber.events()) == (None, 100, [])


def test_it_outlasts_a_restart_and_a_full_journal_and_loses_its_position(state, broker, subscriber):
    with Device(state, max_events=100) as device:
        device.lat = 47.0
        device.change(3).fall().change(150)
    assert device.status("dropped") == 53
    Device(
        state, broker, clock=ScriptedClock(MORNING + 900, "next"), position=False
    ).delivery.close()
    subscriber.wait("motionhat/hat/event", 100)
    assert subscriber.messages[0].json == {
        **{"device": "hat", "seq": 1, "t": 3, "time": "2026-12-21T08:00:03Z", "topic": "fall"},
        **{"type": "fall", "confidence": 93, "impact_t": 0.3},
        "journal_id": subscriber.events()[0]["journal_id"],
    }
    (fall,) = read_journal(state / "journal.sqlite").falls
    assert (fall.start, fall.fields["lat"]) == (MORNING, 47)


def test_a_power_cut_soon_after_its_delivery_does_not_repeat_it(state, tmp_path, broker):
    with Device(state, broker) as device:
        device.change(3).fall()
        wait_until(lambda: list(state.glob("falls.v1.seq-1.delivered-1")), 10)
        shutil.copytree(state, tmp_path / "cut")
    with Subscriber(broker) as subscriber, Device(tmp_path / "cut", broker) as device:
        device.change(3).fall()
        assert subscriber.wait(FALL)[0].json["seq"] == 2


def test_under_an_old_acl_it_waits_and_holds_up_nothing(state, tmp_path):
    acl = (ROOT / "deploy/mosquitto.acl").read_text()
    users = dict.fromkeys(["homeassistant", "hat"], "password")
    with Broker(tmp_path, users, acl.replace("%u/fall", "%u/none")) as broker:
        broker.url = broker.url.replace("//", "//hat:password@")
        with Subscriber(broker) as home, Device(state, broker) as device:
            device.change(3).fall().fall("got_up").change(2)
            home.wait("motionhat/hat/event", 5)
            wait_until(lambda: FALL in device.status("broker"))
            broker.change_acl(acl)
            assert {each.json["type"] for each in home.wait(FALL, 2)} == {"fall", "got_up"}


def test_a_damaged_journal_keeps_its_falls(state):
    with Device(state) as device:
        device.change(3).fall()
    with (state / "journal.sqlite").open("r+b") as file:
        file.seek(68)  # The application id
        file.write(b"junk")
    Device(state).delivery.close()
    assert list(state.glob("journal.damaged-1.sqlite"))
    assert len(read_journal(state / "journal.sqlite").falls) == 1


def test_run_prints_it(state):
    lines = []
    with Device(state, on_journalled=lines.append) as device:
        device.change(3).fall()
    assert [json.loads(line).get("type") for line in lines].count("fall") == 1
