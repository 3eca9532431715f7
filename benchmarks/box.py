"""A box in a vehicle, on real rides. Each source is scored by numbers fitted without it."""

import copy
from array import array
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.corpus import corpus_clips
from benchmarks.figures import Figures, cost, detail, merit
from benchmarks.mounting import mounting
from motionhat.base.progress import track
from motionhat.models import load_model, model_bytes
from motionhat.portable.second import Second, feed_second
from motionhat.training.data.variations import as_samples, cheap_chip
from motionhat.training.fitting.box import fit_box, in_another_vehicle, truth_of
from motionhat.training.model_file import with_sections
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.vocabulary import VEHICLES

__all__ = ["box"]

SHOVE_MG = 4500 / 9.81
SHOVE_S = 3


def box(*, turns: int = 3, seeds: int = 4) -> Figures:
    """Moving or standing against GPS speed, simulated shoves of 4.5 m/s2 for 3 s, and slips."""
    clips = [clip for clip in corpus_clips() if clip.classes & set(VEHICLES)]
    with_gps, random = [clip for clip in clips if len(clip.speed_cmps)], np.random.default_rng(1)
    models = {}
    for source in track(sources := sorted({c.source for c in with_gps}), len(sources), "fitting"):
        others = [clip for clip in with_gps if clip.source != source]
        models[source] = Model(with_sections(model_bytes(), fit_box(others)))
    yield from movement("no_gps", with_gps, models)
    yield from movement("cheap_chip", [cheap_chip(clip, random) for clip in with_gps], models)
    varied = [in_another_vehicle(clip, random) for clip in with_gps * 3]
    yield from movement("other_vehicles", varied, models)
    yield from movement("gps", with_gps, models, gps=True)
    fixed = [clip for clip in clips if clip.placement == "vehicle_floor"]
    yield from incidents(fixed * turns)
    yield from mounting([clip.accel_mg for clip in fixed], seeds)


class Ride:
    def __init__(self, clip, vehicle=None, model=None):
        self.recognizer = Recognizer(model or load_model(), clip.rate_mhz, fixed=True)
        self.recognizer.box.configure({"vehicle": vehicle})
        self.recognizer.box.on_record = self.keep
        self.harsh = 0  # incidents other than bumps
        self.clip = clip

    def keep(self, topic, record):
        self.harsh += topic == "incident" and record["kind"] != "bump"

    def play(self, second, gps=False, added_mg=0):
        start, stop = bounds = self.clip.sample_at(np.array([second, second + 1]))
        fixes = self.clip.speed_cmps
        speeds = fixes[slice(*np.searchsorted(fixes[:, 0], bounds)), 1].tolist()
        samples = array("h", as_samples(self.clip.accel_mg[start:stop] + added_mg).tobytes())
        feed_second(self.recognizer, Second(0, 0, samples, None, (), speeds * gps, None))


def movement(name, clips, models, gps=False):
    right = {"moving": [], "standing": []}
    for clip in track(clips, len(clips), name):
        ride = Ride(clip, model=models[clip.source])
        for second, truth in enumerate(truth_of(clip)):
            ride.play(second, gps)
            if truth:
                moving = truth > 0
                right["moving" if moving else "standing"].append(ride.recognizer.moving == moving)
    for (state, seconds), target in zip(right.items(), (95, 85), strict=True):
        unit = f"% of {len(seconds)} s"
        yield merit(f"{name}.{state}", 100 * np.mean(seconds), unit, target=target)


def finds_a_shove(ride, start_s, random):
    """It comes from a random level direction. `ride` itself is left as it was."""
    ride = copy.deepcopy(ride, {id(ride.clip): ride.clip})
    ride.harsh = 0
    direction = np.cross(ride.clip.accel_mg.mean(0), random.normal(size=3))
    shove_mg = SHOVE_MG * direction / np.linalg.norm(direction)
    for second in range(start_s, start_s + 2 * SHOVE_S):
        ride.play(second, added_mg=shove_mg * (second < start_s + SHOVE_S))
    ride.recognizer.box.finish()
    return ride.harsh > 0


def incidents(clips):
    """Each ride is turned at random, and played with the kind of vehicle set and without."""
    random, found, false = np.random.default_rng(0), [], 0
    rides = [(clip, None) for clip in clips] + [(clip, min(clip.classes)) for clip in clips]
    for clip, vehicle in track(rides, len(rides), "shoves"):
        turn = Rotation.from_quat(random.normal(size=4)).as_matrix()
        ride = Ride(replace(clip, accel_mg=as_samples(clip.accel_mg @ turn)), vehicle)
        for second in range(clip.seconds):
            if second % 3 == 2 and 5 <= second <= clip.seconds - 2 * SHOVE_S:
                found.append(finds_a_shove(ride, second, random))
            ride.play(second)
        false += ride.harsh
    yield detail("shoves.given", len(found), "shoves", 0)
    yield cost("shoves.missed", found.count(False), "shoves", 0, target=0)
    yield cost("false_incidents", false, "in the plain rides, bumps apart", 0, target=0)
