import numpy as np
import pytest
from sklearn.metrics import f1_score

from motionhat.evaluation import folds
from motionhat.evaluation.mistakes import on_hills, score_hills, score_rest
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.clip import Clip
from motionhat.training.data.practice import motion_streams
from motionhat.training.data.variations import cheap_chip, cut, join
from motionhat.training.fitting.labelled_seconds import Pool
from motionhat.training.methods import Options
from motionhat.training.runner import Run
from motionhat_core.features import layout


def clip_of(*parts, **details):
    """From pairs of a label and its seconds, at 50 Hz."""
    bounds = np.cumsum([0] + [50 * seconds for _, seconds in parts]).tolist()
    spans = [
        (a, b, label) for (label, _), a, b in zip(parts, bounds, bounds[1:], strict=False) if label
    ]
    accel = np.tile(np.int16([0, 0, 1000]), (bounds[-1], 1))
    return Clip("t", 50_000, accel, spans, **details)


def by_second(clip, *events):
    empty = np.zeros((clip.seconds, 0))
    events = [{"t": float(t), "activity": name, "vehicle": kind} for t, name, kind in events]
    return Run(events, 0, empty, empty, empty, empty).by_second


def scored(track, clip, *events):
    return TRACKS[track].score([(clip, by_second(clip, *events))])


def test_seconds_count_from_the_fifth_against_the_latest_event():
    clip = clip_of(("sitting", 10), ("", 2), ("stairs_up", 8), ("elevator_up", 5), ("bus", 5))
    score = scored("modes", clip, (6, "still", None), (14, "walking", None), (27, "unknown", None))
    assert score.seconds == {
        ("still", "unknown"): 1,
        ("still", "still"): 4,
        ("walking", "still"): 2,
        ("walking", "walking"): 6,
        ("vehicle", "walking"): 2,
        ("vehicle", "unknown"): 3,
    }
    truths, answers = zip(*score.seconds.elements(), strict=True)
    assert score.macro_f1 == pytest.approx(
        f1_score(truths, answers, labels=score.present, average="macro")
    )


def test_a_ride_with_no_kind_is_wrong_but_not_misnamed():
    events = (4, "vehicle", None), (10, "vehicle", "bus"), (18, "vehicle", "car")
    score = scored("vehicles", clip_of(("bus", 20)), *events)
    assert (score.accuracy, score.right_when_named) == (8 / 15, 8 / 10)


@pytest.mark.parametrize("by", ["fold", "source"])
def test_no_model_is_scored_on_what_it_was_fitted_to(monkeypatch, by):
    clips = [clip_of(("still", 6), fold=n % 3, source="ab"[n % 2]) for n in range(6)]
    monkeypatch.setattr(folds, "fit_model", lambda seen, _: {getattr(clip, by) for clip in seen})
    trials = list(folds.held_out_models(clips, Options("ameva"), by))
    assert sum(len(held_out) for _, held_out in trials) == 6
    assert all(seen and getattr(clip, by) not in seen for seen, held in trials for clip in held)


@pytest.mark.parametrize(("by", "group"), [("fold", 1), ("source", "b")])
def test_no_stream_brings_a_left_out_clip_into_training(by, group):
    """The left-out clips alone shake at 1 g, so any part of one would show in the features."""
    random = np.random.default_rng(0)
    clips = []
    for n, label in enumerate(["still", "car", "standing"] * 4):
        clip = clip_of((label, 30), fold=n % 2, source="ab"[n // 6], person=str(n))
        size_mg = 1000 if getattr(clip, by) == group else 3
        clip.accel_mg += random.normal(0, size_mg, clip.accel_mg.shape).astype(np.int16)
        clips.append(clip)
    pool = Pool(motion_streams(clips))
    loud = layout.FLOOR + layout.VERTICAL_BANDS + 4
    assert pool.seconds.rows[:, loud].max() > 140
    assert pool.without(by, group).rows[:, loud].max() < 125


def test_rest_counts_each_departure_once_and_a_walk_as_none():
    clip = clip_of(("still", 40), ("walking", 10), ("sitting", 15))
    events = [(4, "vehicle"), (9, "still"), (20, "walking"), (25, "still"), (30, "running")]
    events += [(32, "elevator_up"), (34, "still"), (45, "cycling"), (55, "still")]
    rest = score_rest([(clip, by_second(clip, *((t, name, None) for t, name in events)))])
    assert rest["hours"] * 3600 == pytest.approx(50)
    assert rest["still"] == (11 + 5 + 6 + 10) / 50
    assert rest["false_departures_an_hour"] == pytest.approx(3 * 3600 / 50)


def test_hills_are_laid_under_whole_rides_on_roads():
    clips = [clip_of((label, 200)) for label in ("cycling", "bus", "train", "walking")]
    hills = on_hills([*clips, clip_of(("car", 30), ("walking", 30))], np.random.default_rng(0))
    assert [(hill.classes, hill.seconds) for hill in hills] == [({"cycling"}, 160), ({"bus"}, 160)]
    for hill, speed_mps in zip(hills, (4, 10), strict=True):
        pressure_pa = hill.pressure_cpa[:, 1] / 100
        assert np.std(pressure_pa[:40]) == pytest.approx(1.3, abs=0.4)
        assert 0.03 < abs(pressure_pa[-1] - pressure_pa[0]) / 12 / 150 / speed_mps < 0.08
    events = (4, "vehicle", None), (20, "elevator_up", None), (51, "vehicle", None)
    assert score_hills([(hills[1], by_second(hills[1], *events))]) == {
        "vehicle": {"seconds": 155, "stairs_or_lift": 0.2}
    }


def test_a_cheap_chip_keeps_to_the_stated_errors():
    random = np.random.default_rng(0)
    chips = [cheap_chip(clip_of(("still", 20)), random).accel_mg for _ in range(50)]
    gravities = np.array([accel.mean(axis=0) for accel in chips])
    assert 30 < np.abs(np.linalg.norm(gravities, axis=1) - 1000).max() < 135
    assert gravities.std(axis=0).min() > 400
    assert np.mean([accel.std(axis=0) for accel in chips]) == pytest.approx(3, abs=0.1)


def test_cutting_and_joining_keep_labels_and_pressure_in_step():
    clip = clip_of(
        ("still", 4), ("walking", 4), pressure_cpa=np.array([[0, 900], [210, 800], [390, 700]])
    )
    joined = join([cut(clip, 3, 8), cut(clip, 0, 5)])
    assert joined.spans[:3] == [(0, 50, "still"), (50, 250, "walking"), (250, 450, "still")]
    assert joined.pressure_cpa.tolist() == [[60, 800], [240, 700], [250, 700], [460, 600]]
