"""A board that sleeps between events, with radios that take the time that real ones take."""

import json
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from benchmarks.scenes import Scenes
from benchmarks.wearer import Scene
from benchmarks.week import MISHAPS, live_through

from motionhat.config.board import BoardSettings
from support.board import SSID, Rig, make_bundle, time_server
from support.board_link import (
    AVAILABILITY,
    COMMAND,
    DISCOVERY,
    HEALTH,
    REPLY,
    Relay,
    allocated_in_six_seconds,
    await_notice,
    deliver,
)
from support.broker import Broker
from support.lan import PUBACK, Lan
from support.wifi import PUBLISHED, WIFI_PASSWORD, AccessPoint

both_ports = pytest.mark.parametrize("port", ["rp2", "esp32"])
RESTLESS = [("still", 25), ("walking", 20)] * 100
RESTING = [("put_down", 9000)]


@pytest.fixture
def board(folder, broker):
    """`board(port, script, **settings)` is a rig with the default profile, on `board.lan`."""
    with ExitStack() as stack:

        def start(port="rp2", script=RESTLESS, usb=None, **settings):
            make_bundle(folder, lan, lan, **{"profile": BoardSettings().profile} | settings)
            options = {"timing": PUBLISHED[port], "lan": lan, "usb": usb}
            chips = {"imu": settings.get("imu", "mpu6050")}
            return stack.enter_context(Rig(folder, Scenes(script, 25), port, **options, **chips))

        start.lan = lan = stack.enter_context(Lan(broker))
        yield start


def contact(rig):
    """Run to the end of the next one. Returns when it began, and how long the radio was on."""
    rig.run_until(lambda: rig.radio)
    began_ms = rig.now_ms
    rig.run_until(lambda: not rig.radio)
    return SimpleNamespace(began_s=began_ms / 1000, lasted_s=(rig.now_ms - began_ms) / 1000)


def delay_of_next_event_s(rig, lan):
    def sent():
        return sum(arrival.topic.endswith("/event") for arrival in lan.arrivals)

    made = len(rig.events)
    rig.run_until(lambda: len(rig.events) > made and sent() > made)
    delay_s = rig.now_ms / 1000 - rig.events[made]["t"]
    rig.run_until(lambda: not rig.radio)
    return delay_s


def lines(rig):
    return [notice for notice in rig.notices if not notice.startswith("found")]


def kept_lines(rig):
    return [line for line, _ in json.loads((rig.folder / "troubles-1").read_text())[1].values()]


@both_ports
def test_each_event_goes_at_once_by_a_rejoin_and_the_board_sleeps_between(board, subscriber, port):
    rig = board(port)
    contact(rig)
    leased_ms, slept_ms, began_ms = rig.wifi.leased_ms, rig.light_sleep_ms, rig.now_ms
    assert all(delay_of_next_event_s(rig, board.lan) < 4 for _ in range(4))
    assert rig.light_sleep_ms - slept_ms > 0.85 * (rig.now_ms - began_ms)
    assert (rig.wifi.leased_ms, rig.wifi.saves_power, lines(rig)) == (leased_ms, False, [])
    if port == "rp2":
        assert rig.noted("join")[-1] == [SSID, WIFI_PASSWORD, rig.home.bssid, rig.home.channel]
    else:
        assert rig.noted("join")[-1] == [] and rig.noted("configure")[-1] == [{"channel": 6}]
    deliver(rig, subscriber)
    assert {message.text for message in subscriber.on(AVAILABILITY)} == {"online"}
    topics = [arrival.topic for arrival in board.lan.arrivals]
    assert DISCOVERY in topics and DISCOVERY not in topics[topics.index(AVAILABILITY) :]


@both_ports
def test_at_rest_it_beats_and_uses_no_address_for_an_hour(board, port):
    rig = board(port, RESTING)
    began_s = []
    for _ in range(4):
        began_s.append(contact(rig).began_s)
        assert rig.now_ms - rig.wifi.leased_ms < 3_600_000
    assert began_s[-1] - began_s[0] == pytest.approx(3600, abs=30)


def test_a_sleeping_board_allocates_nothing(board):
    rig = board(script=[("walking", 9000)], barometer="none", commands=True)
    contact(rig)
    assert allocated_in_six_seconds(rig) == 0


@both_ports
@pytest.mark.parametrize(
    ("change", "line"),
    [
        ({"channel": 11}, "the access point has moved from channel 6 to 11"),
        ({"address": "10.0.0.7"}, "the board has moved from address 192.168.1.50 to 10.0.0.7"),
        ({"bssid": "02005e000002"}, None),
        ({"missed_scans": 1}, None),
    ],
    ids=str,
)
def test_what_was_remembered_falls_back_to_a_scan_and_dhcp(board, port, change, line):
    rig = board(port)
    contact(rig)
    vars(rig.home).update(change)
    assert delay_of_next_event_s(rig, board.lan) < 11
    assert delay_of_next_event_s(rig, board.lan) < 4
    assert lines(rig) == [f"Wi-Fi: on {SSID}, {line}"] * bool(line)
    assert not line or kept_lines(rig) == lines(rig)


