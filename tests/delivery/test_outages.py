import json
import os
import time

import pytest

from motionhat.base import clock
from motionhat.base.clock import SystemClock
from motionhat.delivery import connection, sender
from support import outages
from support.broker import Subscriber, wait_until
from support.device import MORNING, Device, ScriptedClock


@pytest.mark.slow
def test_no_event_is_lost_and_no_seq_reused_across_kills_and_broker_restarts(tmp_path):
    events, _ = outages.survive_kills(tmp_path, kills=6, restart_broker_every=3)
    assert events > 1


@pytest.mark.slow
def test_a_half_open_connection_is_given_up(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(connection, "ACK_TIMEOUT_S", 1.5)
    outages.survive_half_open(tmp_path)
    assert "stopped answering" in caplog.text


def test_a_day_offline_arrives_whole(tmp_path):
    assert outages.survive_a_day_offline(tmp_path) == 720


def test_a_clean_restart_sends_nothing_twice(state, broker, subscriber):
    for _ in range(3):
        with Device(state, broker) as device:
            device.change(4)
    assert outages.check_arrivals(subscriber, 12) == 0


def test_state_and_discovery_return_to_a_broker_that_lost_them(state, broker):
    with Device(state, broker) as device:
        device.do("tram")
        wait_until(lambda: not device.status("backlog"))
        broker.kill()
        broker.start()
        with Subscriber(broker) as late:
            assert late.wait("motionhat/hat/availability")[0].text == "online"
            assert late.wait("motionhat/hat/state")[0].json["vehicle"] == "tram"
            assert late.wait("homeassistant/device/#")[0].json["dev"]["name"] == "hat"


def test_events_wait_a_little_for_the_clock_and_get_their_true_time(state, broker, subscriber):
    with Device(state, broker, clock=ScriptedClock(boot_time=None)) as device:
        device.do("walking", 10).do("still", 10)
        assert subscriber.wait("motionhat/hat/state")[0].json["time"] is None
        device.clock.boot_time = MORNING
        device.do("still")
        times = [message.json["time"] for message in subscriber.wait("motionhat/hat/event", 2)]
    assert times == ["2026-12-21T08:00:01Z", "2026-12-21T08:00:11Z"]


def test_a_clock_that_is_never_set_does_not_hold_events_back(
    state, broker, subscriber, monkeypatch
):
    monkeypatch.setattr(sender, "CLOCK_WAIT_S", 0.1)
    with Device(state, broker, clock=ScriptedClock(boot_time=None)) as device:
        device.do("walking")
        assert subscriber.wait("motionhat/hat/event")[0].json["time"] is None


@pytest.mark.parametrize(("boot", "time"), [("first", "2026-12-21T08:00:01Z"), ("second", None)])
def test_an_earlier_run_is_dated_only_within_its_boot(state, broker, subscriber, boot, time):
    with Device(state, clock=ScriptedClock(boot_time=None)) as device:
        device.do("walking")
    with Device(state, clock=ScriptedClock(boot=boot)) as device:
        device.do("still")
    with Device(state, broker, clock=ScriptedClock(boot="third")):
        assert subscriber.wait("motionhat/hat/event")[0].json["time"] == time


def test_a_step_of_the_clock_corrects_waiting_events_and_is_counted(state, broker, subscriber):
    with Device(state, clock=ScriptedClock(MORNING - 86400)) as device:
        device.do("walking", 5)
        device.clock.boot_time = MORNING
        assert device.do("still").status("clock_steps") == 1
    with Device(state, broker):
        times = [message.json["time"] for message in subscriber.wait("motionhat/hat/event", 2)]
    assert times == ["2026-12-21T08:00:01Z", "2026-12-21T08:00:06Z"]


def test_a_pi_knows_the_time_once_synchronised_or_from_a_hardware_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "_TIMESYNC", tmp_path)
    monkeypatch.setattr(clock, "_HARDWARE_CLOCK", tmp_path / "rtc")
    assert SystemClock().now() is None
    (tmp_path / "rtc").write_text("12\n")
    assert SystemClock().now() is None
    (tmp_path / "rtc").write_text(f"{time.time():.0f}\n")
    assert SystemClock().now() == pytest.approx(time.time(), abs=60)
    os.remove(tmp_path / "rtc")
    (tmp_path / "synchronized").touch()
    assert SystemClock().now() == pytest.approx(time.time(), abs=60)


def test_reconnection_is_spread_out_and_bounded(monkeypatch):
    monkeypatch.undo()
    delays = [sender.retry_delay_s(failures=10_000) for _ in range(500)]
    assert len({int(delay) for delay in delays}) > 40
    assert max(delays) <= 60


def test_a_closed_pipe_does_not_stop_the_journal(state):
    def show(line):
        assert json.loads(line)["seq"] == 1
        raise BrokenPipeError

    with Device(state, on_journalled=show) as device:
        device.change(3, pause_s=0.05)
    assert list(outages.journalled(state)) == [1, 2, 3]
