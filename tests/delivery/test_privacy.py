"""Where a password and a position may go."""

import json
import socket
import ssl
from functools import partial

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.config.broker import PASSWORD_VARIABLE, BrokerSettings
from motionhat.config.pi import load_config
from motionhat.delivery import check_broker, publish_all
from motionhat.journal.database import Entry
from motionhat.journal.outbox import Outbox
from motionhat.places.position import Position, owntracks_message
from support.broker import Broker, Subscriber, make_certificate, wait_until
from support.device import MORNING, Device, open_delivery
from support.needs import ROOT


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("broker:8883", "mqtts://broker:8883"),
        ("broker:1883", "mqtt://broker:1883"),
        ("ann:secret@broker", "mqtts://broker:8883"),
        ("ann:secret@broker:1883", "mqtts://broker:1883"),
        ("mqtt://ann:secret@broker", "mqtt://broker:1883"),
    ],
)
def test_a_password_goes_in_clear_only_after_a_written_mqtt(url, shown):
    assert str(BrokerSettings.from_url(url)) == shown


def test_a_password_from_a_file_or_the_environment_means_tls_too(tmp_path, monkeypatch):
    (file := tmp_path / "password").write_text("secret")
    assert BrokerSettings.from_url("broker:1883", "ann", file).tls
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    assert BrokerSettings.from_url("broker:1883", "ann").tls


def test_a_name_must_lead_to_the_own_network_at_each_connection(tmp_path, state, monkeypatch):
    numbers, tried = ["192.0.2.1"], []
    real_look_up, real_connection = socket.getaddrinfo, socket.create_connection

    def look_up(host, *arguments, **options):
        hosts = numbers if host == "broker.invalid" else [host]
        return [found for each in hosts for found in real_look_up(each, *arguments, **options)]

    def connect(address, *arguments, **options):
        tried.append(address[0])
        assert address[0].startswith("127.")
        return real_connection(address, *arguments, **options)

    with Broker(tmp_path, {"hat": "secret"}) as broker, Subscriber(broker) as subscriber:
        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        monkeypatch.setattr(socket, "create_connection", connect)
        settings = BrokerSettings.from_url(f"mqtt://hat:secret@broker.invalid:{broker.port}")
        for use in check_broker, partial(publish_all, messages=[]):
            with pytest.raises(MotionhatError, match="not on your own network"):
                use(settings, "hat")
        with Device(state, settings) as device:
            device.change(1)
            wait_until(lambda: "not on your own network" in device.status("broker"))
            assert tried == []
            numbers += ["127.0.0.2", "127.0.0.1"]
            subscriber.wait("motionhat/hat/event")
    assert tried == ["127.0.0.2", "127.0.0.1"]


def test_the_mqtt_flag_cannot_take_a_configs_password_out_of_tls(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text('[mqtt]\nurl = "mqtts://a"\nusername = "hat"\npassword_file = "password"')
    with pytest.raises(MotionhatError, match="has gone over TLS"):
        load_config(config, mqtt_url="mqtt://127.0.0.1")
    assert load_config(config, mqtt_url="mqtts://b").mqtt_url == "mqtts://b"


def test_a_private_authority_is_not_held_to_python_3_13s_strict_rules(tmp_path, monkeypatch):
    def strict_context(real=ssl.create_default_context, **options):
        context = real(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict_context)
    with Broker(tmp_path, tls=True) as broker:
        assert check_broker(BrokerSettings.from_url(broker.url, ca_file=broker.ca_file), "hat")
        other, _ = make_certificate(tmp_path, "other")
        with pytest.raises(MotionhatError, match="not trusted"):
            check_broker(BrokerSettings.from_url(broker.url, ca_file=other), "hat")


def test_the_backlog_loses_its_places_once_position_is_off(state, broker, subscriber):
    place = {"t": 1, "lat": 47.0, "lon": 9.0}
    bodies = {**place, "activity": "still"}, {**place, "topic": "stop", "name": "A", "stop_id": "2"}
    event, record = (Entry(1, 1, 1, 1.0, MORNING, json.dumps(body)) for body in bodies)
    outbox = Outbox(state, "hat", 1, 100)
    outbox.write(events=[event], records=[record])
    outbox.close()
    open_delivery("hat", state, broker).close()
    for topic in "event", "stop":
        sent = subscriber.wait(f"motionhat/hat/{topic}")[0].json
        assert sent["journal_id"] and not sent.keys() & {"lat", "lon", "name", "stop_id"}


@pytest.mark.parametrize("user", ["ann", None])
def test_no_position_stays_retained_once_it_is_off(tmp_path, state, user):
    # The device may not read its location, and so has only its journal to go by.
    acl = (ROOT / "deploy/mosquitto.acl").read_text().replace("readwrite own", "write own")
    with Broker(tmp_path, {"homeassistant": "secret", "hat": "secret"}, acl) as broker:
        settings = BrokerSettings.from_url(broker.url, "hat", password="secret")
        for position, name in (True, "ann"), (False, user):
            with Device(state, settings, position=position, owntracks_user=name) as device:
                device.lat = 47.0
                device.do("still").do("walking")
            with Subscriber(broker) as late:
                late.publish("homeassistant/end", "")
                late.wait("homeassistant/end")
            located = {each.topic for each in late.messages if '"lat"' in each.text}
            assert located == ({"motionhat/hat/state", "owntracks/ann/hat"} if position else set())


def test_a_location_that_the_journal_does_not_know_is_cleared_but_not_a_phones(
    state, broker, subscriber
):
    ours = owntracks_message("hat", Position(47, 9), MORNING, "still", 0)
    subscriber.publish("owntracks/bob/hat", ours.replace("{", '{"batt":80,'), retain=True)
    subscriber.publish("owntracks/ann/hat", ours, retain=True)
    with Device(state, broker, position=False):
        assert subscriber.wait("owntracks/ann/hat", 2)[-1].text == ""
    assert len(subscriber.on("owntracks/bob/hat")) == 1
