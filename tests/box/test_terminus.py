"""A wait at a terminus is no stop, on simulated drives."""

import numpy as np
import pytest

from motionhat.places.position import Position
from motionhat.simulation import SimulatedDrive, Stretch, drive
from support.boxes import FedBox, leg
from support.slips import UP, simulated

pytestmark = pytest.mark.usefixtures("compiled")

LOOP = (Stretch(4, 4), Stretch(10, 4, 180), Stretch(8, 12), Stretch(15, 12), Stretch(10))


def dwells(wait_s, way_out, wild_s=None, **settings):
    """A stop of 20 s, the wait, and a stop of 15 s."""
    stretches = (Stretch(8), *leg(), Stretch(20), *leg(), Stretch(wait_s), *way_out, Stretch(15))
    stretches += tuple(leg(2))
    fed, places = FedBox(**settings), SimulatedDrive(stretches).positions
    for second, (speed_cmps, samples) in enumerate(simulated(*stretches).seconds()):
        lat, lon = places[second][:2]
        lon = (lon - 0.1 * (second == wild_s) + 180) % 360 - 180
        fed.feed_position(round(lat * 1e5), round(lon * 1e5))
        fed.feed_speed(speed_cmps)
        fed.feed(samples, 50)
    fed.box.finish()
    assert len(fed.column("leg", "t")) == 4
    assert not any("position_e5" in record for _, record in fed.records)
    return fed.column("stop", "duration_s")


@pytest.mark.parametrize(
    ("wait_s", "way_out", "settings", "is_a_stop"),
    [
        (70, LOOP, {}, False),
        (70, LOOP, {"vehicle": "car"}, True),
        (40, LOOP, {}, True),
        (70, leg(), {"wild_s": 130}, True),
        (70, leg(10, left_deg=90), {}, True),
        (200, leg(), {"vehicle": "bus"}, False),
        (200, leg(), {"vehicle": "train"}, True),
        (200, leg(), {"layover_s": 600}, True),
    ],
)
def test_a_wait_is_a_terminus_by_its_length_or_by_turning_back(
    wait_s, way_out, settings, is_a_stop
):
    expected = [20, *[wait_s] * is_a_stop, 15]
    assert dwells(wait_s, way_out, **settings) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("way_out", "count"), [(LOOP, 2), (leg(), 3)])
def test_the_date_line_changes_nothing(monkeypatch, way_out, count):
    monkeypatch.setattr(drive, "_START", Position(-16.8, 179.9945))
    assert len(dwells(70, way_out)) == count


@pytest.mark.parametrize(("degrees", "count"), [(180, 2), (0, 3)])
def test_a_subway_without_gps_shows_its_terminus_by_changing_ends(degrees, count):
    line = (Stretch(10), *leg(), Stretch(20), *leg(), Stretch(70), *leg(), Stretch(15), *leg(2))
    ride = simulated(*line).without_gps().slipped(UP, degrees, 130)
    fed = ride.in_a_box(np.random.default_rng(0)).played(vehicle="subway")
    assert len(fed.column("stop", "t")) == count and set(fed.mounting) == {"firm"}
