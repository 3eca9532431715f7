"""Rides as arrays, with simulated slips, rattles, hills and shoves laid over them."""

from array import array
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from motionhat.simulation import SimulatedDrive, Stretch, drive
from support.boxes import FedBox

RATE_HZ = 50
MG_PER_MPS2 = 102
FORWARD, LEFT, UP = np.eye(3)


@dataclass(frozen=True)
class Ride:
    """`mg` has a row for each sample, with z up. `cmps` has a speed for each second, or none."""

    mg: np.ndarray
    cmps: tuple[int, ...] = ()

    @property
    def times(self):
        return np.arange(len(self.mg)) / RATE_HZ

    def without_gps(self):
        return replace(self, cmps=())

    def turned(self, axis, degrees):
        """`degrees` has an angle for each sample."""
        turns = Rotation.from_rotvec(np.outer(degrees, axis / np.linalg.norm(axis)), degrees=True)
        return replace(self, mg=turns.apply(self.mg))

    def slipped(self, axis, degrees, at_s, over_s=0.1):
        return self.turned(axis, np.interp(self.times, (at_s, at_s + over_s), (0, degrees)))

    def swinging(self, axis, degrees, hz, from_s, until_s=np.inf):
        is_loose = (self.times >= from_s) & (self.times < until_s)
        return self.turned(
            axis, degrees * is_loose * np.sin(2 * np.pi * hz * (self.times - from_s))
        )

    def rattling(self, from_s, chance):
        """Twice a second or so, it jumps, lands hard and lies a few degrees askew."""
        knocks = (chance.random(len(self.mg)) < 2 / RATE_HZ) & (self.times >= from_s)
        count = knocks.cumsum()
        angles = chance.normal(0, 4, count[-1] + 1)[count] * (count > 0)
        jolts = np.convolve(knocks * chance.uniform(0.5, 1.5, len(knocks)), (-700, -700, 1400))
        jolted = replace(self, mg=self.mg + np.outer(jolts[: len(knocks)], UP))
        return jolted.turned(level_direction(chance), angles)

    def on_a_hill(self, percent, from_m, metres, curve_m=40):
        """The curves into and out of it press on the vehicle, as the speed has it."""
        mps = np.interp(self.times, range(len(self.cmps)), self.cmps) / 100
        corners = np.cumsum((from_m, curve_m, metres, curve_m))
        shares = np.interp((mps * (mps > 0.3)).cumsum() / RATE_HZ, corners, (0, 1, 1, 0))
        slope = np.arctan(percent / 100) * shares
        curve_mg = MG_PER_MPS2 * mps * np.gradient(slope) * RATE_HZ
        gravity_mg = np.outer(np.sin(slope), FORWARD) + np.outer(np.cos(slope) - 1, UP)
        return replace(self, mg=self.mg + 1000 * gravity_mg + np.outer(curve_mg, UP))

    def shoved(self, direction, at_s, mps2=4.5, seconds=3):
        is_shoved = (self.times >= at_s) & (self.times < at_s + seconds)
        return replace(self, mg=self.mg + np.outer(is_shoved, MG_PER_MPS2 * mps2 * direction))

    def in_a_box(self, chance, cheap=False):
        """At any angle. A cheap chip is off by up to 3 % and 60 mg on each axis."""
        mg = Rotation.from_quat(chance.normal(size=4)).apply(self.mg)
        gains, offsets = 1 + chance.uniform(-0.03, 0.03, 3), chance.uniform(-60, 60, 3)
        return replace(self, mg=mg * gains + offsets if cheap else mg)

    def seconds(self):
        """Each second's speed, or -1, and its samples."""
        samples = self.mg.round().clip(-8000, 8000).astype(np.int16)
        for second in range(len(samples) // RATE_HZ):
            rows = samples[second * RATE_HZ :][:RATE_HZ]
            yield self.cmps[second] if self.cmps else -1, array("h", rows.tobytes())

    def save(self, path):
        """As a recording without GPS."""
        rows = np.column_stack((1000 * self.times, self.mg))
        np.savetxt(path, rows, "%.0f", ",", header="time_ms,ax_mg,ay_mg,az_mg", comments="")

    def played(self, **settings):
        """A box that has had it all. Its `mounting` lists the state of each second."""
        fed = FedBox(**settings)
        fed.mounting = []
        for speed_cmps, samples in self.seconds():
            fed.feed_speed(speed_cmps)
            fed.feed(samples, RATE_HZ)
            fed.mounting.append(fed.box.health()["mounting"])
        fed.box.finish()
        return fed


def level_direction(chance):
    angle = chance.uniform(0, 2 * np.pi)
    return np.cos(angle) * FORWARD + np.sin(angle) * LEFT


@cache
def simulated(*stretches, seed=0):
    """Its axes are the vehicle's forward, left and up."""
    seconds = list(SimulatedDrive(stretches, seed))
    mg = np.concatenate([second.accel_mg for second in seconds]).reshape(-1, 3) @ drive._ASKEW
    return Ride(mg, tuple(second.speeds_cmps[0] for second in seconds))


def levelled(mg):
    """A real ride, turned so that z is up."""
    return Ride(Rotation.align_vectors([UP], [mg.mean(0)])[0].apply(mg.astype(float)))


def town(legs, left_deg=40):
    """Each leg takes a minute with the stop before it, and has a bend."""
    for leg in range(legs):
        yield from (Stretch(15), Stretch(10, 12), Stretch(7, 12))
        yield from (Stretch(9, 12, left_deg * (-1) ** leg), Stretch(9, 12), Stretch(10))


def _after_town(*stretches):
    """They begin at 12 m/s, in second 145."""
    return (*town(2), Stretch(15), Stretch(10, 12), *stretches, Stretch(12, 12), Stretch(10))


# The one incident that each must give, if any, and its stretches.
MANOEUVRES = {
    "an emergency stop": ("braking", _after_town(Stretch(15, 30), Stretch(3), Stretch(10))),
    "braking from a motorway": ("braking", _after_town(Stretch(20, 36), Stretch(12), Stretch(10))),
    "a roundabout, twice": ("cornering", _after_town(Stretch(5, 8), Stretch(35, 8, 800))),
    "a long, tight bend": ("cornering", _after_town(Stretch(12, 25), Stretch(70, 25, 480))),
    "a long, wide bend": (None, _after_town(Stretch(12, 25), Stretch(100, 25, -400))),
}
