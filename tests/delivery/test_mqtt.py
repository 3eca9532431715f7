import contextlib
import socket
import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.delivery import check_broker, connection, publish_all
from motionhat.places.position import Position
from support.broker import Broker, Subscriber, free_port, make_certificate, wait_until
from support.device import MORNING, Device
from support.needs import ROOT
from support.outages import Link, check_arrivals

SECRET = "s3cr\u00e9t #1"


def refusal(url, **options):
    with pytest.raises(MotionhatError) as caught:
        check_broker(BrokerSettings.from_url(url, **options), "hat")
    return str(caught.value)


def test_state_and_health_are_retained_and_online_comes_after_them(state, broker, subscriber):
    with Device(state, broker, health=lambda: {"charge_uah": 7}) as device:
        device.do("bus")
        subscriber.wait("motionhat/hat/availability")
        topics = [message.topic.rpartition("/")[2] for message in subscriber.messages]
        assert [topic for topic in dict.fromkeys(topics) if topic != "event"][:4] == [
            "config",
            "state",
            "health",
            "availability",
        ]
    with Subscriber(broker) as late:
        assert late.wait("motionhat/hat/state")[0].json["vehicle"] == "bus"
        assert late.wait("motionhat/hat/health")[0].json["charge_uah"] == 7
        assert late.wait("motionhat/hat/availability")[0].text == "offline"
        assert late.events() == []


@pytest.mark.slow
def test_the_heartbeat_brings_the_steps_up_to_date(state, broker, subscriber):
    with Device(state, broker, heartbeat_s=1) as device:
        device.do("walking", 10)
        time.sleep(1.1)
        device.do("walking")
        wait_until(lambda: 20 in [each.json["steps"] for each in subscriber.on("+/hat/state")])


def test_the_will_marks_a_vanished_device_offline(state, broker, subscriber):
    with Device(state, link := Link(broker)) as device:
        with link:
            device.do("still")
            assert subscriber.wait("motionhat/hat/availability")[0].text == "online"
        assert subscriber.wait("motionhat/hat/availability", 2)[1].text == "offline"


def test_a_keepalive_is_set(broker):
    check_broker(BrokerSettings.from_url(broker.url), "hat")
    assert "k60)" in broker.log()


def test_credentials_come_from_a_file_or_the_environment(tmp_path, state, monkeypatch, caplog):
    password_file = tmp_path / "password"
    with Broker(tmp_path, users={"hat": SECRET}) as broker, Subscriber(broker) as subscriber:
        assert "wants a user name and password" in refusal(broker.url)
        monkeypatch.setenv("MOTIONHAT_MQTT_USERNAME", "hat")
        monkeypatch.setenv("MOTIONHAT_MQTT_PASSWORD", SECRET)
        check_broker(BrokerSettings.from_url(broker.url), "hat")

        password_file.write_text("mistyped\n")
        settings = BrokerSettings.from_url(broker.url, password_file=password_file)
        with Device(state, settings) as device:
            device.change(2)
            wait_until(lambda: "refused the user name or password" in device.status("broker"))
            # As Notepad saves it; the running device picks it up.
            password_file.write_text(SECRET + "\r\n  \r\n", encoding="utf-16")
            check_arrivals(subscriber, 2)
    shown = caplog.text + repr(settings) + str(settings)
    assert "mistyped" not in shown and SECRET not in shown


def test_tls_is_verified_and_each_fault_is_named(tmp_path, state, broker):
    with Broker(tmp_path, client_certificates=True) as secure, Subscriber(secure) as subscriber:
        trust = {"ca_file": secure.ca_file}
        assert "is not trusted" in refusal(secure.url)
        assert "client certificate" in refusal(secure.url, **trust)
        make_certificate(tmp_path, "other")
        certificate, key = make_certificate(tmp_path, "stranger", "other")
        stranger = {"cert_file": certificate, "key_file": key}
        assert "client certificate" in refusal(secure.url, **trust, **stranger)
        mismatched = {"cert_file": certificate, "key_file": secure.client_key}
        assert "its own key" in refusal(secure.url, **trust, **mismatched)
        assert "holds no certificate" in refusal(secure.url, ca_file=key)
        assert "needs mqtts://" in refusal(secure.url.replace("mqtts", "mqtt"))
        assert "use mqtt://" in refusal(broker.url.replace("mqtt", "mqtts"), **trust)

        own = {"cert_file": secure.client_cert, "key_file": secure.client_key}
        with Device(state, BrokerSettings.from_url(secure.url, **trust, **own)) as device:
            device.change(100)
            check_arrivals(subscriber, 100)


