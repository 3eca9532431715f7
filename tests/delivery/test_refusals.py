"""A broker that refuses some messages, and one that two devices with one id share."""

import shutil

import pytest

from motionhat.config.broker import BrokerSettings
from motionhat_core.messages.status import DUPLICATE_ID
from support.broker import Broker, Subscriber, wait_until
from support.device import Device
from support.needs import ROOT
from support.outages import check_arrivals

ACL = (ROOT / "deploy/mosquitto.acl").read_text()
USERS = {"homeassistant": "password", "hat": "password"}


def login(broker):
    return BrokerSettings.from_url(broker.url, "hat", password="password")


@pytest.mark.parametrize("refused", ["event", "state", "health", "availability", "config"])
@pytest.mark.slow
def test_a_refused_topic_holds_up_no_other_and_goes_once_it_is_allowed(tmp_path, state, refused):
    topics = {name: f"+/hat/{name}" for name in ("event", "state", "health", "availability")}
    topics["config"] = "homeassistant/device/#"
    acl = ACL.replace(f"/{refused}\n", "/none\n", 1)
    with (
        Broker(tmp_path, USERS, acl) as broker,
        Subscriber(broker) as home,
        Device(state, login(broker), "hat") as device,
    ):
        device.change(30)
        wait_until(lambda: f"/{refused} (Not authorized)" in device.status("broker"))
        for name in topics.keys() - {refused}:
            home.wait(topics[name])
        assert not home.on(topics[refused])
        broker.change_acl(ACL)
        home.wait(topics[refused])
        wait_until(lambda: device.status("broker") == "ok" and not device.status("backlog"))
        wait_until(lambda: len(home.events()) >= 30)
    assert sorted(event["seq"] for event in home.events()) == list(range(1, 31))
    assert broker.log().count(" as motionhat-hat-") == 1


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_a_size_limit_holds_up_only_discovery_and_is_named(tmp_path, state, limit):
    with (
        Broker(tmp_path, extra=f"{limit} 2048") as broker,
        Subscriber(broker) as subscriber,
        Device(state, broker) as device,
    ):
        device.change(1)
        wait_until(lambda: "size" in device.status("broker"))
        assert "homeassistant/device/hat" in device.status("broker")
        device.change(12)
        check_arrivals(subscriber, 13)
        assert subscriber.wait("motionhat/hat/state")
    assert check_arrivals(subscriber, 13) == 0


def beat_until(devices, condition):
    def beat():
        for device in devices:
            device.delivery.set_activities([f"renewed-{device.t}"])
            device.do(device.activity)
        return condition()

    wait_until(beat)


@pytest.mark.parametrize("may_read_health", [True, False])
def test_clones_stay_connected_and_say_that_they_share_an_id(
    tmp_path, state, caplog, may_read_health
):
    Device(state).delivery.close()
    shutil.copytree(state, tmp_path / "clone")
    acl = ACL if may_read_health else ACL.replace("readwrite motionhat", "write motionhat")
    with (
        Broker(tmp_path, USERS, acl) as broker,
        Subscriber(broker) as home,
        Device(state, login(broker)) as one,
        Device(tmp_path / "clone", login(broker)) as other,
    ):
        both = one.change(3), other.change(3)
        home.wait("motionhat/hat/event", 6)
        if may_read_health:
            beat_until(both, lambda: all(each.status("broker") == DUPLICATE_ID for each in both))
            beat_until(both, lambda: home.wait("+/hat/health")[-1].json["duplicate_id"])
        assert one.status("hears_itself") == (DUPLICATE_ID in caplog.text) == may_read_health
    assert len({(event["journal_id"], event["seq"]) for event in home.events()}) == 6
    assert broker.log().count(" as motionhat-hat-") == 2


def test_clones_that_nothing_tells_apart_still_say_why_they_are_thrown_off(
    tmp_path, state, broker, caplog, monkeypatch
):
    monkeypatch.setattr("motionhat.delivery.sender.client_id", lambda *_: "the-same")
    with Device(state, broker) as one, Device(tmp_path / "clone", broker) as other:
        beat_until((one, other), lambda: DUPLICATE_ID in caplog.text)


def test_a_restart_is_no_second_device(state, broker, caplog):
    for _ in range(2):
        with Device(state, broker) as device:
            device.change(1)
            wait_until(lambda: device.status("hears_itself"))
    assert DUPLICATE_ID not in caplog.text
