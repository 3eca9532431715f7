"""A board loses and leaks nothing, whatever its broker refuses or its owner changes."""

import shutil

import pytest

from motionhat.cli import main
from motionhat.simulation import SimulatedDrive, Stretch
from motionhat_core.messages.status import DUPLICATE_ID
from support.board import SSID, WIFI_PASSWORD, Rig, make_bundle, time_server
from support.board_link import (
    AVAILABILITY,
    DISCOVERY,
    HEALTH,
    STATE,
    Relay,
    await_message,
    await_notice,
    deliver,
    restless,
)
from support.boxes import leg
from support.broker import Broker, Subscriber
from support.needs import ROOT

SHIPPED_ACL = (ROOT / "deploy/mosquitto.acl").read_text()
USERS = {"homeassistant": "home secret", "pico": "pico secret", "hat-2": "hat secret"}


def login(broker, user):
    return broker.url.replace("//", f"//{user}:{USERS[user].replace(' ', '%20')}@")


def shipped_acl_without(topic):
    return SHIPPED_ACL.replace(f"pattern write motionhat/%u/{topic}\n", "")


def test_the_shipped_acl_takes_a_bundle_with_only_an_address_and_a_login(
    folder, tmp_path, monkeypatch
):
    monkeypatch.setenv("MOTIONHAT_WIFI_PASSWORD", WIFI_PASSWORD)
    (tmp_path / "password").write_text(USERS["hat-2"] + "\n")
    with (
        Broker(tmp_path, USERS, SHIPPED_ACL, tls=True) as broker,
        Subscriber(broker) as subscriber,
        time_server(lambda: 1_798_000_000) as ntp,
    ):
        # Only the processor and the time server differ from a user's.
        (tmp_path / "rig.toml").write_text('[wifi]\nntp = "{}:{}"'.format(*ntp.address))
        flags = ["--arch", "x64", "--config", tmp_path / "rig.toml", "--wifi", SSID]
        flags += ["--mqtt", broker.url, "--ca-file", broker.ca_file]
        flags += ["--username", "hat-2", "--password-file", tmp_path / "password"]
        assert main(["bundle", str(folder), *map(str, flags)]) == 0
        assert main(["bundle", str(folder), "--model", "pocket"]) == 0
        with Rig(folder, restless()) as rig:
            rig.run_for(40)
            made = rig.decisions
            rig.run_until(lambda: len(subscriber.events("hat-2")) >= len(made))
        assert subscriber.on("homeassistant/device/hat-2/motionhat/config")
        assert all("hat-2" in message.topic for message in subscriber.messages)
    assert len(made) > 2 and rig.notices[-1] == "trying the device id hat-2"
    events = subscriber.events("hat-2")[: len(made)]
    assert [{**event, "time": 0} for event in events] == [
        {**event, "time": 0, "device": "hat-2"} for event in rig.events[: len(made)]
    ]
    health = subscriber.on("motionhat/hat-2/health")[-1].json
    assert (health["refused"], health["journal_id"]) == (None, events[0]["journal_id"])


def test_refused_events_wait_while_all_else_goes_on(folder, tmp_path):
    with (
        Broker(tmp_path, USERS, shipped_acl_without("event")) as broker,
        Subscriber(broker) as subscriber,
        Rig(make_bundle(folder, broker, mqtt_url=login(broker, "pico")), restless()) as rig,
    ):
        await_notice(rig, "the broker refuses motionhat/pico/event: not authorised")
        rig.run_for(100)
        health = await_message(rig, subscriber, HEALTH).json
        assert "motionhat/pico/event" in health["refused"]
        assert health["backlog"] > 5 and health["dropped"] == 0
        assert len(subscriber.on(STATE)) > 5 and not subscriber.events()
        broker.change_acl(SHIPPED_ACL)
        deliver(rig, subscriber)
        rig.run_until(lambda: subscriber.on(HEALTH)[-1].json["refused"] is None)
    assert broker.log().count("as motionhat-pico") == 1


