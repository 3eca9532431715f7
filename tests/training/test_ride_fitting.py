"""Fitting and scoring the family of a vehicle, on real rides."""

from dataclasses import replace

import numpy as np
import pytest

from motionhat.evaluation.families import score_families
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import cheap_chip
from motionhat.training.fitting.ride import fit_ride
from motionhat.training.model_file import constant_model, with_sections
from motionhat.training.runner import recognise
from support.clips import real_clips


def rides(*wanted):
    return [clip for source, kind in wanted for clip in real_clips(source, kind, 2, 300)]


def always_riding(clips):
    return with_sections(constant_model("vehicle", "still"), fit_ride(clips))


@pytest.fixture(scope="module")
def model():
    kinds = "car", "subway", "train"
    others = ("commute-b", "car"), ("commute-c", "bus"), ("commute-c", "train")
    return always_riding(rides(*(("commute-a", kind) for kind in kinds), *others))


@pytest.mark.xdist_group("rides")
def test_buses_and_trams_of_another_city_get_their_families(model):
    random = np.random.default_rng(0)
    unseen = rides(("transit-phone", "bus"), ("transit-phone", "tram"), ("rides-g", "car"))
    runs = recognise(model, [cheap_chip(clip, random) for clip in unseen])
    figures = score_families((clip, run.by_second) for clip, run in zip(unseen, runs, strict=True))
    assert figures["named"] > 0.9
    assert figures["right_when_named"] > 0.95
    assert "tram" not in {event["vehicle"] for run in runs for event in run.events}


@pytest.mark.xdist_group("rides")
def test_both_interpreters_name_the_same_vehicles(model):
    clips = real_clips("commute-b", "bus") + real_clips("ubahn", "subway")
    fast, plain = (recognise(model, clips, cpython=cpython) for cpython in (False, True))
    assert [run.events for run in fast] == [run.events for run in plain]
    assert [run.events[-1]["vehicle_family"] for run in fast] == ["road", "rail"]


def test_a_model_names_only_the_kinds_that_it_was_shown():
    model = always_riding(rides(("commute-a", "subway"), ("commute-a", "train")))
    [run] = recognise(model, real_clips("commute-b", "bus"))
    assert run.events[-1]["vehicle"] in ("subway", "train")


def test_one_kind_or_rides_too_short_to_measure_give_no_section():
    [bus] = real_clips("commute-b", "bus")
    moments = replace(bus, spans=[(0, 10, "tram"), (500, 700, "car")])
    assert fit_ride([]) == fit_ride([bus]) == fit_ride([bus, moments]) == {}


def test_the_score_skips_two_minutes_of_each_ride_and_counts_silence():
    spans = [(0, 100, "bus"), (110, 201, "bus"), (201, 231, "walking"), (231, 451, "tram")]
    clip = Clip("two rides", 1000, np.zeros((450, 3), np.int16), spans)
    said = {
        "vehicle_family": np.array(["road"] * 360 + ["rail"] * 45 + [""] * 45, object),
        "activity": np.array(["vehicle"] * 420 + ["still"] * 30, object),
    }
    assert score_families([(clip, said.get)]) == {
        "seconds": 180,
        "named": 135 / 180,
        "named_in_vehicle": 135 / 150,
        "right_when_named": 125 / 135,
    }
    assert score_families([(replace(clip, spans=spans[:1]), said.get)]) is None
