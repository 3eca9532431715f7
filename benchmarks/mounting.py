"""A box that slips or comes loose, and the driving that must not be taken for that."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.figures import cost, detail, merit
from motionhat.base.progress import track
from motionhat.compiling import compile_kernels
from motionhat.simulation import Stretch
from support.slips import MANOEUVRES, UP, Ride, level_direction, levelled, simulated, town

DEGREES = (10, 15, 20, 30, 60, 90, 135, 180)
SHOVED_AFTER_S = 40


class Slip(NamedTuple):
    axis: np.ndarray
    degrees: int
    at_s: float
    over_s: float

    @property
    def size(self):
        """By how much it tilts the box; one that hardly does is a turn, if it is large enough."""
        level_share = np.sin(np.arctan2(np.hypot(*self.axis[:2]), self.axis[2]))
        tilt = round(2 * np.degrees(np.arcsin(np.sin(np.radians(self.degrees / 2)) * level_share)))
        if tilt >= 10:
            return "tilt_from_20" if tilt >= 20 else "tilt_from_10"
        return "turn_from_30" if self.degrees >= 30 else None


class Case(NamedTuple):
    """The ride may have a real incident, which must be found and, if it has a `kind`, named."""

    ride: Ride
    slip: Slip
    incident_s: float | None = None
    kind: str | None = None


def mounting(real_rides, seeds):
    """`real_rides` are the samples of fixed boxes, which have no GPS."""
    real, chance = [levelled(mg) for mg in real_rides], np.random.default_rng(7)
    compile_kernels()
    yield from slips("slips.simulated", list(simulated_slips(seeds, chance)))
    yield from slips("slips.real", list(real_slips(real, seeds, chance)))
    yield from loose(real, seeds, chance)
    yield from firm(real, seeds, chance)


def random_slip(degrees, trial, at_s, chance):
    """About a level axis, the vertical or any, and at once or over up to five seconds."""
    axis = (level_direction(chance), UP, chance.normal(size=3))[trial % 3]
    return Slip(axis, degrees, at_s, chance.choice((0.1, chance.uniform(1, 5))))


def simulated_slips(seeds, chance):
    """It slips in the third or fourth minute of twelve, and brakes hard in the ninth."""
    hard = (Stretch(15), Stretch(10, 12), Stretch(23, 12), Stretch(2, 4), Stretch(10))
    for seed, degrees, trial in product(range(seeds), DEGREES, range(6)):
        ride = simulated(*town(8), *hard, *town(3), Stretch(15), seed=seed)
        slip = random_slip(degrees, trial, chance.uniform(150, 240), chance)
        yield Case(ride if trial < 3 else ride.without_gps(), slip, 528, "braking")


def real_slips(rides, seeds, chance):
    for _, degrees, trial, ride in product(range(seeds), DEGREES, range(3), rides):
        at_s = chance.uniform(20, ride.times[-1] - SHOVED_AFTER_S - 15)
        yield Case(ride, random_slip(degrees, trial, at_s, chance))
        shoved = ride.shoved(level_direction(chance), at_s + SHOVED_AFTER_S)
        yield Case(shoved, random_slip(degrees, trial, at_s, chance), at_s + SHOVED_AFTER_S)


def slips(name, cases):
    """Each ride is played with its slip and without, every other one on a cheap chip."""
    shares, delays, comfort_errors = defaultdict(list), [], []
    false = other_legs = 0
    for ride, slip, incident_s, kind in track(cases, len(cases), name):
        seed = round(1000 * slip.at_s)
        fed, plain = (
            each.in_a_box(np.random.default_rng(seed), cheap=seed % 2).played(vehicle="bus")
            for each in (ride.slipped(slip.axis, slip.degrees, slip.at_s, slip.over_s), ride)
        )
        real_times = [*plain.column("incident", "t"), *([incident_s] if incident_s else [])]
        false += sum(all(abs(t - real) > 2 for real in real_times) for t, _ in fed.incidents)
        if incident_s:
            kinds = [each for t, each in fed.incidents if abs(t - incident_s) <= 2]
            shares["incident_found"].append(kinds == [kind] if kind else bool({*kinds} - {"bump"}))
        if slip.size:
            shares[f"told.{slip.size}"].append("moved" in fed.mounting[int(slip.at_s) :])
        if slip.size == "tilt_from_20" and "moved" in fed.mounting:
            delays.append(fed.mounting.index("moved") + 1 - slip.at_s)
        if kind or not incident_s:  # A shove would outweigh the rest of its leg.
            ratings, true = (each.column("leg", "comfort_mps2") for each in (fed, plain))
            if len(ratings) == len(true):
                pairs = zip(ratings, true, strict=True)
                comfort_errors.append(
                    max((abs((a or 0) / b - 1) for a, b in pairs if b), default=0)
                )
            else:
                other_legs += 1
    yield detail(f"{name}.given", len(cases), "slips", 0)
    yield cost(f"{name}.false_incidents", false, "incidents", 0, target=0)
    for key, each in sorted(shares.items()):
        yield merit(f"{name}.{key}", 100 * np.mean(each), f"% of {len(each)}")
    yield cost(f"{name}.delay", np.median(delays), "s, the median from 20 degrees", 0)
    error = 100 * np.percentile(comfort_errors, 95)
    yield cost(f"{name}.comfort_error", error, "% in the worst leg, 95th percentile", 1)
    yield cost(f"{name}.other_legs", other_legs, f"of {len(comfort_errors) + other_legs} rides", 0)


def loose(real, seeds, chance):
    told, false = [], 0
    for seed in range(seeds):
        for ride, rattles in product([simulated(*town(3), seed=seed), *real] * 2, (False, True)):
            from_s = chance.uniform(20, 50)
            swing = level_direction(chance), chance.uniform(10, 60), chance.uniform(0.4, 3), from_s
            shaken = ride.rattling(from_s, chance) if rattles else ride.swinging(*swing)
            fed = shaken.in_a_box(chance, cheap=seed % 2).played(vehicle="bus")
            told.append(fed.mounting[-1] == "loose")
            false += sum(t >= from_s - 1 for t, _ in fed.incidents)
    yield merit("loose.told", 100 * np.mean(told), f"% of {len(told)}")
    yield cost("loose.false_incidents", false, "incidents", 0, target=0)


def firm(real, seeds, chance):
    """Real rides as they are, and simulated manoeuvres and hills."""
    cases = [("real", None, ride) for ride in real * 4 * seeds]
    for seed in range(seeds):
        rides = [
            ("manoeuvres", kind, simulated(*stretches, seed=seed))
            for kind, stretches in MANOEUVRES.values()
        ]
        for percent, metres in product((-25, -15, -10, 10, 15, 25), (200, 1200)):
            flat = simulated(*town(8), seed=seed)
            rides.append(
                ("hills", None, flat.on_a_hill(percent, chance.uniform(840, 1260), metres))
            )
        cases += rides + [(name, kind, ride.without_gps()) for name, kind, ride in rides]
    moved, missed = defaultdict(list), 0
    for (name, kind, ride), cheap in product(cases, (True, False)):
        fed = ride.in_a_box(chance, cheap).played(vehicle="bus")
        moved[name].append(fed.box.health()["mounting_moves"] > 0)
        missed += bool(kind) and fed.column("incident", "kind") != [kind]
    for name, each in moved.items():
        yield cost(f"false_moves.{name}", sum(each), f"of {len(each)} rides", 0, target=0)
    yield cost("manoeuvres.missed", missed, "or misnamed", 0, target=0)
