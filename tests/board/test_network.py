"""The bundled firmware under MicroPython, against a real mosquitto."""

import datetime
import json
import random

import pytest

from motionhat.config.pi import Config
from motionhat.models import load_model
from motionhat.recordings import open_recording
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import simulate
from motionhat.training.data.dataset import load_clips
from motionhat.training.methods import METHODS, Options, fit_model
from motionhat_core.messages.discovery import discovery_payload, without_removals
from support.board import START_UNIX_S, WIFI_PASSWORD, Rig, make_bundle, time_server
from support.board_link import (
    AVAILABILITY,
    COMMAND,
    DISCOVERY,
    HEALTH,
    REPLY,
    STATE,
    Relay,
    allocated_in_six_seconds,
    await_message,
    await_notice,
    deliver,
    received,
    restless,
    without_time,
)
from support.broker import Broker, Subscriber, make_certificate, wait_until
from support.needs import shared
from support.wifi import PUBLISHED


def pi_events(folder, recording, settings):
    config = Config(state_dir=folder / "pi", **settings)
    lines = []
    hardware = SimulatedHardware(config, recording, speed=1e9)
    with Service(config, hardware, lines.append) as service:
        while not hardware.finished:
            service.step()
    assert len(lines) > 1
    return without_time(map(json.loads, lines))


@pytest.mark.parametrize(
    ("name", "profile", "receiver"),
    [
        ("hapt/12_mixed_2.csv.gz", "accurate", None),
        ("floors/20_running_1.csv.gz", "balanced", None),
        ("commute-a/03_car_1.csv.gz", "frugal", "mtk"),
    ],
)
def test_events_equal_the_pi_services(tmp_path, broker, subscriber, name, profile, receiver):
    path = shared("recordings/" + name)
    settings = {"device_id": "pico", "profile": profile, "receiver": receiver, "gps": True}
    expected = pi_events(tmp_path, open_recording(path), settings)
    with Rig(make_bundle(tmp_path / "board", broker, **settings), open_recording(path)) as rig:
        rig.run_until(lambda: rig.hat.finished)
        rig.run_for(0.001)
        assert deliver(rig, subscriber) == expected


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"tables"}))
def test_each_method_gives_the_pi_services_events(tmp_path, method):
    script = [("still", 15), ("walking", 15), ("stairs_up", 15), ("bus", 15)]
    simulate(script * 3, seed=1).save(tmp_path / "lesson.csv")
    model = tmp_path / "model.mhm"
    model.write_bytes(fit_model(load_clips([tmp_path / "lesson.csv"]), Options(method)))
    settings = {"device_id": "pico", "model": model, "gps": True, "receiver": "mtk"}
    with Rig(make_bundle(tmp_path / "board", **settings), simulate(script)) as rig:
        rig.run_until(lambda: rig.hat.finished)
        rig.run_for(0.001)
    assert without_time(rig.events) == pi_events(tmp_path, simulate(script), settings)


def test_home_assistant_finds_the_board_and_sees_it_die(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker), restless()) as rig:
        assert await_message(rig, subscriber, AVAILABILITY).text == "online"
        topics = [message.topic for message in subscriber.messages]
        assert topics[:5] == [DISCOVERY, DISCOVERY, STATE, HEALTH, AVAILABILITY]
        expected = discovery_payload("pico", load_model().classes)
        sent = [each.text for each in subscriber.on(DISCOVERY)]
        assert sent == [expected, without_removals(expected)]
        health = subscriber.on(HEALTH)[0].json
        assert (health["imu"], health["barometer"], health["faults"]) == ("mpu6050", "bmp280", 0)
        assert (health["journal"], health["clock_steps"], health["gaps"]) == ("ok", 0, 0)
        subscriber.publish("homeassistant/status", "online")
        await_message(rig, subscriber, DISCOVERY)
    with Subscriber(broker) as late:
        assert late.wait(STATE)[0].retained
    wait_until(lambda: subscriber.on(AVAILABILITY)[-1].text == "offline")


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_events_from_before_ntp_answered_get_their_true_time(folder, broker, subscriber, port):
    with (
        time_server(lambda: rig.unix_s) as ntp,
        Rig(make_bundle(folder, broker, ntp), restless(), port, 2**30 - 30_000) as rig,
    ):
        rig.access_point = None
        rig.run_for(50)
        assert {event["time"] for event in rig.events} == {None}
        rig.access_point = WIFI_PASSWORD
        deliver(rig, subscriber)
    for event in subscriber.events():
        unix_s = datetime.datetime.fromisoformat(event["time"]).timestamp()
        assert unix_s == pytest.approx(START_UNIX_S + event["t"], abs=4)


def test_a_silent_time_server_holds_nothing_up(folder, broker, subscriber):
    with time_server(lambda: None) as ntp, Rig(make_bundle(folder, broker, ntp), restless()) as rig:
        rig.real_s_per_poll = 0.0005
        rig.run_for(9)
        deliver(rig, subscriber)
    assert "NTP: no answer" in rig.notices


