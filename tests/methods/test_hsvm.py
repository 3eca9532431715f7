from array import array
from dataclasses import replace

import numpy as np
import pytest

from motionhat.base.errors import MotionhatError
from motionhat.evaluation.tracks import Track
from motionhat.recordings import open_recording
from motionhat.replay import Replay
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import at_rate
from motionhat.training.methods import Options, fit_model, hsvm
from motionhat.training.methods.parts.labelled import Labels, Windows
from motionhat.training.runner import recognise
from motionhat_core.methods.hsvm import (
    COUNT,
    MEAN_X,
    PRESSURE_CHANGE,
    PRESSURE_SIZE,
    STRAY,
    WAVE,
    ContextFilter,
)
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.vocabulary import POSTURES
from support.needs import shared


def filtered(results, k=1):
    context = ContextFilter(k)
    return "".join(map(context.update, results))


def test_the_filter_removes_a_lone_error_and_lags_by_k():
    assert filtered("aaabaaabbbb") == "aaaaaaaabbb"
    assert filtered("aaaaabbaaaaabbbbb", k=2) == "aaaaaaaaaaaaaabbb"


def test_the_filter_passes_results_until_it_is_full_and_keeps_the_middle_of_a_tie():
    assert filtered("abc") == "abb"
    assert filtered("abab", k=0) == "abab"


def test_features_rank_by_sensor_current_and_then_by_work():
    ranked = hsvm.ranked_features(1)
    assert ranked.index((MEAN_X,)) < ranked.index((WAVE,)) < ranked.index((WAVE, STRAY))
    assert ranked.index((WAVE, STRAY)) < ranked.index((PRESSURE_CHANGE, MEAN_X))
    # At 50 Hz the accelerometer is by far the dearer sensor, and the order is the paper's.
    paper_order = [(PRESSURE_CHANGE,), (PRESSURE_SIZE,), (MEAN_X + 1,), (WAVE,)]
    assert [choice for choice in hsvm.ranked_features(50) if choice in paper_order] == paper_order


def test_the_features_of_five_samples_at_1_hz(trained):
    recognizer = Recognizer(Model(trained("hsvm")), 1000)
    samples = [(0, 0, 1000), (300, 400, 1000), (0, 0, 1000), (0, 0, 400), (-800, 0, 1000)]
    for second, sample in enumerate(samples):
        recognizer.feed_pressure(10_000_000 - 250 * second)
        recognizer.feed(array("h", sample), 1)
    wave, stray = (500 + 500 + 600 + 1000) // 4, (118 + 600 + 280) // 5
    assert list(recognizer.method.vector) == [-1000, 1000, -100, 80, 880, wave, 100, 80, 880, stray]


def test_the_tree_splits_evenly_on_the_cheapest_feature_that_does_it():
    random = np.random.default_rng(0)
    truth = np.arange(4).repeat(50)
    rows = np.zeros((200, COUNT))
    rows[:, PRESSURE_SIZE] = rows[:, STRAY] = np.array([0, 0, 900, 900])[truth]
    rows[:, MEAN_X] = np.array([0, 500, 0, 0])[truth]
    rows[:, WAVE] = np.array([0, 0, 0, 700])[truth]
    rows += random.normal(0, 10, rows.shape)
    windows = Windows(Labels(tuple("abcd"), tuple("abcd")), rows.round(), truth, truth)
    nodes = hsvm.build_tree(windows, hsvm.ranked_features(50))
    assert nodes[0][0] == PRESSURE_SIZE
    assert sorted(node[0] for node in nodes[1:]) == [MEAN_X, WAVE]
    assert [node[3] for node in nodes] == [0, 0, 0]


def test_the_scheduler_drives_a_1_hz_model_at_1_hz(trained, recordings):
    recording = open_recording(recordings / "2" / "day.csv")
    replay = Replay(recording, Model(trained("hsvm")), profile="balanced")
    assert {"still", "walking"} <= {event["activity"] for event in replay}
    assert {rate_hz for rate_hz, *_ in replay.usage} == {1}


def test_a_faster_chip_gives_a_1_hz_model_nothing_but_single_samples(trained, clips):
    clip = clips[-1]
    slow = replace(at_rate(clip, 1000), accel_mg=clip.accel_mg[49::50])
    fast_run, slow_run = recognise(trained("hsvm"), [clip, slow])
    assert np.array_equal(fast_run.vectors[:, MEAN_X:], slow_run.vectors[:, MEAN_X:])


def test_a_model_keeps_its_rate_and_refuses_one_out_of_range(trained, clips):
    assert Model(trained("hsvm", rate_hz=10)).rate_hz == 10
    with pytest.raises(MotionhatError, match="1 to 50 Hz"):
        fit_model(clips, Options("hsvm", rate_hz=51))


def test_postures_of_unseen_people_at_1_hz():
    folder = shared("recordings/motionsense")

    def postures_of(people):
        files = [file for name in POSTURES for file in folder.glob(f"0[{people}]_{name}_*")]
        return [at_rate(clip, 1000) for clip in load_clips(sorted(files))]

    seen, unseen = postures_of("1-3"), postures_of("4-6")
    runs = recognise(fit_model(seen, Options("hsvm")), unseen)
    results = [(clip, run.by_second) for clip, run in zip(unseen, runs, strict=True)]
    assert Track(POSTURES, event_field="posture").score(results).accuracy > 0.9