def test_a_certificate_for_another_host_is_refused(tmp_path):
    secure = Broker(tmp_path, tls=True)
    make_certificate(secure.folder, "server", "ca", hosts="DNS:elsewhere.invalid")
    with secure:
        assert "use the host name" in refusal(secure.url, ca_file=secure.ca_file)


def test_an_unreachable_broker_is_named():
    assert "cannot reach the broker" in refusal(f"127.0.0.1:{free_port()}")


def answering(*answers):
    """A server that gives each connection one answer. Returns its URL and what it heard."""
    server, heard = socket.create_server(("127.0.0.1", 0)), []

    def serve():
        with server:
            for answer in answers:
                with server.accept()[0] as client, contextlib.suppress(ConnectionError):
                    heard.append(client.recv(1000))
                    client.sendall(answer)
                    client.recv(1000)

    threading.Thread(target=serve, daemon=True).start()
    return f"mqtt://127.0.0.1:{server.getsockname()[1]}", heard


@pytest.mark.parametrize("refusal", [b"\x20\x02\x00\x01", b""])
@pytest.mark.slow
def test_an_older_broker_gets_mqtt_3_after_a_refusal_or_silence(refusal, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_TIMEOUT_S", 2)
    url, heard = answering(refusal, b"\x20\x02\x00\x00")
    check_broker(BrokerSettings.from_url(url), "hat")
    assert [hello.partition(b"MQTT")[2][0] for hello in heard] == [5, 4]


@pytest.mark.slow
def test_a_bad_link_does_not_bring_mqtt_3_once_5_has_worked(state, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_TIMEOUT_S", 2)
    url, heard = answering(b"\x20\x03\x00\x00\x00", b"", b"")
    with Device(state, BrokerSettings.from_url(url)):
        wait_until(lambda: len(heard) == 3)
    assert [hello.partition(b"MQTT")[2][0] for hello in heard] == [5, 5, 5]


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n" * 9])
def test_a_server_that_is_no_broker_is_given_up(answer, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_TIMEOUT_S", 0.5)
    assert "check" in refusal(answering(answer, answer)[0])


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        (" broker.local ", "mqtt://broker.local:1883"),
        ("MQTTS://Broker/", "mqtts://broker:8883"),
        ("mqtt://ann:p%40ss@[::1]:99", "mqtt://[::1]:99"),
    ],
)
def test_addresses(url, shown):
    assert str(BrokerSettings.from_url(url)) == shown


@given(st.text("amqts:/@[].%#? 19\u00e9\x00", max_size=12), st.sampled_from(["", "@h", "@h:x"]))
def test_no_address_crashes_or_shows_its_password(text, ending):
    try:
        shown = str(BrokerSettings.from_url(f"mqtt://ann:{text}hunter2{ending}"))
    except MotionhatError as error:
        shown = str(error)
    assert "hunter2" not in shown or "@" in text


def obey_until(device, obeyed, condition):
    def handle(verb, name, seconds):
        if verb == "undo":
            raise ValueError("nothing to undo")
        obeyed.append((verb, name, seconds))

    wait_until(lambda: device.delivery.obey(handle) or condition())


def test_commands_are_answered_and_retained_ones_are_ignored(state, broker, subscriber):
    obeyed = []
    subscriber.publish("motionhat/hat/command", "profile accurate", retain=True)
    with Device(state, broker, commands=True) as device:
        device.do("still")
        subscriber.wait("motionhat/hat/availability")
        subscriber.publish("motionhat/hat/command", "profile balanced", retain=True)
        subscriber.publish("motionhat/hat/command", "teach " + "x" * 2_000_000)
        for count, text in enumerate(["profile frugal", "teach rowing 90", "undo", "reboot"], 1):
            subscriber.publish("motionhat/hat/command", text)
            obey_until(device, obeyed, lambda n=count: len(subscriber.on("+/hat/reply")) == n)
    assert obeyed == [("profile", "frugal", 0), ("teach", "rowing", 90)]
    replies = [message.json for message in subscriber.on("motionhat/hat/reply")]
    assert [reply["ok"] for reply in replies] == [True, True, False, False]
    assert replies[2]["error"] == "nothing to undo"


def test_an_over_long_or_malformed_command_gets_one_line(state, broker, subscriber):
    commands = ["x" * 65, "x" * 1000, "undo" + " " * 5000, "x" * 1_000_000, b"\xff\0\n{"]
    with Device(state, broker, commands=True) as device:
        device.do("still")
        subscriber.wait("motionhat/hat/availability")
        for command in commands:
            subscriber.publish("motionhat/hat/command", command)
        errors = [each.json["error"] for each in subscriber.wait("motionhat/hat/reply", 5)]
    assert errors[:4] == ["a command is at most 64 bytes"] * 4
    assert errors[4].startswith("send: profile NAME")


def test_only_a_change_that_is_told_at_once_is_marked_as_one(state, broker, subscriber):
    def await_state(activity):
        states = lambda: [each.json for each in subscriber.on("motionhat/hat/state")]  # noqa: E731
        wait_until(lambda: states() and states()[-1]["activity"] == activity)
        return [each["event_type"] for each in states() if "event_type" in each]

    with Device(state, broker) as device:
        device.previous = device.activity = None
        device.do("bus")
        assert await_state("vehicle") == []
        device.do("walking")
        assert await_state("walking") == ["walking"]
        # The device tells of this change only when it is 31 s old.
        device.previous, device.activity = "walking", "still"
        device.delivery.event(device.snapshot())
        device.clock.uptime_s += 30
        device.do("still")
    assert await_state("still") == ["walking"]


def test_commands_are_off_unless_enabled_and_a_birth_resends_discovery(state, broker, subscriber):
    obeyed = []
    with Device(state, broker) as device:
        device.do("still")
        subscriber.wait("motionhat/hat/availability")
        subscriber.publish("motionhat/hat/command", "profile frugal")
        subscriber.publish("homeassistant/status", "online")
        obey_until(device, obeyed, lambda: len(subscriber.on("homeassistant/device/#")) == 4)
    # The select is removed, in case commands were once on, and then left out.
    selects = [
        each.json["cmps"].get("set_profile") for each in subscriber.on("homeassistant/device/#")
    ]
    assert selects == [{"p": "select"}, None] * 2
    assert obeyed == subscriber.on("motionhat/hat/reply") == []


def test_taught_activities_join_the_options_before_they_are_the_state(state, broker, subscriber):
    with Device(state, broker) as device:
        device.delivery.set_activities(["bus", "sitting", "rowing"])
        device.do("skating")
        subscriber.wait("motionhat/hat/state")
    options = subscriber.on("homeassistant/device/#")[0].json["cmps"]["activity"]["ops"]
    assert options[-3:] == ["unknown", "rowing", "skating"]


def test_discovery_can_be_turned_off_and_position_is_off(state, broker, subscriber):
    with Device(state, broker, home_assistant=False) as device:
        device.do("cycling", 5, speed_cmps=500)
    subscriber.wait("motionhat/hat/availability", 2)
    assert all(message.topic.startswith("motionhat/hat/") for message in subscriber.messages)
    assert not any('"lat"' in message.text for message in subscriber.messages)


def test_owntracks_and_events_carry_the_position(state, broker, subscriber):
    with Device(state, broker, owntracks_user="ann") as device:
        device.lat, device.speed_cmps = 47.25, 500
        device.do("unknown").do("cycling")
        device.delivery.second(device, None, Position(float("nan"), 0))
        device.speed_cmps = 500
    wait_until(lambda: subscriber.on("+/hat/availability")[-1].text == "offline")
    assert subscriber.events()[0]["lat"] == 47.25
    assert subscriber.on("owntracks/ann/hat")[-1].json == {
        "_type": "location",
        "lat": 47.25,
        "lon": 8.5,
        "tst": MORNING + 2,
        "tid": "at",
        "motionactivities": ["cycling"],
        "alt": 410,
        "acc": 6,
        "vel": 18,
    }


@pytest.fixture
def fleet_broker(tmp_path):
    users = dict.fromkeys(["homeassistant", "collector", "van-1", "van-2"], "password")
    with Broker(tmp_path, users, acl=(ROOT / "deploy/mosquitto.acl").read_text()) as broker:
        yield broker


def as_user(broker, user):
    return BrokerSettings.from_url(broker.url.replace("//", f"//{user}:password@"))


def test_the_example_acl_allows_all_that_a_device_does(fleet_broker, state, caplog):
    obeyed, options = [], {"commands": True, "owntracks_user": "ann"}
    with (
        Subscriber(fleet_broker, user="homeassistant") as home,
        Subscriber(fleet_broker, user="collector") as collector,
        Subscriber(fleet_broker, user="van-2") as neighbour,
        Device(state, as_user(fleet_broker, "van-1"), "van-1", **options) as device,
    ):
        device.lat = 47.0
        device.do("car")
        home.wait("motionhat/van-1/availability")
        neighbour.publish("motionhat/van-1/command", "profile accurate")
        home.publish("motionhat/van-1/command", "profile frugal")
        obey_until(device, obeyed, lambda: home.on("motionhat/van-1/reply"))
        assert home.wait("homeassistant/device/van-1/#") and home.wait("owntracks/ann/van-1")
        assert collector.wait("+/van-1/event") and collector.wait("+/van-1/health")
        home.publish("motionhat/van-2/command", "undo")
        assert [message.text for message in neighbour.wait("#")] == ["undo"]
    assert obeyed == [("profile", "frugal", 0)]
    assert "refuses" not in caplog.text


def test_events_that_the_acl_refuses_stay_in_the_journal(fleet_broker, state):
    with Subscriber(fleet_broker, user="homeassistant") as home:
        with Device(state, as_user(fleet_broker, "van-2"), "van-1") as device:
            device.change(3)
            wait_until(lambda: "check its ACL" in device.status("broker"))
        assert device.status("backlog") == 3
        assert home.messages == []
        with Device(state, as_user(fleet_broker, "van-1"), "van-1"):
            check_arrivals(home, 3, "van-1")


def test_the_publisher_sends_in_order_and_retains_the_last(broker, subscriber):
    events = [("event", f'{{"seq":{seq}}}') for seq in range(1, 101)]
    publish_all(BrokerSettings.from_url(broker.url), "hat", events)
    assert check_arrivals(subscriber, 100) == 0
    with Subscriber(broker) as late:
        assert late.wait("motionhat/hat/state")[0].json == {"seq": 100}


def test_the_publisher_reports_a_refusal(fleet_broker):
    with pytest.raises(MotionhatError, match="check its ACL"):
        publish_all(as_user(fleet_broker, "van-2"), "van-1", [("event", "{}")])


def test_the_publisher_reports_a_lost_broker(broker):
    def events():
        broker.kill()
        yield "event", "{}"

    with pytest.raises(MotionhatError, match="lost the connection"):
        publish_all(BrokerSettings.from_url(broker.url), "hat", events())


@pytest.mark.parametrize("name", ["a/b", "#", "+", "a b", "caf\u00e9", "x" * 65])
def test_a_device_id_cannot_reach_other_topics(state, name):
    with pytest.raises(ValueError, match="a device id is"):
        Device(state, name=name)