@pytest.mark.parametrize(
    ("limits", "silently"), [(range(30, 1500, 290), False), ((30, 500, 1000), True)]
)
def test_a_broker_vanishing_mid_packet_costs_no_event_and_no_sample(
    tmp_path, broker, subscriber, limits, silently
):
    with (
        Relay(broker, limits, silently) as relay,
        Rig(make_bundle(tmp_path / "online", relay, home_assistant=False), restless()) as rig,
    ):
        rig.real_s_per_poll = 0.0002
        rig.run_until(lambda: len(relay.sent) > len(limits))
        made = deliver(rig, subscriber)
        assert await_message(rig, subscriber, HEALTH).json["gaps"] == 0
    with Rig(make_bundle(tmp_path / "offline"), restless()) as undisturbed:
        undisturbed.run_for(made[-1]["t"] + 2)
    assert undisturbed.decisions[: len(made)] == made


def test_a_stall_that_outlasts_the_fifo_is_a_counted_gap(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker, profile="accurate"), simulate([("walking", 9000)])) as rig:
        rig.run_for(6)
        rig.hat.clock.sleep_ms(6000)
        health = await_message(rig, subscriber, HEALTH).json
    assert (health["gaps"], health["fault_counts"]["overflow"]) == (1, 1)


def test_an_idle_connection_has_a_keepalive_and_pings(folder, broker, subscriber):
    with (
        Relay(broker, (), False) as relay,
        Rig(make_bundle(folder, relay, heartbeat_s=3600)) as rig,
    ):
        rig.run_until(lambda: relay.sent and relay.sent[-1].endswith(b"\xc0\0"))
    assert relay.sent[0][10:12] == b"\0\x3c"


def test_the_loop_allocates_nothing_between_events(folder, broker, subscriber):
    make_bundle(folder, broker, barometer="none", commands=True, heartbeat_s=3600)
    with Rig(folder, simulate([("walking", 9000)])) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        assert allocated_in_six_seconds(rig) == 0


def test_a_broker_that_restarts_gets_the_backlog(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker), restless()) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        broker.stop()
        rig.run_for(60)
        broker.start()
        deliver(rig, subscriber)
        await_notice(rig, "network: connected")


def test_resets_at_random_moments_lose_nothing_and_reuse_no_seq(folder, broker, subscriber):
    chance = random.Random(3)
    with Rig(make_bundle(folder, broker), restless()) as rig:
        for _ in range(12):
            rig.run_for(chance.choice((0, 4, 10, 10, 20)))
            for _ in range(chance.randrange(60)):
                assert rig.serve()
            rig.power_on()
        rig.run_for(20)
        last = rig.events[-1]["seq"]
        rig.run_until(lambda: len(received(subscriber)) >= last)
    events = received(subscriber)
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert all(event in events for event in rig.decisions if event["seq"] <= last)
    assert last > 8


def test_the_frugal_profile_turns_the_radio_off_between_batches(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker, profile="frugal", heartbeat_s=100), restless()) as rig:
        rig.run_until(lambda: len(rig.noted("leave")) == 3)
        assert not rig.radio
        assert rig.light_sleep_ms > 190_000
        wait_until(lambda: len(received(subscriber)) >= len(rig.events) - 1 > 10)
    assert {message.text for message in subscriber.on(AVAILABILITY)} == {"online"}
    assert subscriber.on(DISCOVERY)[0].json["cmps"]["activity"]["exp_aft"] == 300


def test_out_of_range_a_frugal_board_seldom_searches_and_then_catches_up(
    folder, broker, subscriber
):
    with Rig(make_bundle(folder, broker, profile="frugal", heartbeat_s=100)) as rig:
        rig.access_point = None
        rig.run_for(1400)
        assert len(rig.noted("join")) == 7  # with pauses that grow to four heartbeats
        assert rig.light_sleep_ms > 1_300_000
        assert "Wi-Fi: network not found" in rig.notices[-1]
        rig.access_point = WIFI_PASSWORD
        deliver(rig, subscriber)
        back_ms = rig.now_ms
        rig.run_until(lambda: len(rig.noted("join")) == 9)
        assert rig.now_ms - back_ms < 200_000


def test_a_board_that_loses_wifi_rests_its_radio_and_comes_back(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker)) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        rig.access_point = None
        await_notice(rig, "Wi-Fi was lost")
        rig.run_until(lambda: not rig.radio)
        rig.access_point = WIFI_PASSWORD
        await_notice(rig, "network: connected")


def test_an_esp32_joins_again_after_it_was_once_refused(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker), port="esp32", timing=PUBLISHED["esp32"]) as rig:
        rig.access_point = "another password"
        await_notice(rig, "Wi-Fi: wrong password")
        rig.access_point = WIFI_PASSWORD
        rig.run_for(10)
        assert rig.joined
        deliver(rig, subscriber)