def test_events_refused_under_one_id_arrive_under_the_right_one(folder, tmp_path):
    with Broker(tmp_path, USERS, SHIPPED_ACL) as broker, Subscriber(broker) as subscriber:
        url = login(broker, "pico")
        with Rig(make_bundle(folder, broker, mqtt_url=url, device_id="other"), restless()) as rig:
            await_notice(rig, "refuses motionhat/other/event")
            rig.run_for(30)
            made = rig.events
            make_bundle(folder, broker, mqtt_url=url, device_id="")
            rig.power_on()
            rig.run_until(lambda: len(subscriber.events()) >= len(made))
    assert subscriber.events("pico")[: len(made)] == [{**each, "device": "pico"} for each in made]


def test_one_bundle_with_one_login_serves_a_fleet(tmp_path):
    with Broker(tmp_path, USERS) as broker, Subscriber(broker) as subscriber:
        bundle = make_bundle(
            tmp_path / "bundle", broker, mqtt_url=login(broker, "pico"), device_id=""
        )
        for serial in "0001", "0002":
            with Rig(shutil.copytree(bundle, tmp_path / serial), serial=serial) as rig:
                await_message(rig, subscriber, f"motionhat/board-{serial}/availability")
    assert {event["device"] for event in subscriber.events()} == {"board-0001", "board-0002"}


def test_the_id_that_is_accepted_at_last_is_kept(folder, tmp_path):
    with (
        Broker(tmp_path, USERS, shipped_acl_without("event")) as broker,
        Subscriber(broker) as subscriber,
        Rig(make_bundle(folder, broker, mqtt_url=login(broker, "pico"), device_id="")) as rig,
    ):
        rig.run_for(200)
        assert 3 <= sum("trying the device id" in notice for notice in rig.notices) <= 8
        broker.change_acl(SHIPPED_ACL)
        assert await_message(rig, subscriber, "motionhat/pico/event").json["seq"] == 1
        rig.run_for(2)
        broker.change_acl("pattern readwrite #\n")
        rig.power_on()
        rig.run_until(lambda: subscriber.events()[-1]["seq"] == 2)
    assert {event["device"] for event in subscriber.events()} == {"pico"}


def test_a_boxs_stops_pass_a_refused_incident(folder, tmp_path):
    drive = SimulatedDrive((Stretch(12), *leg(6, left_deg=55), Stretch(15), *leg(5), Stretch(900)))
    box = {"mount": "vehicle", "vehicle": "tram", "gps": True}
    with (
        Broker(tmp_path, USERS, shipped_acl_without("incident")) as broker,
        Subscriber(broker) as subscriber,
        Rig(make_bundle(folder, broker, mqtt_url=login(broker, "pico"), **box), drive) as rig,
    ):
        rig.run_until(lambda: len(subscriber.on("motionhat/pico/leg")) == 2)
        rig.run_for(130)
        [stop] = subscriber.on("motionhat/pico/stop")
        broker.change_acl(SHIPPED_ACL)
        incident = await_message(rig, subscriber, "motionhat/pico/incident")
        assert incident.json["seq"] < stop.json["seq"]
        rig.run_until(lambda: subscriber.on(HEALTH)[-1].json["backlog"] == 0)


@pytest.mark.parametrize(
    ("limit", "to_mqtt_5", "cause"),
    [
        ("max_packet_size", None, "too large"),
        ("message_size_limit", None, "too large"),
        ("max_packet_size", b"", "it hangs up"),
    ],
)
def test_discovery_over_the_brokers_limit_holds_up_nothing(
    folder, tmp_path, limit, to_mqtt_5, cause
):
    with (
        Broker(tmp_path, extra=f"{limit} 2048") as broker,
        Subscriber(broker) as subscriber,
        Relay(broker, to_mqtt_5=to_mqtt_5) as relay,
        Rig(make_bundle(folder, relay), restless()) as rig,
    ):
        rig.run_for(9)
        deliver(rig, subscriber)
        assert f"{DISCOVERY}: {cause}" in subscriber.wait(HEALTH)[-1].json["refused"]
    assert any(cause in notice for notice in rig.notices)