@pytest.mark.parametrize("profile", ["balanced", "frugal"])
def test_a_pico_w_that_misses_one_scan_joins_again_at_once(board, profile):
    rig = board(profile=profile)
    rig.home.missed_scans = 1
    rig.run_until(lambda: board.lan.arrivals)
    assert rig.now_ms < 25_000


@pytest.mark.parametrize(("port", "times_out"), [("rp2", False), ("esp32", False), ("esp32", True)])
def test_a_wrong_password_gets_one_line_and_the_events_wait(board, subscriber, port, times_out):
    rig = board(port)
    rig.home.password, rig.home.lets_handshake_time_out = "another", times_out
    rig.run_for(100)
    line = f"network: Wi-Fi: wrong password for {SSID}; bundle again with the right one"
    assert lines(rig) == kept_lines(rig) == [line]
    rig.home.password = WIFI_PASSWORD
    deliver(rig, subscriber)
    contact(rig)
    assert (lines(rig), kept_lines(rig)) == ([line, "network: connected"], [None])


def test_a_broker_that_is_down_gets_one_line_and_then_all_that_it_forgot(board, broker):
    rig = board()
    contact(rig)
    broker.stop()
    rig.run_for(100)
    (line,) = lines(rig)
    assert "broker 127.0.0.1: no answer; check that it is running" in line
    assert kept_lines(rig) == [line]
    (broker.folder / "mosquitto.db").unlink()
    broker.start()
    board.lan.arrivals.clear()
    await_notice(rig, "network: connected")
    topics = [arrival.topic for arrival in board.lan.arrivals]
    assert DISCOVERY in topics and topics.count("motionhat/pico/event") == len(rig.events) - 1 > 3


def test_new_settings_clear_the_kept_lines(board):
    rig = board()
    rig.home.in_reach = False
    await_notice(rig, "network not found")
    rig.power_on()
    rig.run_for(1)
    assert "network not found" in kept_lines(rig)[0]
    make_bundle(rig.folder)
    rig.power_on()
    rig.run_for(1)
    assert kept_lines(rig) == []


@both_ports
def test_away_it_backs_off_and_looks_again_when_a_trip_ends(board, subscriber, port):
    short_walks = [("put_down", 200), ("walking", 15)] * 3
    rig = board(port, [("put_down", 400), *short_walks, ("walking", 80), ("still", 900)])
    rig.home.in_reach = False
    rig.run_for(380)
    assert len(rig.noted("join")) == 5
    rig.run_for(700)
    assert len(rig.noted("join")) == 5 and rig.light_sleep_ms > 1_040_000
    rig.home.in_reach = True
    assert contact(rig).began_s < 1140
    deliver(rig, subscriber)


@both_ports
def test_it_knows_several_networks_and_tries_the_last_one_first(board, subscriber, port):
    rig = board(port, ssid=(SSID, "office"))
    contact(rig)
    rig.home.in_reach = False
    rig.access_points["office"] = office = AccessPoint(channel=1, address="10.1.1.9")
    assert delay_of_next_event_s(rig, board.lan) < 15
    assert delay_of_next_event_s(rig, board.lan) < 4
    assert rig.wifi.leased_ms and rig.wifi.ifconfig()[0] == office.address
    office.password, rig.home.in_reach = "changed", True
    delay_of_next_event_s(rig, board.lan)
    assert lines(rig) == ["wrong password for office; bundle again with the right one"]
    deliver(rig, subscriber)


@pytest.mark.parametrize("imu", ["lis3dh", "lsm9ds1"])
def test_starting_a_pico_ws_radio_overflows_no_fifo(board, subscriber, imu):
    rig = board(imu=imu)
    for _ in range(5):
        contact(rig)
    health = subscriber.wait(HEALTH, 5)[-1].json
    assert (health["gaps"], health["faults"], lines(rig)) == (0, 0, [])


def test_without_a_time_server_it_asks_ever_less_often(board):
    board.lan.has_time_server = False
    rig = board("esp32", heartbeat_s=60, script=RESTING)
    assert sum(contact(rig).lasted_s > 3 for _ in range(12)) == 3


def test_a_picos_rtc_is_right_at_each_tls_handshake(folder, tmp_path):
    with Broker(tmp_path, tls=True) as broker, time_server(lambda: rig.unix_s) as ntp:
        make_bundle(folder, broker, ntp, profile="frugal", heartbeat_s=100, ca_file=broker.ca_file)
        with Rig(folder) as rig:
            rig.run_until(lambda: broker.log().count("as motionhat-pico") == 2 and rig.radio)
            assert rig.light_sleep_ms > 90_000 and abs(rig.rtc_error_s) < 5


