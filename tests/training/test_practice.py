"""The training streams: what is simulated must agree with its labels."""

import numpy as np
import pytest

from motionhat.training.data import air, travel
from motionhat.training.data.chips import dozing, on_another_chip
from motionhat.training.data.clip import Clip
from motionhat.training.data.practice import training_streams
from motionhat.training.data.variations import as_samples, wandering
from motionhat.training.runner import extract_features
from motionhat_core.vocabulary import ELEVATORS
from support.clips import on_a_table

LABELS = "still", "walking", "stairs_up", "running", "cycling", "bus", "rowing"


def shaking(label, seconds, rate_hz=25, **details):
    count = int(seconds * rate_hz)
    accel = np.random.default_rng(0).normal([0, 0, 1000], 20, (count, 3))
    return Clip(label, int(1000 * rate_hz), as_samples(accel), [(0, count, label)], **details)


def streams_of(clips):
    return [stream for fold in training_streams(clips) for stream in fold]


@pytest.mark.parametrize("rate_hz", [1, 5, 12.5, 104])
@pytest.mark.parametrize(("seconds", "place"), [(1, "hand"), (7, "wrist"), (25, "hand")])
def test_any_clips_give_whole_streams(rate_hz, seconds, place):
    details = {"speed_cmps": np.array([[0, 100]]), "hands_busy": True, "placement": place}
    for stream in streams_of([shaking(label, seconds, rate_hz, **details) for label in LABELS]):
        assert stream.accel_mg.dtype == np.int16
        assert all(0 <= start <= stop <= len(stream.accel_mg) for start, stop, _ in stream.spans)
        for readings in stream.pressure_cpa, stream.speed_cmps:
            assert (np.diff(readings[:, 0]) >= 0).all()
            assert (readings >= 0).all()


def test_lifts_are_simulated_for_data_with_stairs_and_for_no_other():
    clips = [shaking(label, 60) for label in LABELS]
    assert set(ELEVATORS) <= {name for stream in streams_of(clips) for name in stream.classes}
    level = streams_of([clip for clip in clips if clip.name != "stairs_up"])
    assert {name for stream in level for name in stream.classes} == set(LABELS) - {"stairs_up"}
    assert not any(len(stream.pressure_cpa) + len(stream.speed_cmps) for stream in level)


def test_a_simulated_lift_goes_where_its_label_says(monkeypatch):
    monkeypatch.setattr(air.Barometer, "at_random", lambda _: air.Barometer())
    monkeypatch.setattr(air, "doors", lambda *_, **__: 0)
    monkeypatch.setattr(air, "gusts", lambda *_: 0)
    for seed in range(30):
        lift = air.in_a_lift(shaking("sitting", 50), np.random.default_rng(seed))
        height_m = air.recorded_height(lift)
        for start, stop, label in lift.spans:
            climb_m = height_m[stop - 1] - height_m[start]
            if label in ELEVATORS:
                assert climb_m * (1 if label == "elevator_up" else -1) > 1
            else:
                assert abs(climb_m) < 1.5


@pytest.mark.parametrize(("altitude_m", "pa_a_metre"), [(0, 12.0), (2500, 9.4)])
def test_thin_air_changes_less_with_height(altitude_m, pa_a_metre):
    clip = shaking("walking", 11)
    barometer = air.Barometer(altitude_m, period_s=1, noise_pa=0)
    read = barometer.reading(clip, np.arange(275) / 25, np.random.default_rng(0))
    assert -np.diff(read.pressure_cpa[:, 1]).mean() / 100 == pytest.approx(pa_a_metre, abs=0.1)


def test_some_chips_repeat_one_value_at_rest_and_some_are_noisy():
    random = np.random.default_rng(0)
    chips = [on_another_chip(on_a_table(5, 1), random).accel_mg for _ in range(200)]
    noise_mg = np.array([accel.std(axis=0).max() for accel in chips])
    assert (noise_mg == 0).any()
    assert (noise_mg > 20).any()


def test_the_seconds_in_which_a_chip_sleeps_are_the_ones_not_measured():
    clips = [dozing(on_a_table(90, 3, 47.3), np.random.default_rng(seed)) for seed in range(6)]
    for clip, run in zip(clips, extract_features(clips), strict=True):
        assert clip.asleep.mean() > 0.2
        assert np.array_equal(run.measured, ~clip.asleep)


def test_wild_fixes_come_three_in_a_row_at_most():
    random = np.random.default_rng(0)
    fixes = np.column_stack([25 * np.arange(80), np.full(80, 150)])
    clip = shaking("walking", 80, speed_cmps=fixes)
    wild = [
        (travel.on_another_receiver(clip, random).speed_cmps[:, 1] != 150).sum() for _ in range(99)
    ]
    assert set(wild) == {0, 1, 2, 3}


@pytest.mark.parametrize("samples", [1, 5, 200])
def test_wandering_is_of_unit_size(samples):
    assert wandering(100_000, samples, np.random.default_rng(0)).std() == pytest.approx(1, abs=0.12)