@pytest.mark.parametrize("answer", [b"\x20\2\0\1", b""], ids=["refuses", "hangs up"])
def test_a_broker_that_speaks_only_3_1_1_gets_events_and_gives_commands(
    folder, broker, subscriber, answer
):
    with (
        Relay(broker, to_mqtt_5=answer) as relay,
        Rig(make_bundle(folder, relay, commands=True), restless()) as rig,
    ):
        rig.run_for(9)
        deliver(rig, subscriber)
        subscriber.publish("motionhat/pico/command", "profile accurate")
        await_notice(rig, "command: profile accurate")
    assert b"MQTT\4" in relay.sent[-1]
    assert sum("only MQTT 3.1.1" in notice for notice in rig.notices) == 1


def test_one_broken_greeting_is_no_reason_to_use_3_1_1(folder, broker, subscriber):
    with Relay(broker, [20]) as relay, Rig(make_bundle(folder, relay)) as rig:
        await_message(rig, subscriber, AVAILABILITY)
    assert b"MQTT\5" in relay.sent[-1]


def test_a_shorter_keepalive_of_the_brokers_is_followed(folder, tmp_path):
    with (
        Broker(tmp_path, extra="max_keepalive 10") as broker,
        Relay(broker) as relay,
        Rig(make_bundle(folder, relay, heartbeat_s=3600)) as rig,
    ):
        rig.run_until(lambda: relay.sent and relay.sent[-1].endswith(b"\xc0\0"))
        began_ms = rig.now_ms
        rig.run_until(lambda: relay.sent[-1].endswith(b"\xc0\0" * 2))
        assert rig.now_ms - began_ms < 10_000


def test_a_full_outbox_says_what_it_dropped(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker, outbox_kb=12, profile="frugal"), restless()) as rig:
        rig.access_point = None
        await_notice(rig, "the outbox is full")
        rig.access_point = WIFI_PASSWORD
        rig.power_on()
        dropped = await_message(rig, subscriber, HEALTH).json["dropped"]
        assert f"dropped {dropped} events" in " ".join(rig.notices)
        assert await_message(rig, subscriber, "motionhat/pico/event")
    assert subscriber.events()[0]["seq"] == dropped + 1


def test_a_wiped_board_numbers_its_events_under_a_new_journal_id(folder):
    with Rig(make_bundle(folder), restless()) as rig:
        for wipe in False, False, True:
            if wipe:
                shutil.rmtree(folder / "outbox")
            rig.power_on()
            rig.run_for(6)
    first, second, third = rig.events
    assert [event["seq"] for event in rig.events] == [1, 2, 1]
    assert first["journal_id"] == second["journal_id"] != third["journal_id"]


def test_two_boards_with_one_id_both_deliver_and_say_so(tmp_path, broker, subscriber):
    with (
        Rig(make_bundle(tmp_path / "one", broker), restless()) as one,
        Rig(make_bundle(tmp_path / "two", broker), restless(), serial="f00d") as two,
    ):
        while not (DUPLICATE_ID in one.notices and DUPLICATE_ID in two.notices):
            assert one.now_ms < 600_000
            one.run_for(1)
            two.run_for(1)
        assert await_message(one, subscriber, HEALTH).json["duplicate_id"]
        assert {message.text for message in subscriber.on(AVAILABILITY)} == {"online"}
    assert len({event["journal_id"] for event in subscriber.events()}) == 2


def test_a_backlog_with_positions_goes_without_them_once_position_is_off(
    folder, broker, subscriber
):
    drive = SimulatedDrive((Stretch(12), *leg(6), Stretch(15), *leg(5), Stretch(900)))
    box = {"mount": "vehicle", "gps": True}
    with Rig(make_bundle(folder, broker, position=True, **box), drive) as rig:
        rig.access_point = None
        rig.run_for(95)
        stored = rig.events
        make_bundle(folder, broker, **box)
        rig.access_point = WIFI_PASSWORD
        rig.power_on()
        rig.run_until(lambda: len(subscriber.on("motionhat/pico/leg")) == 2)
    assert {each.get("topic") for each in stored if "lat" in each} == {None, "stop", "leg"}
    sent = [each.json for each in subscriber.on("motionhat/#") if each.topic != AVAILABILITY]
    assert not any("lat" in each or "lon" in each for each in sent)
    assert all(
        {k: v for k, v in each.items() if k not in ("lat", "lon")} in sent for each in stored
    )