def test_wrong_passwords_are_named_but_never_shown(folder, tmp_path):
    with Broker(tmp_path, users={"zo\u00eb": "right"}) as broker:
        url = broker.url.replace("//", "//zo\u00eb:mistaken@")
        with Rig(make_bundle(folder, broker, mqtt_url=url)) as rig:
            rig.access_point = "another password"
            await_notice(rig, "Wi-Fi: wrong password")
            rig.access_point = WIFI_PASSWORD
            await_notice(rig, "wrong user name or password")
    assert "mistaken" not in rig.console and WIFI_PASSWORD not in rig.console


def test_tls_with_a_client_certificate_and_a_password_that_is_not_ascii(folder, tmp_path):
    (tmp_path / "password").write_text("p\u00e4ss \U0001f511\n", encoding="utf-8")
    with (
        Broker(tmp_path, {"zo\u00eb": "p\u00e4ss \U0001f511"}, client_certificates=True) as broker,
        Subscriber(broker) as subscriber,
    ):
        files = {"ca_file": broker.ca_file, "cert_file": broker.client_cert}
        files.update(key_file=broker.client_key, password_file=tmp_path / "password")
        with Rig(make_bundle(folder, broker, gps=True, username="zo\u00eb", **files)) as rig:
            rig.run_for(9)
            deliver(rig, subscriber)


def test_a_broker_with_a_strangers_certificate_is_refused(folder, tmp_path):
    stranger, _ = make_certificate(tmp_path, "stranger")
    with (
        Broker(tmp_path, tls=True) as broker,
        Rig(make_bundle(folder, broker, gps=True, ca_file=stranger)) as rig,
    ):
        await_notice(rig, "certificate")
        assert "motionhat-pico" not in broker.log()


def command(rig, subscriber, text):
    count = len(subscriber.on(REPLY))
    subscriber.publish(COMMAND, text)
    rig.run_until(lambda: len(subscriber.on(REPLY)) > count)
    return subscriber.on(REPLY)[-1].json


def test_commands_are_off_unless_enabled(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker)) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        subscriber.publish(COMMAND, "profile accurate")
        subscriber.publish("homeassistant/status", "online")
        await_message(rig, subscriber, DISCOVERY)
        assert await_message(rig, subscriber, HEALTH).json["profile"] == "balanced"
    assert not subscriber.on(REPLY)


def test_commands_are_checked_and_a_retained_one_is_ignored(folder, broker, subscriber):
    subscriber.publish(COMMAND, "profile frugal", retain=True)
    with Rig(make_bundle(folder, broker, commands=True)) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        assert "64 bytes" in command(rig, subscriber, "x" * 50_000)["error"]
        assert not command(rig, subscriber, b"profile \xff")["ok"]
        assert await_message(rig, subscriber, HEALTH).json["profile"] == "balanced"
        assert command(rig, subscriber, "profile accurate")["ok"]
        assert await_message(rig, subscriber, HEALTH).json["profile"] == "accurate"


def test_a_box_changes_its_profile_but_refuses_a_lesson(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker, commands=True, mount="vehicle")) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        assert "cannot be taught" in command(rig, subscriber, "teach braking")["error"]
        assert command(rig, subscriber, "profile accurate")["ok"]
        assert await_message(rig, subscriber, HEALTH).json["kernels"] == "ok"


def test_a_lesson_is_announced_survives_a_reset_and_can_be_undone_and_redone(
    folder, broker, subscriber
):
    def options():
        return subscriber.on(DISCOVERY)[-1].json["cmps"]["activity"]["ops"]

    with Rig(make_bundle(folder, broker, commands=True), simulate([("running", 9000)])) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        assert command(rig, subscriber, "teach skipping 30")["ok"]
        rig.run_until((folder / "taught.mht").exists)
        rig.run_until(lambda: "skipping" in options())
        rig.power_on()
        before = len(rig.events)
        await_message(rig, subscriber, HEALTH)
        rig.run_for(20)
        assert "skipping" in [event["activity"] for event in rig.events[before:]]
        assert command(rig, subscriber, "undo")["ok"]
        rig.run_until(lambda: "skipping" not in options())
        assert "command: undo skipping" in rig.notices
        # Only the new run's health shows that it has subscribed; the old one's will comes first.
        old_run = subscriber.on(HEALTH)[-1].json["run_id"]
        rig.power_on()
        rig.run_until(lambda: subscriber.on(HEALTH)[-1].json["run_id"] != old_run)
        assert command(rig, subscriber, "redo")["ok"]
        rig.run_until(lambda: "skipping" in options())


def test_a_lesson_of_rest_is_refused_in_a_second_reply(folder, broker, subscriber):
    with Rig(make_bundle(folder, broker, commands=True), simulate([("put_down", 9000)])) as rig:
        await_message(rig, subscriber, AVAILABILITY)
        assert command(rig, subscriber, "teach rowing 30")["ok"]
        assert await_message(rig, subscriber, REPLY).json["error"] in rig.notices
