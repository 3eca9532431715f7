"""A board's falls: at once, ahead of all else, and once."""

import json
import shutil
from contextlib import ExitStack
from itertools import pairwise

import pytest

from motionhat.attached.history import read_flash
from motionhat.simulation import simulate
from support.alarm import from_a_board
from support.board import START_UNIX_S, Rig, make_bundle
from support.broker import Broker, Subscriber
from support.lan import Lan
from support.needs import ROOT
from support.wifi import PUBLISHED

FALL = "motionhat/pico/fall"
SCRIPT = (("still", 30), ("fall", 20), ("walking", 15), ("still", 900))
IMPACT_S = 30.9


@pytest.fixture
def board(folder):
    """`board(broker, **settings)` is a rig whose wearer falls, and gets up 20 s later."""
    with ExitStack() as stack:

        def start(broker, script=SCRIPT, **settings):
            start.lan = lan = stack.enter_context(Lan(broker))
            settings = {"profile": "swift", "barometer": "none", "falls": True} | settings
            make_bundle(folder, lan, lan, **settings)
            return stack.enter_context(
                Rig(folder, simulate(script), timing=PUBLISHED["rp2"], lan=lan)
            )

        yield start


def sent(lan):
    return [each.topic.rpartition("/")[2] for each in lan.arrivals]


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_a_recorded_fall_on_a_sleeping_board_reaches_the_broker_ahead_of_a_backlog(tmp_path, port):
    impact_s, delay_s, messages = from_a_board(tmp_path, port)
    assert messages[0].topic == FALL
    fall, second = (each.json for each in messages if each.topic == FALL)
    assert list(fall) == [
        *("device", "seq", "t", "time", "topic", "type", "confidence", "impact_t", "journal_id")
    ]
    assert (fall["seq"], fall["type"], second["type"]) == (1, "fall", "motionless")
    assert fall["impact_t"] == second["impact_t"] == pytest.approx(impact_s, abs=1)
    assert delay_s < 16  # Of virtual time: 10 s to decide, and a scan with DHCP.
    events = [each.json for each in messages if each.topic.endswith("/event")]
    assert sum(event["t"] < impact_s for event in events) >= 6


@pytest.mark.parametrize(("wake_pin", "is_wired"), [(6, True), (6, False), (None, True)])
def test_the_imu_sleeps_only_on_a_wake_line_that_works_and_misses_no_fall(
    board, broker, wake_pin, is_wired
):
    rig = board(broker, [("walking", 40), ("still", 200), ("fall", 30)], wake_pin=wake_pin)
    rig.pin_wired = is_wired
    rig.run_for(235)
    wakes = rig.pin_wakes
    rig.run_for(25)
    assert (rig.pin_wakes > wakes) == bool(wake_pin and is_wired)
    assert sent(board.lan).count("fall") == 1


def test_out_of_range_it_keeps_trying_and_then_goes_before_the_time_and_discovery(
    board, broker, subscriber
):
    rig = board(broker, profile="frugal")
    rig.home.in_reach = False
    rig.run_for(60)
    tries_s = []
    while rig.now_ms < 300_000:
        rig.run_until(lambda: not rig.radio)
        rig.run_until(lambda: rig.radio)
        tries_s.append(rig.now_ms / 1000)
    assert all(later - earlier < earlier / 4 for earlier, later in pairwise(tries_s))
    assert len(tries_s) < 18
    rig.home.in_reach = True
    rig.run_until(lambda: "event" in sent(board.lan))
    assert sent(board.lan)[:3] == ["fall", "fall", "config"]
    fall = subscriber.wait(FALL)[0].json
    assert fall["time"] is None
    assert fall["age_s"] == pytest.approx(board.lan.arrivals[0].ms / 1000 - fall["t"], abs=2)
    assert subscriber.wait("motionhat/pico/event")[0].json["time"] == "2026-12-23T04:26:44Z"
    assert "fall" in json.loads(subscriber.on("homeassistant/#")[-1].text)["cmps"]


def test_it_outlasts_a_power_cut_is_not_repeated_by_the_next_and_is_in_the_log(
    board, broker, folder, tmp_path
):
    rig = board(broker)
    rig.run_until(lambda: board.lan.arrivals and not rig.radio)
    rig.home.in_reach = False
    rig.run_until(lambda: rig.now_ms > 45_000)
    for _ in range(2):
        rig.power_on()
        rig.home.in_reach = True
        rig.run_for(25)
        assert sent(board.lan).count("fall") == 1
    history = read_flash(shutil.copytree(folder, tmp_path / "copy"))
    assert [fall.start for fall in history.falls] == [pytest.approx(START_UNIX_S + IMPACT_S, abs=2)]


def test_a_bad_link_that_passes_for_a_refusal_holds_it_up_for_about_a_minute(board, broker):
    rig = board(broker)
    board.lan.breaks_at = lambda packet: FALL.encode() in packet
    rig.run_until(lambda: any("it hangs up" in notice for notice in rig.notices))
    board.lan.breaks_at = lambda packet: False
    rig.run_for(90)
    assert sent(board.lan).count("fall") == 2


@pytest.mark.parametrize("is_old", [False, True])
def test_it_finds_the_id_that_the_acl_wants_and_waits_if_that_refuses_it(board, tmp_path, is_old):
    acl = (ROOT / "deploy/mosquitto.acl").read_text()
    users = dict.fromkeys(["homeassistant", "pico"], "password")
    (tmp_path / "password").write_text("password")
    login = {"device_id": "", "username": "pico", "password_file": tmp_path / "password"}
    with (
        Broker(tmp_path, users, acl.replace("%u/fall", "%u/none") if is_old else acl) as broker,
        Subscriber(broker) as home,
    ):
        rig = board(broker, **login)
        rig.home.in_reach = False
        rig.run_for(IMPACT_S)
        rig.home.in_reach = True
        rig.run_for(40)
        assert len(home.wait("motionhat/pico/event", 2)) >= 2
        assert (home.messages[0].topic == FALL) != is_old
        broker.change_acl(acl)
        rig.run_until(lambda: len(home.on(FALL)) == 2)
    assert [each.json["type"] for each in home.on(FALL)] == ["fall", "got_up"]
