"""Which devices stand out on the page "Now", and why."""

import gzip
import json
import time
from urllib.request import Request, urlopen

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.base.clock import iso_time
from motionhat.collector.page.findings import health_findings, silence
from motionhat.collector.store import open_store
from support.broker import wait_until
from support.collecting import Serve, publish
from support.fleet import deliver, message
from support.page import cards, client_of, words

HEALTHY = {"imu": "mpu6050", "barometer": "absent", "gps": "absent", "journal": "ok", "faults": 0}


def hear(store, device, ago_s=0, topic="health", seq=1, **fields):
    then = time.time() - ago_s
    deliver(store, [message(topic, seq, device=device, time=iso_time(then), **fields)], then)


def test_the_urgent_come_first_and_a_sleeping_board_is_not_silent(store, store_address):
    for name in "bus-10", "bus-2", "fallen", "stopped":
        hear(store, name, heartbeat_s=60, **HEALTHY)
    hear(store, "asleep", 25 * 60, heartbeat_s=1200)
    hear(store, "released-board", 25 * 60)
    hear(store, "quiet", 4 * 60, heartbeat_s=60)
    hear(store, "released-quiet", 3 * 3600)
    hear(store, "flat", battery_low=True, battery_percent=0)
    hear(store, "fallen", 600, "fall", t=105, impact_t=100)
    hear(store, "fallen", 570, "fall", 2, type="motionless", t=135, impact_t=100)
    hear(store, "bus-2", 25 * 3600, "fall", t=105, impact_t=100)
    deliver(store, [("motionhat/stopped/availability", b"offline")], time.time())
    with client_of(store_address) as client:
        shown = cards(client)
    assert [" ".join(card.split()[:2]) for card in shown.values()] == [
        "fallen Fall",
        *("quiet Silent", "released-quiet Silent", "stopped Silent"),
        "flat Fault",
        *("asleep OK", "bus-2 OK", "bus-10 OK", "released-board OK"),
    ]
    assert "Fell 10 min ago, then lay motionless." in shown["fallen"]
    assert "Silent for 4 min; it should report every 60 s." in shown["quiet"]
    assert "Battery 0 %" in shown["flat"]


def test_a_card_has_what_the_device_sent_and_no_more(store, store_address):
    hear(
        store, "bus", version="9.1.0", battery_mv=3712, faults=3, fault_counts={"bus": 3, "gps": 0}
    )
    driving = {"activity": "vehicle", "moving": True, "odometer_m": 5, "speed_mps": 10}
    hear(store, "bus", 0, "state", lat=47.5, lon=-9.25, **driving)
    for seq in 1, 2, 6:
        hear(store, "bus", 0, "event", seq)
    hear(store, "ann", 0, "state", activity="still", posture="sitting", today={"steps": 1234})
    deliver(store, [("motionhat/bus/event", b"{"), ("motionhat/<b>/event", b"{}")], time.time())
    with client_of(store_address) as client:
        shown, page = cards(client), words(client.get("/").text)
        aside = client.get("/set-aside").text
    for part in (
        "driving 36 km/h · 47.50000, -9.25000",
        "Battery 3.71 V Version 9.1.0",
        "Sensor faults since it started: 3 (bus 3)",
        "Messages that never arrived, by seq: 3",
        "Messages set aside: 1",
    ):
        assert part in shown["bus"]
    assert shown["ann"].startswith("ann OK sitting 1,234 steps today Last contact")
    assert "Devices 2 Moving 1 Need attention 0 Messages set aside 2" in page
    assert "motionhat/&lt;b&gt;/event" in aside and "it is not JSON" in aside


def test_the_activity_is_that_of_the_newer_of_state_and_event(store, store_address):
    hear(store, "events-only", 5, "event", activity="running")
    for device, event_ago_s in ("backlog", 600), ("fresh", 5):
        hear(store, device, 60, "state", activity="cycling")
        hear(store, device, event_ago_s, "event", activity="running")
    deliver(store, [message("state", 1, device="undated", time=None)], time.time(), repeated=True)
    with client_of(store_address) as client:
        assert [" ".join(card.split()[:3]) for card in cards(client).values()] == [
            "undated Silent Last",
            "backlog OK cycling",
            "events-only OK running",
            "fresh OK running",
        ]


def test_serve_shows_what_comes_from_the_broker_and_tells_of_its_loss(tmp_path, broker):
    with Serve(tmp_path, "--mqtt", broker.url, "--store", tmp_path / "store") as serve:

        def page():
            request = Request(serve.page_url(), headers={"Accept-Encoding": "gzip"})
            with urlopen(request, timeout=60) as answer:
                return words(gzip.decompress(answer.read()).decode())

        publish(broker, [message("state", 1, activity="jumping", time=None)])
        wait_until(lambda: "bus OK jumping" in page())
        broker.kill()
        wait_until(lambda: "No new messages are being stored" in page())
        assert serve.stop() == 0


def test_a_restart_of_postgresql_shows_no_error_afterwards(postgres):
    with (
        open_store(address := postgres.emptied_database(), create=True),
        client_of(address) as client,
    ):
        assert client.get("/fleet").status_code == 200
        postgres.stop()
        postgres.start()
        assert client.get("/fleet").status_code == 200


@pytest.mark.parametrize(
    ("health", "level"),
    [
        ({"imu": "mpu6050 at 0x68: stalled"}, "fault"),
        ({"imu": "absent"}, "fault"),
        ({"barometer": "bmp280 at 0x76: bus error 5"}, "fault"),
        ({"journal": "the disk is full"}, "fault"),
        ({"mounting": "loose"}, "fault"),
        ({"duplicate_id": True}, "fault"),
        ({"kernels": "wrong"}, "fault"),
        ({"refused": "motionhat/a/leg: not authorized"}, "fault"),
        ({"mounting": "moved"}, "note"),
        ({"last_crash": {"error": "MemoryError", "time": None}}, "note"),
        ({"dropped": 2}, "note"),
    ],
)
def test_what_is_wrong_now_is_a_fault_and_what_is_over_a_note(health, level):
    assert [each.level for each in health_findings(HEALTHY | health)] == [level]


_FIELDS = st.sampled_from([*HEALTHY, "fault_counts", "last_crash", "error", "time", "heartbeat_s"])
_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_FIELDS, inner, max_size=3),
    max_leaves=4,
)


@given(st.dictionaries(_FIELDS, _VALUES))
def test_any_health_gives_short_printable_findings(health):
    for finding in filter(None, (silence(health, None, 1e6), *health_findings(health))):
        assert finding.text.isprintable() and len(finding.text) < 300, json.dumps(health)


def test_an_empty_store_and_a_lost_broker_are_explained(store, store_address):
    with client_of(store_address, trouble="cannot reach the broker") as client:
        page = words(client.get("/").text)
        assert "No vehicle has driven in this period" in client.get("/fleet").text
    assert "No device has been heard yet" in page
    assert "may only seem silent: cannot reach the broker" in page
