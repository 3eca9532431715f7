"""Real motion under other rates and angles. These guard behaviour, and are no
measure of accuracy: the shipped model has seen these people."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

import motionhat
from motionhat.models import load_model, model_bytes
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import as_samples, at_rate, cheap_chip, join
from motionhat.training.runner import recognise
from motionhat_core.vocabulary import ELEVATORS, STAIRS, mode_of
from support.clips import one_of_each, real_clips
from support.needs import shared


def modes(clips):
    seconds = np.concatenate([run.by_second() for run in recognise(model_bytes(), clips)])
    return np.array([mode_of(activity) for activity in seconds])


def test_any_way_round_on_a_cheap_chip_gives_the_same_modes():
    clips = one_of_each()
    random = np.random.default_rng(0)
    assert np.mean(modes(clips) == modes([cheap_chip(clip, random) for clip in clips])) > 0.95


@pytest.mark.parametrize("rate_mhz", [12_500, 26_000, 52_000, 119_000, 400_000])
def test_any_rate_gives_the_same_modes(rate_mhz):
    labels = "walking", "running", "sitting"
    clips = [clip for label in labels for clip in real_clips("motionsense", label, 2, 24)]
    smooth = [
        replace(
            t,
            rate_mhz=400_000,
            accel_mg=as_samples(resample_poly(t.accel_mg * 1.0, 8, 1, padtype="edge")),
        )
        for t in clips
    ]
    assert np.mean(modes(clips) == modes([at_rate(clip, rate_mhz) for clip in smooth])) > 0.95


def test_a_subway_s_tunnels_give_no_lift():
    clips = load_clips([shared("recordings/commute-a/02_subway_1.csv.gz")])
    found = {event["activity"] for run in recognise(model_bytes(), clips) for event in run.events}
    assert "vehicle" in found
    assert not found & {*STAIRS, *ELEVATORS}


def test_a_walk_with_the_phone_swinging_in_the_hand_is_a_walk():
    events = motionhat.recognize(shared("exports/phyphox-single.csv"))
    assert [event.activity for event in events] == ["walking"]


@pytest.mark.parametrize("source", ["wisdm-day", "desk", "pdiot"])
def test_busy_hands_are_still(source):
    assert np.mean(modes(real_clips(source, "busy", 12)) == "still") > 0.85
    assert "busy" not in load_model().classes


def test_a_long_rest_does_not_become_a_ride():
    rests = real_clips("motionsense", "sitting", 6) + real_clips("motionsense", "standing", 6)
    assert np.mean(modes([join(rests)]) == "still") > 0.98
