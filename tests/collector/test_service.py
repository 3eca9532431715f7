"""The collector between a real broker and each database."""

import contextlib
import itertools
import json
import socket
import sqlite3
import stat
import subprocess
import sys
import time

import paho.mqtt.publish
import pytest
from paho.mqtt.client import MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from motionhat.collector import pump, service
from motionhat.collector.service import Collector, collecting
from motionhat.collector.store import open_store
from motionhat.config.broker import BrokerSettings
from support.broker import Broker, free_port, wait_until
from support.collecting import Serve, count, publish, survive_kills
from support.device import Device
from support.fleet import START, bodies, buses, message
from support.needs import ROOT, program, run_motionhat
from support.stores import PASSWORD


@contextlib.contextmanager
def running(broker, address, keep_days=None, **settings):
    reach = BrokerSettings("127.0.0.1", broker.port, **settings)
    with collecting(collector := Collector(open_store(address, create=True), reach, keep_days)):
        assert collector.ready.wait(60)
        yield collector


def events(first, last, **fields):
    return [message("event", seq, **fields) for seq in range(first, last + 1)]


def test_a_device_reaches_log_through_the_shipped_acl_and_tls(store_address, tmp_path):
    users = {"collector": "its-secret", "van": "password"}
    with Broker(tmp_path, users, (ROOT / "deploy/mosquitto.acl").read_text(), tls=True) as broker:
        (tmp_path / "password").write_text("its-secret\n")
        config = tmp_path / "collector.toml"
        config.write_text(
            f'[mqtt]\nurl = "{broker.url}"\nusername = "collector"\npassword_file = "password"\n'
            f'ca_file = "{broker.ca_file}"\n[store]\naddress = "{store_address}"\n'
        )
        van = BrokerSettings.from_url(
            broker.url, "van", ca_file=broker.ca_file, password="password"
        )
        with Serve(tmp_path, "--config", config) as serve, open_store(store_address) as store:
            with Device(tmp_path / "van", van, "van") as device:
                device.change(5)
            offline = "SELECT 1 FROM devices WHERE availability = 'offline' AND state IS NOT NULL"
            wait_until(lambda: count(store, "events") == 5 and store.rows(offline))
            assert count(store, "health")
            assert serve.stop() == 0
    assert "secret" not in serve.log() and PASSWORD not in serve.log()
    stored = run_motionhat("log", "--store", store_address, "--device", "van", "--events", "--json")
    journalled = run_motionhat("log", tmp_path / "van", "--events", "--json")
    assert [each["seq"] for each in json.loads(stored.stdout)["events"]] == [1, 2, 3, 4, 5]
    assert json.loads(stored.stdout) == json.loads(journalled.stdout)
    assert {stat.S_IMODE(each.stat().st_mode) for each in tmp_path.glob("store.*")} <= {0o600}


@pytest.mark.parametrize("mqtt5", [True, False])
def test_what_comes_while_it_is_stopped_is_stored_but_is_no_contact(
    broker, store, store_address, mqtt5
):
    publish(broker, [message("state", 1, device="old"), message("health", 1, device="old")], True)
    publish(broker, [("motionhat/old/availability", b"online")], retain=True)
    with running(broker, store_address, mqtt5=mqtt5):
        wait_until(lambda: count(store) == 1)
    broker.stop()
    broker.start()
    publish(broker, events(1, 30))
    with running(broker, store_address, mqtt5=mqtt5):
        wait_until(lambda: count(store) == 31)
        contacts = "SELECT device, last_contact FROM devices ORDER BY device"
        assert store.rows(contacts) == [("bus", START + 300), ("old", START + 10)]
        publish(broker, [message("state", 2, device="old")])
        wait_until(lambda: store.rows(contacts)[1][1] > time.time() - 60)
    assert count(store, "health") == 1


