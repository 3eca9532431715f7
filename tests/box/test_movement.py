"""Moving or standing, stops and legs, on simulated drives."""

import random

import numpy as np
import pytest

from motionhat.simulation import Stretch
from support.boxes import FedBox, leg

PARKED_GPS = {
    "wander": lambda second: [120 * (second % 60 >= 50)],
    "brisk wander": lambda second: [random.Random(second).randrange(350)],
    "a spike": lambda second: [2500 * (second % 40 == 39)],
    "two spikes in a row": lambda second: [1500 * (second % 40 >= 38)],
    "a wild first fix": lambda second: [1800 * (second < 23)] * (second >= 20),
    "a wild fix from the start": lambda second: [900 * (second < 4)],
    "one wild fix and no other": lambda second: [3000] * (second == 30),
}


@pytest.mark.parametrize("idle_mg", [0, 25])
@pytest.mark.parametrize("kind", PARKED_GPS)
def test_a_parked_box_stays_parked(kind, idle_mg):
    fed = FedBox().drive(Stretch(125), gps=PARKED_GPS[kind], idle_mg=idle_mg)
    assert (fed.changes, fed.records, fed.snapshot()["odometer_m"]) == (["still"], [], 0)


@pytest.mark.parametrize(("gps", "slack_s"), [(True, 2), (False, 3)])
def test_stops_and_legs_are_timed_and_measured(gps, slack_s):
    stretches = (Stretch(10), *leg(), Stretch(20), *leg(25), Stretch(40), *leg(), Stretch(15))
    fed = FedBox().drive(*stretches, gps=gps)
    assert fed.column("stop", "t") == pytest.approx([45, 110], abs=slack_s)
    assert fed.column("stop", "duration_s") == pytest.approx([20, 40], abs=slack_s)
    assert fed.column("leg", "duration_s") == pytest.approx([35, 45, 35], abs=slack_s)
    assert fed.column("stop", "distance_m") == fed.column("leg", "distance_m")[:2]
    if gps:
        assert fed.column("leg", "distance_m") == pytest.approx([300, 420, 300], abs=5)
        assert fed.column("leg", "top_speed_mps") == pytest.approx([12] * 3, abs=0.3)
        assert fed.snapshot()["odometer_m"] == sum(fed.column("leg", "distance_m"))
    else:
        assert fed.column("leg", "distance_m") == [None] * 3
    assert not any("position_e5" in record for _, record in fed.records)


@pytest.mark.parametrize(
    ("settings", "dwells", "legs"),
    [({}, [10, 45], 3), ({"shortest_stop_s": 15}, [45], 2), ({"layover_s": 40}, [10], 3)],
)
def test_the_shortest_stop_and_the_layover_are_settings(settings, dwells, legs):
    stretches = (Stretch(10), *leg(), Stretch(10), *leg(), Stretch(45), *leg())
    fed = FedBox(**settings).drive(*stretches)
    fed.box.finish()
    assert fed.column("stop", "duration_s") == pytest.approx(dwells, abs=2)
    assert len(fed.column("leg", "t")) == legs


def test_creeping_forward_is_part_of_the_stop():
    creep = (Stretch(3, 3), Stretch(3))
    fed = FedBox().drive(Stretch(5), *leg(), Stretch(20), *creep, Stretch(20), *leg())
    assert fed.column("stop", "duration_s") == pytest.approx([46], abs=2)


def test_a_tunnel_gives_a_least_distance_and_no_stop():
    fed = FedBox().drive(Stretch(10), *leg(40, gps=False), Stretch(15))
    assert fed.changes == ["still", "vehicle", "still"]
    assert 120 <= fed.column("leg", "distance_m")[0] <= 600
    assert fed.column("leg", "distance_at_least") == [True]


@pytest.mark.parametrize("wild_cmps", [0, 4000])
def test_one_wild_fix_at_speed_changes_nothing(wild_cmps):
    fed = FedBox().drive(Stretch(10), Stretch(10, 12))
    fed.drive(Stretch(1, 12), Stretch(20, 12), gps=lambda at: [wild_cmps if at == 9 else 1200])
    fed.box.finish()
    assert fed.changes == ["still", "vehicle"]
    assert fed.column("leg", "top_speed_mps")[0] < 12.5


def test_gps_alone_finds_a_ride_that_cannot_be_felt():
    fed = FedBox().drive(Stretch(40), gps=lambda second: [1000 * (second >= 10)], idle_mg=0)
    assert fed.changes == ["still", "vehicle"]
    assert fed.snapshot()["odometer_m"] == pytest.approx(300, abs=20)  # The leap is doubted.


@pytest.mark.parametrize("taught", [True, False])
def test_gps_teaches_a_box_that_its_shaking_is_idle(taught):
    chance, fed = np.random.default_rng(0), FedBox()

    def shake(mg, seconds, speed_cmps=None):
        for _ in range(seconds):
            if speed_cmps is not None:
                fed.feed_speed(speed_cmps)
            fed.feed_rows(chance.normal((0, 0, 1000), (3, 3, mg), (50, 3)))
        return fed.moving

    if taught:
        assert (shake(45, 40, 0), shake(90, 60, 1000)) == (False, True)
    assert [shake(90, 30), shake(45, 30), shake(90, 30)] == [True, not taught, True]


def test_the_owners_kind_is_named_while_it_moves():
    events = FedBox(vehicle="tram").drive(Stretch(10), *leg(), Stretch(10)).events
    kinds = [(event["vehicle"], event["vehicle_family"]) for event in events]
    assert kinds == [(None, None), ("tram", "rail"), (None, None)]


def test_a_long_gap_ends_the_leg_and_makes_no_stop():
    fed = FedBox().drive(Stretch(10), Stretch(10, 12), Stretch(20, 12))
    fed.gap(3_600_000)
    fed.drive(Stretch(10), *leg(), Stretch(15))
    assert fed.column("stop", "t") == []
    assert fed.column("leg", "duration_s") == pytest.approx([30, 35], abs=8)