@pytest.mark.parametrize(
    ("port", "usb", "settings"),
    [
        ("rp2", "charger", {}),
        ("esp32", "computer", {}),
        ("esp32", "charger", {"usb_pin": 10}),
    ],
)
def test_on_usb_it_stays_awake_and_connected(board, port, usb, settings):
    rig = board(port, RESTING, usb, **settings)
    rig.run_for(25)
    slept_ms, starts = rig.light_sleep_ms, len(rig.noted("radio"))
    rig.run_for(70)
    assert (rig.light_sleep_ms, len(rig.noted("radio"))) == (slept_ms, starts)
    assert rig.joined and rig.wifi.saves_power and (usb == "charger" or not slept_ms)
    rig.usb = None
    rig.run_for(25)
    assert not rig.radio and rig.light_sleep_ms > slept_ms
    rig.usb = usb
    # Light sleep hides a computer from an ESP32 until its next contact.
    rig.run_for(1210 if usb == "computer" else 14)
    slept_ms = rig.light_sleep_ms
    rig.run_for(30)
    assert rig.joined and rig.light_sleep_ms == slept_ms


def test_dry_cells_are_not_taken_for_usb(board):
    rig = board(script=RESTING)
    rig.battery_mv = 4750
    rig.run_for(60)
    assert not rig.radio and rig.light_sleep_ms > 40_000


def test_commands_wait_for_the_next_contact_and_lead_out_of_any_profile(board, subscriber):
    rig = board(commands=True, profile="frugal", heartbeat_s=30)
    subscriber.publish(COMMAND, "profile accurate", retain=True)
    contact(rig)
    for profile in ("frugal",) * 9 + ("swift",):
        subscriber.publish(COMMAND, f"profile {profile}")
    contact(rig)
    assert [reply.json["ok"] for reply in subscriber.wait(REPLY, 10)] == [True] * 10
    subscriber.publish(COMMAND, "profile balanced")
    await_notice(rig, "profile balanced")
    rig.run_for(10)
    assert rig.joined
    subscriber.publish(COMMAND, "profile swift")
    rig.run_until(lambda: not rig.radio)
    contact(rig)
    assert [line.split()[-1] for line in lines(rig)] == ["frugal"] * 9 + [
        "swift",
        "balanced",
        "swift",
    ]
    assert {message.text for message in subscriber.on(AVAILABILITY)} == {"online"}


@pytest.mark.parametrize("then_reset", [False, True])
def test_a_command_whose_acknowledgement_is_lost_is_obeyed_once(board, subscriber, then_reset):
    rig = board(commands=True)
    contact(rig)
    subscriber.publish(COMMAND, "profile swift")
    board.lan.breaks_at = lambda packet: packet[0] >> 4 == PUBACK
    rig.run_until(lambda: lines(rig) and not rig.joined)
    board.lan.breaks_at = lambda packet: False
    if then_reset:
        rig.power_on()
    subscriber.publish(COMMAND, "profile frugal")
    await_notice(rig, "command: profile frugal")
    assert lines(rig) == ["command: profile swift", "command: profile frugal"]


def test_a_lesson_that_waited_is_refused_and_the_board_listens_for_another(board, subscriber):
    rig = board(script=[("running", 9000)], commands=True, heartbeat_s=70)
    contact(rig)
    subscriber.publish(COMMAND, "teach skipping 30")
    rig.run_for(80)
    assert "send it again" in subscriber.wait(REPLY)[0].json["error"]
    subscriber.publish(COMMAND, "teach skipping 30")
    await_notice(rig, "command: teach skipping")
    rig.run_for(130)
    assert (rig.folder / "taught.mht").exists() and not rig.radio


def test_the_broker_calls_a_board_offline_that_has_missed_three_beats(board, subscriber):
    rig = board(script=RESTING)
    config = rig.folder / "config.json"
    # Three beats are too long on the broker's clock, which is the real one.
    config.write_bytes(config.read_bytes().replace(b'"lifetime_s": 3600', b'"lifetime_s": 2'))
    rig.power_on()
    contact(rig)
    assert [each.text for each in subscriber.wait(AVAILABILITY, 2)] == ["online", "offline"]


def test_a_broker_without_mqtt_5_is_left_with_no_online_to_replay(folder, broker, subscriber):
    with (
        Relay(broker, to_mqtt_5=b"\x20\2\0\1") as relay,
        Rig(make_bundle(folder, relay, profile="swift")) as rig,
    ):
        rig.run_until(lambda: len(subscriber.on(AVAILABILITY)) > 1 and not rig.radio)
    assert [each.text for each in subscriber.on(AVAILABILITY)[:2]] == ["online", ""]


def test_a_short_week_with_every_mishap_loses_nothing(tmp_path):
    walks = [Scene(name, s, True) for name, s in [("still", 30), ("walking", 20)] * len(MISHAPS)]
    trip = [Scene("still", 15, True), Scene("walking", 90, False), Scene("put_down", 400, True)]
    figures = {each.name: each.value for each in live_through(tmp_path, "rp2", walks + trip, 1)}
    assert figures["mishaps"] == len(MISHAPS) and figures["events"] > 2 * len(MISHAPS)
    assert figures["delay_median_s"] < 10