def test_a_burst_as_soon_as_the_port_opens_survives_a_stock_broker(store_address, tmp_path):
    with Broker(tmp_path, extra="max_queued_messages 1000") as broker:
        port = free_port()
        serve = Serve(tmp_path, "--mqtt", broker.url, "--store", store_address, "--listen", port)
        burst = events(1, 6000)
        serve.launch()
        try:
            wait_until(lambda: is_open(port))
            publish(broker, burst)
            with open_store(store_address) as store:
                wait_until(lambda: count(store) == len(burst))
        finally:
            serve.kill()


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_nothing_is_acknowledged_while_the_store_is_locked(broker, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("motionhat.collector.store.sqlite._BUSY_S", 0.05)
    path = tmp_path / "store.sqlite"
    with running(broker, path) as collector:
        other = sqlite3.connect(path, isolation_level=None)
        other.execute("BEGIN IMMEDIATE")
        publish(broker, events(1, 50))
        wait_until(lambda: collector.trouble)
        time.sleep(0.4)
    other.close()
    assert caplog.text.count("has locked") == 1
    with running(broker, path), open_store(path) as store:
        wait_until(lambda: count(store) == 50)


def test_no_message_holds_up_the_rest(broker, tmp_path, caplog):
    properties = Properties(PacketTypes.PUBLISH)
    properties.ContentType = "\ufeff"
    topic, payload = message("event", 2)
    odd = {"topic": topic, "payload": payload, "qos": 1, "properties": properties}
    with running(broker, tmp_path / "s"), open_store(tmp_path / "s") as store:
        publish(broker, [*events(1, 1), (topic, b"x" * 5_000_000), (topic, b"x" * 13_000_000)])
        publish(broker, [("motionhat/a b/event", payload), ("motionhat/\ufeff/leg", b"\xff")])
        paho.mqtt.publish.multiple([odd], "127.0.0.1", broker.port, protocol=MQTTv5)
        publish(broker, events(3, 1500))
        wait_until(lambda: count(store) == 1500)
        assert store.rows("SELECT size FROM set_aside WHERE size < 6e6 ORDER BY number") == [
            (5_000_000,),
            (len(payload),),
            (1,),
        ]
    assert caplog.text.count("set aside") == 1


def test_a_message_that_the_database_refuses_is_set_aside(broker, tmp_path):
    with running(broker, tmp_path / "s"), open_store(tmp_path / "s") as store:
        store.rows(
            """CREATE TRIGGER picky BEFORE INSERT ON events WHEN new.seq = 4
            BEGIN SELECT RAISE(ABORT, 'no'); END"""
        )
        publish(broker, events(1, 9))
        wait_until(lambda: count(store) == 8)
        assert store.rows("SELECT reason FROM set_aside") == [("storing it raised IntegrityError",)]


def test_collectors_share_the_load_and_take_over(broker, postgres, monkeypatch):
    monkeypatch.setattr(service, "UPKEEP_S", 0.3)
    taken, take_in = {}, pump.take_in

    def counting(store, batch):
        taken[store] = taken.get(store, 0) + len(batch)
        take_in(store, batch)

    monkeypatch.setattr(pump, "take_in", counting)
    address = postgres.emptied_database()
    with running(broker, address), open_store(address) as store:
        with running(broker, address):
            publish(broker, events(1, 400))
            wait_until(lambda: count(store) == 400)
            assert len(taken) == 2 and min(taken.values()) >= 200
        publish(broker, events(401, 800))
        wait_until(lambda: count(store) == 800)
        # The spare sessions were emptied, and not read.
        time.sleep(0.7)
    assert sum(taken.values()) < 1300
    before = sum(taken.values())
    broker.stop()
    broker.start()
    publish(broker, events(801, 810))
    with running(broker, address), open_store(address) as store:
        wait_until(lambda: count(store) == 810)
    assert sum(taken.values()) - before < 100


def test_a_lost_broker_or_database_is_waited_for_with_one_line(broker, postgres, caplog):
    address = postgres.emptied_database()
    with running(broker, address) as collector:
        for number, server in enumerate((broker, postgres), 1):
            caplog.clear()
            server.stop()
            if server is postgres:
                publish(broker, events(9, 9))
            wait_until(lambda: collector.trouble)
            time.sleep(0.4)
            server.start()
            publish(broker, events(number, number))
            wait_until(lambda: not collector.trouble)
            assert caplog.text.count("trying again") == 1 and PASSWORD not in caplog.text
        with open_store(address) as store:
            wait_until(lambda: [each["seq"] for each in bodies(store)] == [1, 2, 9])


def test_a_second_collector_of_a_file_is_refused_and_one_of_a_copy_takes_nothing(broker, tmp_path):
    path, copy = tmp_path / "store.sqlite", tmp_path / "copy.sqlite"
    open_store(path, create=True).close()
    copy.write_bytes(path.read_bytes())
    with running(broker, path), running(broker, copy):
        second = Serve(tmp_path, "--mqtt", broker.url, "--store", path)
        second.launch()
        assert second.process.wait(60) == 1 and "another collector" in second.log()
        publish(broker, events(1, 20))
        for each in path, copy:
            with open_store(each) as store:
                wait_until(lambda store=store: count(store) == 20)


def test_it_deletes_only_with_a_time_to_keep(broker, tmp_path):
    start = int(time.time()) - 3 * 86_400
    with open_store(tmp_path / "s", create=True) as store:
        with running(broker, tmp_path / "s"):
            publish(broker, itertools.islice(buses(1, start=start), 8))
            wait_until(lambda: count(store) == 6)
        with running(broker, tmp_path / "s", keep_days=2):
            wait_until(lambda: count(store) == 0)


def test_kills_lose_and_double_nothing(store_address, tmp_path, request):
    postgres = request.getfixturevalue("postgres") if "://" in store_address else None
    assert survive_kills(tmp_path, store_address, postgres, kills=8 if postgres else 4) > 20


def test_systemd_accepts_the_unit_and_rates_it_hardened(tmp_path):
    unit = tmp_path / "motionhat-collector.service"
    text = (ROOT / "deploy" / unit.name).read_text()
    unit.write_text(text.replace("/opt/motionhat/bin/motionhat", sys.executable))
    for check in ["verify"], ["security", "--offline=true", "--threshold=25"]:
        command = [program("systemd-analyze"), *check, unit]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 0 and unit.name not in result.stderr, result.stderr
