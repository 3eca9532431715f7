"""A box that slips or comes loose, on simulated drives. The benchmark `box` has many more."""

from functools import cache

import numpy as np
import pytest

from motionhat.simulation import Stretch
from support.slips import FORWARD, LEFT, MANOEUVRES, UP, simulated, town

pytestmark = pytest.mark.usefixtures("compiled")

HARD = (Stretch(15), Stretch(10, 12), Stretch(23, 12), Stretch(2, 4), Stretch(10))
STANDING_S, DRIVING_S, BRAKING_S = 125, 148.5, 173


def line(gps=True):
    """Twelve minutes, with harsh braking in second 468."""
    ride = simulated(*town(7), *HARD, *town(4), Stretch(15))
    return ride if gps else ride.without_gps()


def played(ride):
    return ride.in_a_box(np.random.default_rng(0)).played(vehicle="bus")


@cache
def plain_comfort(gps):
    return played(line(gps)).column("leg", "comfort_mps2")


@pytest.mark.parametrize(
    ("axis", "degrees", "at_s", "over_s", "gps", "told_within_s"),
    [
        (LEFT, 20, DRIVING_S, 0.1, True, 30),
        (LEFT, -20, DRIVING_S, 4, False, 30),
        (LEFT, 20, STANDING_S, 0.1, False, 30),
        (FORWARD, 10, STANDING_S, 3, True, 10),
        (FORWARD, 10, DRIVING_S, 0.1, False, 150),
        (LEFT, -10, DRIVING_S, 2, True, 480),
        (LEFT, 15, BRAKING_S, 0.1, False, 480),
        (FORWARD + UP, 60, BRAKING_S, 5, True, 10),
        (FORWARD, 90, DRIVING_S + 0.4, 0.1, False, 5),
        (LEFT, 180, DRIVING_S, 0.1, True, 5),
        (UP, 45, DRIVING_S, 1, True, 150),
        (UP, 90, STANDING_S, 0.1, False, 300),
        (UP, 180, DRIVING_S, 3, True, 150),
    ],
)
def test_a_slip_is_told_and_spoils_nothing(axis, degrees, at_s, over_s, gps, told_within_s):
    fed = played(line(gps).slipped(axis, degrees, at_s, over_s))
    assert fed.incidents == [(pytest.approx(468, abs=1), "braking")]
    assert fed.column("incident", "peak_mps2") == [pytest.approx(4.1, abs=0.3)]
    assert at_s - 1 <= fed.mounting.index("moved") <= at_s + told_within_s
    assert fed.box.health() == {"mounting": "moved", "mounting_moves": 1}
    assert fed.column("leg", "comfort_mps2") == pytest.approx(plain_comfort(gps), rel=0.06)


@pytest.mark.parametrize("degrees", [-15, -10, 10, 15, 20, 90])
def test_harsh_braking_half_a_minute_after_a_slip_is_found(degrees):
    ride = simulated(*town(2), *HARD, *town(1)).slipped(LEFT, degrees, 137)
    ((t, kind),) = played(ride).incidents
    assert t == pytest.approx(168, abs=1) and kind in ("braking", "harsh")


@pytest.mark.parametrize("gps", [True, False])
@pytest.mark.parametrize("degrees", [10, 20, 135])
def test_a_slip_in_a_parked_vehicle_makes_no_trip(degrees, gps):
    ride = simulated(Stretch(90)).slipped(LEFT, degrees, 30, 2)
    fed = played(ride if gps else ride.without_gps())
    assert (fed.records, fed.moving, fed.mounting[-1]) == ([], False, "moved")


@pytest.mark.parametrize("name", MANOEUVRES)
def test_hard_driving_is_reported_whole_and_is_no_move(name):
    kind, stretches = MANOEUVRES[name]
    fed = played(simulated(*stretches))
    assert fed.column("incident", "kind") == [kind] * bool(kind)
    lasts_s = {"an emergency stop": 3, "a roundabout, twice": 35, "a long, tight bend": 70}
    if name in lasts_s:
        assert fed.column("incident", "duration_s") == [pytest.approx(lasts_s[name], abs=1.5)]
    assert set(fed.mounting) == {"firm"}


@pytest.mark.parametrize(("percent", "metres"), [(-25, 200), (15, 200), (25, 1200), (-15, 1200)])
def test_a_steep_hill_is_no_move_and_hides_no_braking(percent, metres):
    fed = played(line().on_a_hill(percent, 3150 - metres * 0.8, metres))
    assert (pytest.approx(468, abs=1), "braking") in fed.incidents
    assert set(fed.mounting) == {"firm"}


@pytest.mark.parametrize("rattles", [True, False])
def test_a_loose_box_gives_no_incident_and_no_comfort(rattles):
    ride = simulated(*town(2), *HARD, *town(1))
    chance = np.random.default_rng(0)
    fed = played(ride.rattling(90, chance) if rattles else ride.swinging(LEFT, 15, 1, 90))
    assert fed.incidents == [] and set(fed.mounting[110:]) == {"loose"}
    ratings = fed.column("leg", "comfort_mps2")
    assert ratings == [*[pytest.approx(0.3, abs=0.04)] * 2, None, None]


def test_a_box_that_is_fastened_again_learns_its_axes_and_is_firm_an_hour_later():
    fed = played(line().swinging(FORWARD, 30, 0.7, 90, until_s=150))
    assert fed.incidents == [(pytest.approx(468, abs=1), "braking")]
    assert fed.box.health() == {"mounting": "moved", "mounting_moves": 1}
    fed.rest(3_600_000)
    fed.feed_rows(line().in_a_box(np.random.default_rng(0)).mg[:500])
    assert fed.box.health() == {"mounting": "firm", "mounting_moves": 1}


def test_a_box_that_is_knocked_over_and_put_back_makes_no_incident():
    ride = line()
    fed = played(
        ride.turned(LEFT, np.interp(ride.times, (148, 148.2, 149.2, 149.4), (0, 60, 60, 0)))
    )
    assert [t for t, _ in fed.incidents] == [pytest.approx(468, abs=1)]
    assert fed.mounting[170] == "moved"


def test_no_bump_is_lost_when_many_wait_on_a_hill():
    bumps = [Stretch(2, 12, bump_mg=700)] * 28
    ride = simulated(
        *town(1),
        Stretch(15),
        Stretch(10, 12),
        Stretch(10, 12),
        *bumps,
        Stretch(20, 12),
        Stretch(10),
    )
    fed = played(ride.on_a_hill(13, 460, 2000))
    assert fed.column("incident", "kind") == ["bump"] * 28
