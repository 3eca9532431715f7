import random

import pytest

from motionhat.collector.store import open_store
from support.fleet import START, deliver, message

STRETCHES = """SELECT from_stop, to_stop, passes, legs, stops, distance_m, harsh, bumps
    FROM stretch_days ORDER BY 1, 2"""


@pytest.fixture(autouse=True)
def in_utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


def at_stop(name):
    return {"name": f"{name} Lane", "stop_id": name, "lat": 47.0, "lon": 9.0}


def line(device="bus", **more):
    """From A to B through a red light, and on to C."""
    records = [
        ("leg", 0, at_stop("A")),
        ("incident", 78, {}),
        ("stop", 60, at_stop("A")),
        ("leg", 80, {"lat": 47.1, "lon": 9.0}),
        ("stop", 140, {}),
        ("leg", 160, {**at_stop("B"), "comfort_mps2": 1.0}),
        ("incident", 210, {"kind": "bump"}),
        ("stop", 220, at_stop("B")),
        ("incident", 260, {"kind": "harsh", "speed_mps": None}),
        ("leg", 240, {**at_stop("C"), "distance_at_least": True}),
    ]
    return [
        message(topic, seq, t, device, **fields, **more)
        for seq, (topic, t, fields) in enumerate(records, 1)
    ]


def sums(store):
    tables = ("vehicle_days", "stretch_days")
    return [store.rows(f"SELECT * FROM {table} ORDER BY 1, 2, 3") for table in tables]


def test_a_vehicles_day_and_its_stretches(store):
    deliver(store, line())
    assert store.rows(
        """SELECT device, day, legs, driving_s, measured_s, distance_m, stops, dwell_s, harsh,
        measured_harsh, braking, bumps, comfort_s, comfort_sum, vertical_sum FROM vehicle_days"""
    ) == [("bus", "2026-12-21", 4, 240, 180, 2000, 3, 60, 2, 1, 1, 1, 240, 105, 15)]
    assert store.rows(STRETCHES) == [
        ("A", "B", 1, 2, 1, 1000, 1, 1),
        ("B", "C", 1, 1, 0, 500, 1, 0),
    ]
    assert store.rows("SELECT name FROM places WHERE place = 'B'") == [("B Lane",)]


def test_order_repeats_and_late_times_change_no_sum(store, tmp_path):
    devices = [f"bus-{number}" for number in range(12)]
    messages = [each for device in devices for each in line(device)]
    with open_store(tmp_path / "in-order.sqlite", create=True) as in_order:
        deliver(in_order, messages)
        expected = sums(in_order)
    assert expected[1][0][3] == len(devices)
    chance = random.Random(1)
    undated = [each for device in devices for each in line(device, time=None)]
    deliver(store, [line(device)[0] for device in devices])
    messages = 2 * messages + chance.sample(undated, 60)
    chance.shuffle(messages)
    while messages:
        size = chance.randint(1, 15)
        deliver(store, messages[:size])
        del messages[:size]
    assert sums(store) == expected


def test_a_drive_counts_only_once_all_its_records_are_there(store):
    messages = line()
    deliver(store, messages[:1] + messages[2:])
    assert [row[:2] for row in store.rows(STRETCHES)] == [("B", "C")]
    deliver(store, messages[1:2])
    assert store.rows(STRETCHES)[0] == ("A", "B", 1, 2, 1, 1000, 1, 1)


def test_a_layover_a_creep_or_a_restart_makes_no_stretch(store):
    legs = [(0, at_stop("A")), (80, {}), (9000, at_stop("B")), (9080, at_stop("B"))]
    legs.append((20, at_stop("C")))
    deliver(store, [message("leg", seq, t, **place) for seq, (t, place) in enumerate(legs, 1)])
    assert store.rows(STRETCHES) == []


def test_without_names_halts_near_one_another_are_one_stop(store):
    latitudes = [47.0, 47.01, 47.0002, 47.0098]
    deliver(
        store, [message("leg", n, 80 * n, lat=lat, lon=9) for n, lat in enumerate(latitudes, 1)]
    )
    here, there = "47.00000, 9.00000", "47.01000, 9.00000"
    assert [row[:3] for row in store.rows(STRETCHES)] == [(here, there, 2), (there, here, 1)]


def test_days_are_those_of_the_zone_in_which_the_store_was_made(store_address, monkeypatch):
    monkeypatch.setenv("TZ", "Pacific/Auckland")
    open_store(store_address, create=True).close()
    monkeypatch.setenv("TZ", "UTC")
    with open_store(store_address, create=True) as store:
        deliver(store, [message("leg", 1, 2 * 3600), message("leg", 2, 4 * 3600)], START)
        days = store.rows("SELECT day, legs FROM vehicle_days ORDER BY day")
    assert days == [("2026-12-21", 1), ("2026-12-22", 1)]
