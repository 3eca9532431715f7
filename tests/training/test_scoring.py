from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import f1_score

from motionhat.evaluation import folds, real_days
from motionhat.evaluation.events import score_events
from motionhat.evaluation.hard_cases import CASES
from motionhat.evaluation.mistakes import score_rest
from motionhat.evaluation.sources import folded_by_source, score_sources, sources_as_text
from motionhat.evaluation.summary import tracks_for
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.clip import Clip
from motionhat.training.data.practice import training_streams
from motionhat.training.data.variations import cheap_chip, cut, join
from motionhat.training.methods import Options
from motionhat.training.runner import Run


def clip_of(*parts, **details):
    """From pairs of a label and its seconds, at 50 Hz."""
    bounds = np.cumsum([0] + [50 * seconds for _, seconds in parts]).tolist()
    spans = [
        (a, b, label) for (label, _), a, b in zip(parts, bounds, bounds[1:], strict=False) if label
    ]
    accel = np.tile(np.int16([0, 0, 1000]), (bounds[-1], 1))
    return Clip("t", 50_000, accel, spans, **details)


def run_of(clip, *events):
    empty = np.zeros((clip.seconds, 0))
    events = [{"t": t, "activity": name, "vehicle": kind, "steps": 0} for t, name, kind in events]
    return Run(events, 0, empty, empty, empty, empty)


def by_second(clip, *events):
    return run_of(clip, *events).by_second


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
    clips = [clip_of(("still", 6), fold=n % 3, source="ab"[n % 2], person=str(n)) for n in range(6)]
    monkeypatch.setattr(folds, "fit_model", lambda seen, _: {getattr(clip, by) for clip in seen})
    trials = list(folds.held_out_models(clips, Options("ameva"), by))
    assert sum(len(held_out) for _, held_out in trials) == 6
    assert all(seen and getattr(clip, by) not in seen for seen, held in trials for clip in held)


def test_no_stream_borrows_from_another_fold():
    """One fold alone shakes at 1 g, so any part of it would show in the other's streams."""
    random = np.random.default_rng(0)
    clips = [
        clip_of((label, 30), fold=n % 2) for n, label in enumerate(["still", "car", "lying"] * 2)
    ]
    for clip in clips:
        clip.accel_mg += random.normal(0, 3 + 999 * clip.fold, clip.accel_mg.shape).astype(np.int16)
    quiet, loud = (
        max(np.median(np.abs(np.diff(stream.accel_mg, axis=0)).max(axis=1)) for stream in fold)
        for fold in training_streams(clips)
    )
    assert quiet < 100 < 1000 < loud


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
    clips.append(clip_of(("car", 30), ("walking", 30)))
    for name, label, speed_mps in ("hill, cycling", "cycling", 4), ("hill, driving", "bus", 10):
        hills, _ = CASES[name].draw(clips, 0, 3)
        assert [(hill.classes, hill.seconds) for hill in hills] == [({label}, 160)] * 3
        for pressure_pa in (hill.pressure_cpa[:, 1] / 100 for hill in hills):
            assert np.std(pressure_pa[:40]) == pytest.approx(1.3, abs=0.5)
            assert 0.029 < abs(pressure_pa[-1] - pressure_pa[0]) / 12 / 150 / speed_mps < 0.081
    run = run_of(hills[0], (4, "vehicle", None), (20, "elevator_up", None), (51, "vehicle", None))
    figures = CASES[name].score([(hills[0], run)])
    assert (figures["seconds"], figures["right"]) == (155, 0.8)
    assert figures["false_events_an_hour"] == pytest.approx(3600 / 155)


def test_a_ride_s_events_and_pieces_are_counted_through_unlabelled_seconds():
    clip = clip_of(("walking", 20), ("bus", 100), ("", 10), ("bus", 100), ("walking", 20))
    said = [(4, "walking", None), (30, "vehicle", None), (60, "vehicle", "bus")]
    said += [(125, "still", None), (140, "vehicle", "bus"), (235, "walking", None)]
    figures = score_events([(clip, run_of(clip, *said)), (clip, run_of(clip, said[0]))])
    assert figures == {
        "true_changes": 6,
        "events_a_change": 7 / 6,
        "rides": 2,
        "missed_rides": 1,
        "events_a_ride": 4 / 2,
        "pieces_a_ride": 2 / 2,
    }


def test_real_days_are_scored_by_what_each_label_allows(monkeypatch):
    clip = clip_of(("busy", 400), ("indoors", 400), ("", 100), ("car", 405), ("stairs_up", 20))
    said = [(4, "still"), (100, "walking"), (110, "still"), (500, "stairs_up"), (600, "cycling")]
    said += [(610, "still"), (850, "running"), (1005, "vehicle"), (1305, "walking")]
    day = run_of(clip, *((t, name, None) for t, name in said))

    def recognise(_, clips, *__, **___):
        return [day if each is clip else replace(run_of(each), steps=2) for each in clips]

    monkeypatch.setattr(real_days, "recognise", recognise)
    figures = real_days.summarise_real_days(b"", [clip], None)
    right = {name: own["right"] for name, own in figures["classes"].items()}
    assert right == pytest.approx(
        {"still": 384 / 394, "indoors": 385 / 395, "vehicle": 0.75, "walking": 1}
    )
    assert figures["right"] == pytest.approx((384 / 394 + 0.75) / 2)
    assert figures["false_departures_an_hour"] * figures["hours"] == pytest.approx(1)
    assert figures["false_steps_an_hour"] == pytest.approx(3600 * 4 / 805)
    assert [(ride["pieces"], ride["events"]) for ride in figures["rides"]] == [(1, 1)]


def test_sources_that_share_a_person_are_left_out_together():
    wearers = ["a1", "a2", "b2", "b3", "c4", "d3", "e5"]
    clips = [clip_of(("still", 6), source=source, person=person) for source, person in wearers]
    folds_of = [clip.fold for clip in folded_by_source(clips, 5)]
    assert folds_of == [0, 0, 0, 0, 1, 0, 2]


def test_the_worst_source_is_named_beside_the_mean():
    good, bad = (clip_of(("walking", 65), source=name) for name in ("good", "bad"))
    said = [
        (good, by_second(good, (4, "walking", None))),
        (bad, by_second(bad, (35, "walking", None))),
    ]
    [line] = sources_as_text(score_sources(said))
    assert "mean of 2 sources: 75.0%; worst: bad 50.0% (1 min)" in line


def test_a_user_s_own_classes_come_first_and_no_modes_flatter_them():
    assert list(tracks_for([clip_of(("still", 9), ("rowing", 9))])) == ["activities"]
    assert list(tracks_for([clip_of(("bus", 9), ("rowing", 9))])) == ["activities", "vehicles"]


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
